"""Checks of what the optimiser takes for granted about a simulator."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing.measures import QueueMeasure, Statistic
from simopt.queueing.network.measuring import TeamMeasures
from simopt.queueing.queue import Engine, Queue
from simopt.queueing.scenarios import Scenarios
from simopt.staffing.system import System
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
    system: System,
    measures: Sequence[QueueMeasure],
    plans: Iterable[Ints],
    rng: np.random.Generator,
) -> Check:
    """Check that runs which start warm or stop early give what full runs do.

    Args:
        measures: to check beside each period's cost.
    """
    queue = system.queue
    accrued = by_cell(system, Statistic.ACCRUED_COST) * queue.accrues(system.scenarios)
    measures, compared = [*by_cell(system, Statistic.COST), *accrued, *measures], 0
    cold, warm = system.simulation(measures), system.simulation(measures)
    if isinstance(warm, TeamMeasures):
        return _check_boxes(warm, queue, measures, plans, rng)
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


def _check_boxes(
    teams: TeamMeasures,
    queue: Queue,
    measures: Sequence[QueueMeasure],
    plans: Iterable[Ints],
    rng: np.random.Generator,
) -> Check:
    """Check that a plan has the values that are claimed for it from another's run."""
    compared = 0
    for plan in plans:
        nearby = nearby_plans(plan, _NEARBY_PLANS, rng)
        full = [teams.run(each) for each in nearby]
        teams.run(plan)
        for other, true in zip(nearby, full, strict=True):
            claimed = np.array([teams.least(other, other, m) for m in range(len(measures))])
            compared += claimed.size
            if wrong := first_unequal(claimed, true * (claimed > 0)):
                return Check(
                    compared,
                    f"{describe(measures[wrong[0]], queue)} in scenario {wrong[1]} is "
                    f"{true[wrong]:.12g} with levels {_listed(other)}, and {claimed[wrong]:.12g} "
                    f"was claimed from {_listed(plan)}.",
                )
    return Check(compared)


def by_cell(system: System, statistic: Statistic) -> list[QueueMeasure]:
    """Return a measure for each period of each queue."""
    periods = range(system.queue.horizon.periods)
    return [QueueMeasure(statistic, t, t + 1, queue=q) for q in system.queues for t in periods]


def first_unequal(found: Floats, expected: Floats) -> tuple[int, ...]:
    """Return the index of the first sum that differs by more than rounding, or an empty one."""
    wrong = np.argwhere(~np.isclose(found, expected, rtol=TOLERANCE, atol=TOLERANCE))
    return tuple(wrong[0].tolist()) if len(wrong) else ()


def describe(measure: QueueMeasure, queue: Queue) -> str:
    """Return a measure in words."""
    ends = dict.fromkeys(map(queue.horizon.label, (measure.first, measure.last - 1)))
    whose = f" in {measure.queue}" if measure.queue else ""
    return f'the "{measure.statistic.name.lower()}" measure of {" to ".join(ends)}{whose}'


def _listed(levels: Ints) -> str:
    return ",".join(map(str, levels.tolist()))
