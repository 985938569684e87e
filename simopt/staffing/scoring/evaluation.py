"""Scoring a plan on a sample, from the start times of any engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from simopt._arrays import Floats, GivenLevels, Ints
from simopt._settings import later
from simopt.benders import Plan
from simopt.errors import InputError
from simopt.queueing import Engine, Scenarios, fast_engine
from simopt.staffing.model import Model
from simopt.staffing.scoring.estimates import Estimate, cvar_of, mean_of, ratio_of, share_of
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.shifts import PlacedShift
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System, system_of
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
class QueueScore:
    """How one of several queues fares, in the terms of `Evaluation`.

    Attributes:
        jobs: its visits in a scenario.
        periods: a level there is that of all the teams that may serve it.
    """

    name: str
    jobs: float
    mean_wait: Estimate
    abandoned: float
    service_level: Estimate | None
    periods: tuple[PeriodScore, ...] = field(repr=False)


@dataclass(frozen=True)
class RecordScore:
    """The mean of the values that a SimPy model records under a name, and their sum a scenario."""

    mean: Estimate
    total: Estimate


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
        service_level: over all jobs, by the study's first service-level target for each queue.
        keeps_rules: whether the levels can be rostered within the study's rules.
        by_scenario: the staff cost and minutes waited in each scenario, weighted as in the goal.
        backlog_grows: whether a queue that never closes falls further behind from lap to lap.
        periods: over all teams and queues.
        teams: each team's levels, as `team_costs` has its cost, if the study has teams.
        queues: each one's scores, if the study has queues.
        recorded: what a SimPy model records under each name.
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
    teams: dict[str, tuple[int, ...]] | None = later()
    team_costs: dict[str, float] | None = later()
    queues: tuple[QueueScore, ...] = later(())
    recorded: dict[str, RecordScore] | None = later()

    @property
    def meets_targets(self) -> bool:
        return all(each.met for each in self.targets)

    def __str__(self) -> str:
        interval = f", at {self.confidence:.0%} confidence" if self.scenarios > 1 else ""
        return f"Objective {self.objective} on {self.scenarios:,} scenarios{interval}"


def evaluate(
    model: Model,
    plan: Plan | GivenLevels,
    scenarios: Scenarios,
    *,
    engine: Engine = fast_engine,
    confidence: float = 0.95,
) -> Evaluation:
    """Score a plan. Bare levels get the cheapest shifts that give them, or are paid by the hour.

    Raises:
        InputError: if the levels or the releases do not fit the horizon.
    """
    return score(
        system_of(model, scenarios), StaffRules(model, scenarios), plan, engine, confidence
    )


def score(
    system: System,
    rules: StaffRules,
    plan: Plan | GivenLevels,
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
    total, objective = staff + wait_weight * waited, waiting.scaled(wait_weight, staff)
    for name, price in model.record_prices.items():
        total = total + price * tallies.recorded(name)[0]
        objective = mean_of(total, confidence)
    scores = _Scores(system, tallies, np.array(plan.levels), requirements, confidence)
    return Evaluation(
        levels=plan.levels,
        shifts=rules.shifts(plan),
        keeps_rules=rules.keeps(plan),
        hours=rules.hours(plan),
        staff_cost=rules.cost(plan),
        scenarios=len(scenarios),
        confidence=confidence,
        objective=objective,
        waiting=waiting,
        mean_wait=ratio_of(tallies.wait.sum(axis=1), jobs, confidence),
        missed=tallies.missed / len(scenarios),
        abandoned=float(tallies.abandoned.sum() / max(jobs.sum(), 1.0)),
        service_level=scores.service_level(system.queues),
        periods=tuple(scores.periods(system.queues)),
        targets=tuple(map(scores.target, requirements)),
        by_scenario=total,
        backlog_grows=tallies.backlog_grows,
        teams=rules.by_team(plan),
        team_costs=rules.costs_by_team(plan),
        queues=tuple(scores.queue(name) for name in system.queues if name),
        recorded={name: scores.recorded(name) for name in tallies.record_names} or None,
    )


def rostered(system: System, rules: StaffRules, plan: Plan | GivenLevels) -> Plan:
    """Check a plan's form. Bare levels get the cheapest shifts that give them, if any do."""
    levels = system.queue.checked_levels(plan.levels if isinstance(plan, Plan) else plan)
    if not isinstance(plan, Plan) or not plan.bundles:
        found = rules.exactly(levels, Timer()) if rules.placed else None
        return found or Plan(tuple(levels.tolist()))
    if len(plan.bundles) != len(rules.placed):
        raise InputError(f"plan: give a count for each of the study's {len(rules.placed)} shifts.")
    return plan


@dataclass(frozen=True)
class _Scores:
    system: System
    tallies: Tallies
    levels: Ints
    requirements: Sequence[Requirement]
    confidence: float

    def target(self, requirement: Requirement) -> TargetScore:
        if (name := requirement.target.name) is not None:
            found, is_total = self.recorded(name), requirement.target.mean is None
            return TargetScore(requirement, found.total if is_total else found.mean)
        span = self.system.cells(requirement.queue, requirement.first, requirement.last)
        counted = self.tallies.counted(requirement.measure)[:, span].sum(axis=1)
        if requirement.is_per_job:
            rate = ratio_of(counted, self.tallies.jobs[:, span].sum(axis=1), self.confidence)
        else:
            rate = share_of(np.minimum(counted, 1), self.confidence)
        achieved = rate.scaled(-1, 1) if requirement.is_share else rate
        return TargetScore(requirement, achieved if requirement.is_wait else achieved.clipped(0, 1))

    def recorded(self, name: str) -> RecordScore:
        sums, counts = self.tallies.recorded(name)
        return RecordScore(ratio_of(sums, counts, self.confidence), mean_of(sums, self.confidence))

    def service_level(self, queues: Sequence[str | None]) -> Estimate | None:
        wanted = [each for each in self.requirements if each.target.kind == "service-level"]
        firsts = {each.queue: each.measure for each in reversed(wanted) if each.queue in queues}
        if not firsts:
            return None
        late = sum(self._over(self.tallies.counted(m), [q]) for q, m in firsts.items())
        jobs = self._over(self.tallies.jobs, list(firsts)).sum(axis=1)
        return ratio_of(np.sum(late, axis=1), jobs, self.confidence).scaled(-1, 1).clipped(0, 1)

    def queue(self, name: str) -> QueueScore:
        tallies = self.tallies
        jobs, wait = (self._over(each, [name]).sum(axis=1) for each in (tallies.jobs, tallies.wait))
        return QueueScore(
            name=name,
            jobs=float(jobs.mean()),
            mean_wait=ratio_of(wait, jobs, self.confidence),
            abandoned=float(tallies.abandoned[self.system.cells(name)].sum() / max(jobs.sum(), 1)),
            service_level=self.service_level([name]),
            periods=tuple(self.periods([name])),
        )

    def periods(self, queues: Sequence[str | None]) -> Iterator[PeriodScore]:
        queue, tallies = self.system.queue, self.tallies
        length, is_all = queue.horizon.period_minutes, len(queues) == len(self.system.queues)
        teams = sorted({team for name in queues for team in self.system.teams(name)})
        levels, staff = (
            each.reshape(-1, queue.horizon.periods)[teams].sum(axis=0).tolist()
            for each in (self.levels, queue.serving(self.levels))
        )
        jobs, wait, work = (
            self._over(a, queues) for a in (tallies.jobs, tallies.wait, tallies.work)
        )
        lows, highs = _wait_bands(jobs, wait)
        for t, (level, serving) in enumerate(zip(levels, staff, strict=True)):
            busy = float(tallies.busy[t] / len(jobs))
            yield PeriodScore(
                label=queue.horizon.label(t),
                level=level,
                jobs=float(jobs[:, t].mean()),
                load=float(work[:, t].mean() / length),
                mean_wait=float(wait[:, t].sum() / max(jobs[:, t].sum(), 1.0)),
                wait_band=(lows[t], highs[t]),
                utilisation=busy / (serving * length) if serving and is_all else None,
                serving=serving if queue.shrinkage else None,
            )

    def _over(self, by_cell: Floats, queues: Sequence[str | None]) -> Floats:
        """Return the sum over some queues, by scenario and period."""
        return reduce(np.add, (by_cell[:, self.system.cells(queue)] for queue in queues))


def _wait_bands(jobs: Floats, wait: Floats) -> list[list[float]]:
    """Return the 10th and 90th percentiles. NumPy's `nanpercentile` takes a period at a time."""
    has_jobs = jobs > 0
    means = np.sort(np.where(has_jobs, wait / np.maximum(jobs, 1), np.inf), axis=0)
    means[:, ~has_jobs.any(axis=0)] = 0.0
    place = np.outer([0.1, 0.9], np.maximum(has_jobs.sum(axis=0) - 1, 0))
    below, above = (np.take_along_axis(means, f(place).astype(int), 0) for f in (np.floor, np.ceil))
    bands: list[list[float]] = (below + (above - below) * (place % 1)).tolist()
    return bands
