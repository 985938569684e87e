"""Running every check of the fast simulator on one study."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simopt._arrays import GivenLevels, Ints
from simopt._settings import Amount, Settings
from simopt.api import Study
from simopt.benders import Options
from simopt.errors import InputError
from simopt.io.study_file import load_study
from simopt.queueing import (
    Engine,
    Queue,
    QueueMeasure,
    Scenarios,
    Statistic,
    fast_engine,
    simpy_engine,
)
from simopt.queueing.fifo.simulator import simulator_of
from simopt.queueing.own_engine import OwnEngine
from simopt.staffing import Model, solve
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.system import System, system_of
from simopt.validation.mismatch import TOLERANCE, Mismatch, differences
from simopt.validation.outcome import Validation
from simopt.validation.properties import (
    Check,
    by_cell,
    check_monotonicity,
    check_shortcuts,
    describe,
    first_unequal,
)
from simopt.validation.trial_plans import jagged_plans

# SimPy takes about a tenth of a second over so many.
_JOBS_BY_DEFAULT = 5_000


class _Sizes(Settings):
    random_plans: Annotated[int, Field(strict=True, ge=0, le=100_000)]
    time_limit: Amount | None


def validate(
    model: Study,
    scenarios: Scenarios | None = None,
    *,
    plans: Iterable[GivenLevels] = (),
    random_plans: int = 20,
    simulator: Callable[..., Any] | None = None,
    time_limit: float | None = 5,
) -> Validation:
    """Run two simulators job for job on the optimal plan, given plans and random plans.

    It also checks monotonicity, the fast simulator's shortcuts, and its measures.

    Args:
        model: a model, a study file, or the name of a shipped study.
        scenarios: by default, the first of the model's own sample, up to about 5,000 jobs.
        plans: levels to run, beside the study's `current_levels`.
        random_plans: how many, with sharp drops and rises. They follow the model's seed.
        simulator: your own, in place of SimPy: `simulate(levels, jobs)` for one scenario, or an
            `Engine`. It returns each job's start, or infinity if the job never starts.
        time_limit: seconds to find the optimal plan in. 0 leaves that plan out.

    Raises:
        InputError: if a plan does not fit, there is nothing to compare, or `simulator` fails.
    """
    _Sizes(random_plans=random_plans, time_limit=time_limit)
    own = None if simulator is None else OwnEngine(simulator)
    model = model if isinstance(model, Model) else load_study(model)
    if model.has_process:
        raise InputError(f"{model.name}: a SimPy model is its own simulator, so has none to match.")
    queue, rng = model.queue, np.random.default_rng(model.seed)
    given = {f"given plan {k}": queue.checked_levels(plan) for k, plan in enumerate(plans, 1)}
    if (current := model.by_period("current_levels")) is not None:
        given["the current plan"] = current
    sample = model.sample() if scenarios is None else scenarios
    sample = queue.fitted(sample)
    first = max(1, int(sample.offsets.searchsorted(_JOBS_BY_DEFAULT)))
    system = system_of(model, sample.part(0, first) if scenarios is None else sample)
    scenarios = system.scenarios
    if not len(scenarios.jobs):
        raise InputError(
            f"{model.name}: the scenarios hold no jobs, so there is nothing to compare."
        )

    # The solve also loads the kernel, but may be skipped. Loading is no part of its speed.
    fast_engine(queue, scenarios.part(0, 1), np.ones(queue.resources, np.int64))
    best, notes = _best_plan(model, sample, time_limit)
    random = islice(jagged_plans(system.load, rng), random_plans)
    named = best | given | {f"random plan {k}": plan for k, plan in enumerate(random, 1)}
    if not named:
        raise InputError("There is no plan to run. Give one, or ask for some random plans.")
    if len(scenarios) < len(sample):
        notes.append(
            f"These are the first {len(scenarios):,} of {len(sample):,} scenarios. "
            "Use --scenarios, or pass scenarios, to choose how many."
        )
    if not system.is_separate:
        notes.append(
            "These teams are not monotone, and no proof assumes so. The shortcut that is checked "
            "is the range of levels that give the same run."
        )
    elif queue.loses_jobs(scenarios):
        notes.append("Abandonment is not monotone, so monotonicity is checked without patience.")

    targets = list(dict.fromkeys(map(system.measure, model.requirements())))
    runs = _JobForJob(queue, scenarios, own or simpy_engine)
    for name, plan in named.items():
        runs.add(name, plan)
    monotone = named.values() if system.is_separate else ()
    monotonicity = check_monotonicity(queue, scenarios, fast_engine, monotone, rng)
    if own and monotonicity.ok:
        theirs = check_monotonicity(queue, scenarios, own, monotone, rng)
        failure = theirs.failure and f"by {own.name}, {theirs.failure}"
        monotonicity = Check(monotonicity.compared + theirs.compared, failure)
    return Validation(
        simulator=own.name if own else "SimPy",
        scenarios=len(scenarios),
        plans=tuple(named),
        jobs_compared=len(named) * len(scenarios.jobs),
        mismatches=runs.mismatches,
        largest_difference=runs.largest_difference,
        speed_ratio=runs.other_seconds / runs.fast_seconds,
        first_mismatch=runs.first_mismatch,
        monotonicity=monotonicity,
        shortcuts=check_shortcuts(system, targets, named.values(), rng),
        measures=_check_measures(system, targets, named),
        notes=tuple(notes),
    )


@dataclass
class _JobForJob:
    """Running totals of two simulators' differences and times."""

    queue: Queue
    scenarios: Scenarios
    other: Engine
    mismatches: int = 0
    largest_difference: float = 0.0
    first_mismatch: Mismatch | None = None
    fast_seconds: float = 0.0
    other_seconds: float = 0.0

    def add(self, name: str, plan: Ints) -> None:
        kernel = simulator_of(self.queue, self.scenarios, 1)
        began = time.perf_counter()
        fast = kernel.start_times(plan)
        between = time.perf_counter()
        other = self.other(self.queue, self.scenarios, plan)
        self.fast_seconds += between - began
        self.other_seconds += time.perf_counter() - between
        apart = differences(fast, other)
        self.mismatches += int((apart > TOLERANCE).sum())
        self.largest_difference = max(self.largest_difference, float(apart.max()))
        self.first_mismatch = self.first_mismatch or Mismatch.first(
            self.queue, self.scenarios, name, plan, fast, other
        )


def _best_plan(
    model: Model, sample: Scenarios, time_limit: float | None
) -> tuple[dict[str, Ints], list[str]]:
    """Return the plan by its name, or else a note of why there is none."""
    if time_limit == 0:
        return {}, []
    try:
        found = solve(model, sample, Options(time_limit=time_limit))
    except InputError as error:
        return {}, [f"No optimal plan was run: {error}"]
    if found.levels is None:
        return {}, [f"No optimal plan was run: {found.message}"]
    name = "the optimal plan" if found.status == "optimal" else "the best plan found (not proved)"
    return {name: np.array(found.levels)}, []


def _check_measures(system: System, targets: list[QueueMeasure], plans: dict[str, Ints]) -> Check:
    """Check the kernel's sums against those that NumPy makes of the same starts."""
    queue = system.queue
    measures, compared = [*by_cell(system, Statistic.COST), *targets], 0
    kernel = system.simulation(measures)
    for name, plan in plans.items():
        tallies = Tallies(system, plan, fast_engine, targets)
        sums = list(tallies.cost.T)
        for measure in targets:
            cells = system.cells(measure.queue, measure.first, measure.last)
            total = tallies.counted(measure)[:, cells].sum(axis=1)
            if measure.per:
                total *= len(total) / max(tallies.jobs[:, cells].sum(), 1)
            any_job = measure.statistic in (Statistic.LONG_WAIT, Statistic.LONG_QUEUE)
            sums.append(np.minimum(total, 1) if any_job else total)
        found, expected = kernel.run(plan), np.array(sums)
        compared += found.size
        if wrong := first_unequal(found, expected):
            return Check(
                compared,
                f"on {name}, {describe(measures[wrong[0]], queue)} in scenario {wrong[1]} is "
                f"{found[wrong]:.12g}, and its jobs add up to {expected[wrong]:.12g}.",
            )
    return Check(compared)
