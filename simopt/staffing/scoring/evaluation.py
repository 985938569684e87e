"""Scoring a plan on a sample, from the start times of any engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from simopt._arrays import Floats, Ints, Levels
from simopt.benders import Plan
from simopt.errors import InputError
from simopt.queueing import Engine, Queue, Scenarios, fast_engine
from simopt.staffing.model import Model
from simopt.staffing.scoring.estimates import Estimate, cvar_of, mean_of, ratio_of, share_of
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.shifts import PlacedShift
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
from simopt.staffing.targets import Requirement
from simopt.timer import Timer


@dataclass(frozen=True)
class PeriodScore:
    """How one period fares. Means are over scenarios, and waits are minutes.

    Attributes:
        load: the staff that its jobs' work would keep busy.
        mean_wait: for each job released in it.
        wait_band: the 10th and 90th percentile of that, over the scenarios in which it has jobs.
        utilisation: time spent serving over time staffed, if it is staffed. Overtime can take it
            past 1.
        serving: those of the level who serve, if the study has shrinkage.
    """

    label: str
    level: int
    jobs: float
    load: float
    mean_wait: float
    wait_band: tuple[float, float]
    utilisation: float | None
    serving: int | None = None


@dataclass(frozen=True)
class TargetScore:
    """What a plan achieves against one requirement, in that requirement's terms."""

    requirement: Requirement
    achieved: Estimate

    @property
    def shortfall(self) -> float:
        """By how much the mean misses the requirement. Negative if it has room to spare."""
        missed = self.requirement.required - self.achieved.mean
        return missed if self.requirement.is_share else -missed

    @property
    def met(self) -> bool:
        """Whether the mean meets the requirement."""
        return self.shortfall <= 1e-9 * max(1.0, self.requirement.required)


@dataclass(frozen=True)
class Evaluation:
    """A plan's score on one sample.

    Attributes:
        objective: what the study minimises.
        waiting: the minutes waited in a scenario, with penalties: their mean, or their CVaR.
        mean_wait: minutes for each job.
        missed: jobs in a scenario that miss their deadline or never start.
        abandoned: the share of jobs that leave before they start.
        service_level: over all jobs, by the study's first service-level target, if it has one.
        keeps_rules: whether the levels can be rostered within the study's rules.
        by_scenario: the staff cost and minutes waited in each scenario, weighted as in the goal.
        backlog_grows: whether a queue that never closes falls further behind from lap to lap.
    """

    levels: tuple[int, ...]
    shifts: tuple[PlacedShift, ...]
    keeps_rules: bool
    hours: float
    staff_cost: float
    scenarios: int
    confidence: float
    objective: Estimate
    waiting: Estimate
    mean_wait: Estimate
    missed: float
    abandoned: float
    service_level: Estimate | None
    periods: tuple[PeriodScore, ...] = field(repr=False)
    targets: tuple[TargetScore, ...] = field(repr=False)
    by_scenario: Floats = field(repr=False, compare=False)
    backlog_grows: bool = False

    @property
    def meets_targets(self) -> bool:
        return all(each.met for each in self.targets)

    def __str__(self) -> str:
        interval = f", at {self.confidence:.0%} confidence" if self.scenarios > 1 else ""
        return f"Objective {self.objective} on {self.scenarios:,} scenarios{interval}"


def evaluate(
    model: Model,
    plan: Plan | Levels,
    scenarios: Scenarios,
    *,
    engine: Engine = fast_engine,
    confidence: float = 0.95,
) -> Evaluation:
    """Score a plan. Bare levels get the cheapest shifts that give them, or are paid by the hour.

    Raises:
        InputError: if the levels or the releases do not fit the horizon.
    """
    return score(System(model, scenarios), StaffRules(model, scenarios), plan, engine, confidence)


def score(
    system: System,
    rules: StaffRules,
    plan: Plan | Levels,
    engine: Engine | None = None,
    confidence: float = 0.95,
) -> Evaluation:
    """Score a plan on any sample, against the rules of the sample that it was fitted to."""
    model, scenarios = system.model, system.scenarios
    plan = rostered(system, rules, plan)
    requirements = model.requirements()
    tallies = Tallies(system, plan.levels, engine, [r.measure for r in requirements])
    staff_weight, wait_weight = model.weights
    staff, waited = staff_weight * rules.cost(plan), tallies.cost.sum(axis=1)
    waiting = cvar_of(waited, model.cvar, confidence) if model.cvar else mean_of(waited, confidence)
    jobs = tallies.jobs.sum(axis=1)
    return Evaluation(
        levels=plan.levels,
        shifts=rules.shifts(plan),
        keeps_rules=rules.keeps(plan),
        hours=rules.hours(plan),
        staff_cost=rules.cost(plan),
        scenarios=len(scenarios),
        confidence=confidence,
        objective=waiting.scaled(wait_weight, staff),
        waiting=waiting,
        mean_wait=ratio_of(tallies.wait.sum(axis=1), jobs, confidence),
        missed=tallies.missed / len(scenarios),
        abandoned=tallies.abandoned / max(float(jobs.sum()), 1.0),
        service_level=_overall_service_level(requirements, tallies, confidence),
        periods=tuple(_periods(system.queue, tallies, np.array(plan.levels))),
        targets=tuple(_score(r, tallies, confidence) for r in requirements),
        by_scenario=staff + wait_weight * waited,
        backlog_grows=tallies.backlog_grows,
    )


def rostered(system: System, rules: StaffRules, plan: Plan | Levels) -> Plan:
    """Check a plan's form. Bare levels get the cheapest shifts that give them, if any do."""
    levels = system.queue.checked_levels(plan.levels if isinstance(plan, Plan) else plan)
    if not isinstance(plan, Plan) or not plan.bundles:
        found = rules.exactly(levels, Timer()) if rules.placed else None
        return found or Plan(tuple(levels.tolist()))
    if len(plan.bundles) != len(rules.placed):
        raise InputError(f"plan: give a count for each of the study's {len(rules.placed)} shifts.")
    return plan


def _score(requirement: Requirement, tallies: Tallies, confidence: float) -> TargetScore:
    span = slice(requirement.first, requirement.last)
    counted = tallies.counted(requirement.measure)[:, span].sum(axis=1)
    if requirement.is_per_job:
        rate = ratio_of(counted, tallies.jobs[:, span].sum(axis=1), confidence)
    else:
        rate = share_of(np.minimum(counted, 1), confidence)
    achieved = rate.scaled(-1, 1) if requirement.is_share else rate
    return TargetScore(requirement, achieved if requirement.is_wait else achieved.clipped(0, 1))


def _overall_service_level(
    requirements: Sequence[Requirement], tallies: Tallies, confidence: float
) -> Estimate | None:
    for each in requirements:
        if each.target.kind == "service-level":
            whole = Requirement(each.target, 0, tallies.jobs.shape[1], each.required, "")
            return _score(whole, tallies, confidence).achieved
    return None


def _periods(queue: Queue, tallies: Tallies, levels: Ints) -> Iterator[PeriodScore]:
    length, staff = queue.horizon.period_minutes, queue.serving(levels).tolist()
    lows, highs = _wait_bands(tallies)
    for t, (level, serving) in enumerate(zip(levels.tolist(), staff, strict=True)):
        jobs, wait = tallies.jobs[:, t], tallies.wait[:, t]
        yield PeriodScore(
            label=queue.horizon.label(t),
            level=level,
            jobs=float(jobs.mean()),
            load=float(tallies.work[:, t].mean() / length),
            mean_wait=float(wait.sum() / max(jobs.sum(), 1.0)),
            wait_band=(lows[t], highs[t]),
            utilisation=float(tallies.busy[t] / len(jobs) / (serving * length))
            if serving
            else None,
            serving=serving if queue.shrinkage else None,
        )


def _wait_bands(tallies: Tallies) -> list[list[float]]:
    """Return the 10th and 90th percentiles. NumPy's `nanpercentile` takes a period at a time."""
    has_jobs = tallies.jobs > 0
    means = np.sort(np.where(has_jobs, tallies.wait / np.maximum(tallies.jobs, 1), np.inf), axis=0)
    means[:, ~has_jobs.any(axis=0)] = 0.0
    place = np.outer([0.1, 0.9], np.maximum(has_jobs.sum(axis=0) - 1, 0))
    below, above = (np.take_along_axis(means, f(place).astype(int), 0) for f in (np.floor, np.ceil))
    bands: list[list[float]] = (below + (above - below) * (place % 1)).tolist()
    return bands
