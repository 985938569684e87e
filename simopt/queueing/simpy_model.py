"""The queue as a SimPy model: the readable specification that the fast kernel is held to."""

import math
from collections.abc import Iterator

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from simopt._arrays import Floats, Levels
from simopt.queueing.network.rules import Network
from simopt.queueing.network.simpy_model import simulate_teams
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Jobs, Scenarios
from simopt.queueing.servers import Servers, last_thing_now

# A job whose patience ends just as its turn comes is served. So it stays in line a moment longer,
# which delays nobody, and then judges by its wait.
_MOMENT = 1e-3


def simpy_engine(queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
    """The SimPy model, as an `Engine`.

    Raises:
        InputError: if the levels or the releases do not fit the horizon.
    """
    scenarios = queue.fitted(scenarios)
    if isinstance(queue, Network):
        return simulate_teams(queue, scenarios, levels)
    plan = list(level_changes(queue, levels))
    if not queue.repeats:
        return np.concatenate([_simulate(jobs, plan, queue.max_queue) for jobs in scenarios])
    lap, laps = queue.horizon.end, queue.lead_in(scenarios) + 1
    plan = [(k * lap + time, level) for k in range(laps + 1) for time, level in plan]
    plan.append(((laps + 1) * lap, 0))

    def last_lap(jobs: Jobs) -> Floats:
        again = Jobs.joined([jobs.delayed(k * lap) for k in range(laps)])
        waits = _simulate(again, plan, queue.max_queue) - again.release
        return jobs.release + waits[len(again) - len(jobs) :]

    return np.concatenate([last_lap(jobs) for jobs in scenarios])


def level_changes(queue: Queue, levels: Levels) -> Iterator[tuple[float, int]]:
    """Yield (time, staff who serve) at each period and closing, as `Servers.follow` takes them."""
    return queue.level_changes(queue.serving(queue.checked_levels(levels)))


def _simulate(jobs: Jobs, plan: list[tuple[float, int]], max_queue: int | None) -> Floats:
    env = simpy.Environment()
    servers = Servers(env)
    servers.follow(plan)
    starts = np.full(len(jobs), math.inf)
    line: list[tuple[simpy.Event, float]] = []  # Each waiting job's turn, and when it leaves.

    def job(number: int, release: float, duration: float, patience: float) -> ProcessGenerator:
        # Waiting from time 0 keeps releases exact, and ties in the order of the input.
        yield env.timeout(release)
        with servers.request() as turn:
            if max_queue is not None:
                yield last_thing_now(env)
                line[:] = [each for each in line if not each[0].triggered and env.now < each[1]]
                if not turn.triggered and len(line) >= max_queue:
                    starts[number] = -math.inf
                    return
                line.append((turn, release + patience))
            yield turn if patience == math.inf else turn | env.timeout(patience + _MOMENT)
            if env.now - release <= patience:
                starts[number] = env.now
                yield env.timeout(duration)

    patience = np.full(len(jobs), math.inf) if jobs.patience is None else jobs.patience
    for number, row in enumerate(np.column_stack([jobs.release, jobs.duration, patience]).tolist()):
        env.process(job(number, *row))
    env.run()
    return starts
