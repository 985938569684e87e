"""Run the fast kernel against SimPy and Ciw, job for job, and print their speeds.

SimPy gets random plans with sharp drops and rises. Ciw gets constant levels, as its shift changes
follow another rule. Times are CPU time on one thread. Exits 1 if any start differs.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

import ciw
import numpy as np
from ciw_network import ciw_visits

import simopt
from simopt._arrays import Floats, Ints, Levels
from simopt.queueing import Engine, Jobs, Queue, Scenarios, simpy_engine
from simopt.queueing.fifo.simulator import simulator_of
from simopt.queueing.network.rules import Network
from simopt.staffing.system import system_of
from simopt.validation.mismatch import TOLERANCE, differences
from simopt.validation.trial_plans import jagged_plans

STUDIES = ("nursing-home", "airport", "call-centre", "contact-centre", "emergency-department")
_JOBS_PER_PLAN = 25_000


@dataclass(frozen=True)
class Race:
    """The kernel and another engine, over the same jobs."""

    jobs: int
    largest_difference: float
    kernel_seconds: float
    other_seconds: float


def ciw_starts(jobs: Jobs, servers: int | ciw.Schedule) -> Floats:
    """Return each job's start by Ciw."""
    gaps = np.diff(jobs.release, prepend=0.0).tolist()
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, math.inf])],
        service_distributions=[ciw.dists.Sequential(jobs.duration.tolist())],
        number_of_servers=[servers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(jobs), method="Finish")
    records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
    return np.array([record.service_start_date for record in records])


def ciw_engine(queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
    """Ciw as an `Engine`, for a plan that keeps its first level for ever."""
    if isinstance(queue, Network):
        servers = np.array(levels)[:: queue.horizon.periods]
        return np.concatenate([ciw_visits(queue, jobs, servers) for jobs in scenarios])
    return np.concatenate([ciw_starts(jobs, int(levels[0])) for jobs in scenarios])


def race(queue: Queue, scenarios: Scenarios, other: Engine, plans: Iterable[Ints]) -> Race:
    """Run each plan once by each engine."""
    kernel, jobs, largest = simulator_of(queue, scenarios, 1), 0, 0.0
    kernel.start_times(np.ones(queue.resources, np.int64))
    kernel_seconds = other_seconds = 0.0
    for plan in plans:
        began = time.process_time()
        fast = kernel.start_times(plan)
        between = time.process_time()
        slow = other(queue, scenarios, plan)
        other_seconds += time.process_time() - between
        kernel_seconds += between - began
        jobs, largest = jobs + len(fast), max(largest, float(differences(fast, slow).max()))
    return Race(jobs, largest, kernel_seconds, other_seconds)


def races(study: str, simpy_jobs: int, ciw_jobs: int) -> dict[str, Race]:
    """Race the kernel against each other engine, over at least so many of a study's jobs."""
    model = simopt.load_study(study, repeats=False)
    scenarios = model.sample(max(1, min(_JOBS_PER_PLAN, ciw_jobs) // len(model.sample(1).jobs)))
    queue, load, size = model.queue, system_of(model, scenarios).load, len(scenarios.jobs)
    jagged = islice(jagged_plans(load, np.random.default_rng(1)), math.ceil(simpy_jobs / size))
    peaks = load.reshape(-1, model.horizon.periods).max(axis=1).repeat(model.horizon.periods)
    steady = [np.ceil(share * peaks).astype(np.int64) for share in (0.9, 1.2)]
    constant = islice(cycle(steady), math.ceil(ciw_jobs / size))
    return {
        "SimPy": race(queue, scenarios, simpy_engine, jagged),
        "Ciw": race(_as_ciw_has_it(queue), scenarios, ciw_engine, constant),
    }


def _as_ciw_has_it(queue: Queue) -> Queue:
    if isinstance(queue, Network):
        return replace(queue, lines=tuple(replace(q, teams=q.teams[:1]) for q in queue.lines))
    return replace(queue, closing_level="keep")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--simpy-jobs", type=int, default=400_000, help="for each study")
    parser.add_argument("--ciw-jobs", type=int, default=40_000, help="for each study")
    asked = parser.parse_args(arguments)
    print("| Study | Against | Jobs | Largest difference | Its jobs/s | Kernel's jobs/s | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    largest = 0.0
    for study in asked.studies:
        for name, r in races(study, asked.simpy_jobs, asked.ciw_jobs).items():
            largest = max(largest, r.largest_difference)
            print(
                f"| {study} | {name} | {r.jobs:,} | {r.largest_difference:.2g} "
                f"| {r.jobs / r.other_seconds:,.0f} "
                f"| {r.jobs / r.kernel_seconds / 1e6:.0f} million "
                f"| {r.other_seconds / r.kernel_seconds:,.0f}× |"
            )
    return int(largest > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
