"""Checks of what the optimiser takes for granted about a simulator."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing.fifo.simulator import Simulator
from simopt.queueing.measures import QueueMeasure, Statistic
from simopt.queueing.queue import Engine, Queue
from simopt.queueing.scenarios import Scenarios
from simopt.validation.mismatch import TOLERANCE
from simopt.validation.trial_plans import higher_plans, nearby_plans

_NEARBY_PLANS = 6


@dataclass(frozen=True)
class Check:
    """How many values were compared, and the first failure, if there was one."""

    compared: int
    failure: str | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None


def check_monotonicity(
    queue: Queue,
    scenarios: Scenarios,
    engine: Engine,
    plans: Iterable[Ints],
    rng: np.random.Generator,
) -> Check:
    """Check that no job starts later when staff are added. Jobs are taken to be patient."""
    queue, scenarios, compared = replace(queue, max_queue=None), scenarios.without_patience(), 0
    for plan in plans:
        before = engine(queue, scenarios, plan)
        for higher in higher_plans(plan, rng):
            after = engine(queue, scenarios, higher)
            compared += len(after)
            if (later := after > before + TOLERANCE).any():
                job = int(later.argmax())
                k = scenarios.scenario_of_jobs()[job]
                return Check(
                    compared,
                    f"job {job - scenarios.offsets[k]} of scenario {k} starts at "
                    f"{before[job]:.12g} with levels {_listed(plan)}, and at {after[job]:.12g} "
                    f"with {_listed(higher)}.",
                )
    return Check(compared)


def check_shortcuts(
    queue: Queue,
    scenarios: Scenarios,
    measures: Sequence[QueueMeasure],
    plans: Iterable[Ints],
    rng: np.random.Generator,
) -> Check:
    """Check that runs which start warm or stop early give what full runs do.

    Args:
        measures: to check beside each period's cost.
    """
    costs = [Statistic.COST] + [Statistic.ACCRUED_COST] * queue.accrues(scenarios)
    by_period = [
        QueueMeasure(cost, t, t + 1) for cost in costs for t in range(queue.horizon.periods)
    ]
    measures, compared = [*by_period, *measures], 0
    cold, warm = Simulator(queue, scenarios, measures), Simulator(queue, scenarios, measures)
    for plan in plans:
        warm.focus(plan)
        nearby = nearby_plans(plan, _NEARBY_PLANS, rng)
        full = np.concatenate([cold.run(each) for each in nearby])
        which, measure = np.divmod(np.arange(len(full)), len(measures))
        # Shuffled, so that a probe also resumes from one at another plan.
        order, probed = rng.permutation(len(full)), np.empty_like(full)
        probed[order] = warm.probe(nearby[which[order]], measure[order])
        resumed = np.concatenate([warm.run(each) for each in nearby])
        for name, values in (("an early-exit", probed), ("a warm-started", resumed)):
            compared += values.size
            if wrong := first_unequal(values, full):
                return Check(
                    compared,
                    f"{describe(measures[measure[wrong[0]]], queue)} in scenario {wrong[1]} is "
                    f"{full[wrong]:.12g} by a full run and {values[wrong]:.12g} by {name} one, "
                    f"with levels {_listed(nearby[which[wrong[0]]])} after {_listed(plan)}.",
                )
    return Check(compared)


def first_unequal(found: Floats, expected: Floats) -> tuple[int, ...]:
    """Return the index of the first sum that differs by more than rounding, or an empty one."""
    wrong = np.argwhere(~np.isclose(found, expected, rtol=TOLERANCE, atol=TOLERANCE))
    return tuple(wrong[0].tolist()) if len(wrong) else ()


def describe(measure: QueueMeasure, queue: Queue) -> str:
    """Return a measure in words."""
    ends = dict.fromkeys(map(queue.horizon.label, (measure.first, measure.last - 1)))
    return f'the "{measure.statistic.name.lower()}" measure of {" to ".join(ends)}'


def _listed(levels: Ints) -> str:
    return ",".join(map(str, levels.tolist()))
