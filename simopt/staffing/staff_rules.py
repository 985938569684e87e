"""A study's rules about staff, as a linear problem with one resource for each team and period."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Self, TypeVar

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Bundle, Constraint, Plan, Problem, Resource
from simopt.benders.box import Box
from simopt.benders.rules import Rules
from simopt.benders.rules_only import cheapest_in
from simopt.limits import MAX_LEVEL
from simopt.queueing import Scenarios
from simopt.staffing.layout import Layout
from simopt.staffing.model import Model
from simopt.staffing.shifts import PlacedShift, Shift
from simopt.staffing.teams import Team
from simopt.staffing.workload import busiest_moment
from simopt.timer import Timer

T = TypeVar("T")

# A day of shifts is covered at the least cost well within this.
_COVER_NODES = 2000


class StaffRules:
    """The levels, shifts, costs and budgets of a study.

    Attributes:
        placed: every shift that could be worked, in the order of the problem's bundles.
        low: the least level of each resource.
        high: the most.
        extra: the rules that depend on a sample. By default, those of these scenarios.
        problem: all of it, priced at the staff cost and with no measures.
    """

    def __init__(
        self, model: Model, scenarios: Scenarios, extra: Sequence[Constraint] | None = None
    ) -> None:
        self.model, self._horizon, self._teams = model, model.horizon, model.all_teams
        self._queue = queue = model.queue
        self.layout = Layout(model.horizon, queue.repeats, len(self._teams))
        self._kinds = [
            (number, shift, self._placements(team, shift))
            for number, team in enumerate(self._teams)
            for shift in team.shifts or ()
        ]
        self.placed = tuple(each for _, _, placed in self._kinds for each in placed)
        self._team_of = [number for number, _, placed in self._kinds for _ in placed]
        self._period_hours, periods = model.period_minutes / 60, self._horizon.periods
        self._hourly = np.repeat([team.hourly_cost or 0.0 for team in self._teams], periods)
        low, high = model.by_period("min_level"), model.by_period("max_level")
        is_open = np.resize(self._horizon.is_open, queue.resources)
        self.low: Ints = np.zeros(queue.resources, np.int64) if low is None else low
        self.high: Ints = MAX_LEVEL * is_open if high is None else high
        if extra is None:
            stated = map(self._over_teams, model.extra_constraints(scenarios))
            extra = [*stated, *self._occupancy(scenarios)]
        self.extra = extra
        most, costs = int(self.high.max()), self._hourly * self._period_hours * (not self.placed)
        self.problem = Problem(
            [
                Resource(queue.label(j), int(self.low[j]), int(self.high[j]), float(costs[j]))
                for j in range(queue.resources)
            ],
            constraints=[*self._budgets(), *self._counts(), *self._changes(), *extra],
            bundles=[
                Bundle(p.name, [self.layout.resource(t, team) for t in p.periods], 0, most, p.cost)
                for p, team in zip(self.placed, self._team_of, strict=True)
            ],
            neighbours=self.layout.neighbours(),
        )

    def _placements(self, team: Team, shift: Shift) -> list[PlacedShift]:
        placed = shift.placements(self._horizon, team.hourly_cost or 0.0)
        return [replace(each, team=team.name) if self.model.has_teams else each for each in placed]

    def _over_teams(self, rule: Constraint) -> Constraint:
        if self.layout.teams == 1:
            return rule
        teams, terms = range(self.layout.teams), rule.levels.items()
        return replace(
            rule, levels={self.layout.resource(t, k): a for t, a in terms for k in teams}
        )

    def keeps(self, plan: Plan) -> bool:
        """Whether a plan's shifts give its levels, within every rule."""
        if len(plan.bundles) != len(self.placed):
            return False
        return bool(self._linear.allow(np.array([plan.levels]), np.array([plan.bundles]))[0])

    def hours(self, plan: Plan) -> float:
        """Return the paid hours."""
        return sum(plan.levels) * self._period_hours

    def cost(self, plan: Plan) -> float:
        """Return the staff cost. Levels that come without shifts are paid by the hour."""
        return math.fsum(self._costs(plan))

    def by_team(self, plan: Plan) -> dict[str, tuple[int, ...]] | None:
        """Return each team's levels, if the study has teams."""
        levels = np.reshape(plan.levels, (len(self._teams), -1)).tolist()
        return self._named(list(map(tuple, levels)))

    def costs_by_team(self, plan: Plan) -> dict[str, float] | None:
        """Return each team's staff cost, if the study has teams."""
        return self._named(self._costs(plan))

    def _named(self, values: Sequence[T]) -> dict[str, T] | None:
        names = [team.name for team in self._teams]
        return dict(zip(names, values, strict=True)) if self.model.has_teams else None

    def _costs(self, plan: Plan) -> list[float]:
        if not plan.bundles:
            hours = np.reshape(plan.levels, (len(self._teams), -1)).sum(axis=1) * self._period_hours
            return list((hours * self._hourly[:: self._horizon.periods]).tolist())
        worked = list(zip(self.placed, plan.bundles, self._team_of, strict=True))
        return [
            math.fsum(shift.cost * count for shift, count, team in worked if team == k)
            for k in range(len(self._teams))
        ]

    def shifts(self, plan: Plan) -> tuple[PlacedShift, ...]:
        """Return the shifts that somebody works, by team and then in order of their start."""
        placed, worked = self.placed, np.flatnonzero(plan.bundles).tolist()
        worked.sort(key=lambda k: (self._team_of[k], placed[k].periods[0], placed[k].periods[-1]))
        return tuple(replace(placed[k], count=plan.bundles[k]) for k in worked)

    def plan_of(self, levels: tuple[int, ...], shifts: Sequence[PlacedShift]) -> Plan:
        """Undo `shifts`."""
        counts = [0] * len(self.placed)
        for shift in shifts:
            counts[self.placed.index(replace(shift, count=0))] += shift.count
        return Plan(levels, tuple(counts))

    def cover(self, levels: Ints, timer: Timer) -> Plan | None:
        """Return a plan within the rules that has at least these levels, and is cheap."""
        box = Box(np.maximum(self.low, levels), self.high)
        return cheapest_in(self._linear, box, timer, _COVER_NODES)

    def exactly(self, levels: Ints, timer: Timer) -> Plan | None:
        """Return the cheapest plan within the rules that has just these levels, if any."""
        box = Box(np.maximum(self.low, levels), np.minimum(self.high, levels))
        return cheapest_in(self._linear, box, timer)

    @cached_property
    def _linear(self) -> Rules:
        return Rules(self.problem)

    def ample(self, jobs_by_team: Iterable[Scenarios]) -> Ints:
        """Return each team's maximum or, if it has none, levels at which few need ever wait."""
        ample = self.high.copy()
        for k, (team, jobs) in enumerate(zip(self._teams, jobs_by_team, strict=True)):
            if team.max_level is None:
                own, required = self.layout.own(k), sum(s.min_count for s in team.shifts or ())
                serving = math.ceil(busiest_moment(jobs) / (self.model.max_occupancy or 1))
                people = self._queue.on_shift(np.full(len(ample), serving))[own]
                enough = max(int(people.max()), int(self.low[own].max()), required, 1)
                # Shifts can be forced to overlap, but unbroken ones in at most two layers.
                ample[own] = np.minimum(enough * (2 if team.shifts else 1), self.high[own])
        return ample

    def _occupancy(self, scenarios: Scenarios) -> Iterator[Constraint]:
        if (most := self.model.max_occupancy) is not None:
            load = np.minimum(self.model.load(scenarios) / most, MAX_LEVEL + 1)
            needed = self.model.queue.on_shift(np.ceil(load * (1 - 1e-9)).astype(np.int64))
            for j in np.flatnonzero(needed).tolist():
                yield Constraint(f"max_occupancy is {most:g}", {j: 1.0}, low=float(needed[j]))

    def budget(self, name: str, most: float) -> Constraint:
        """Return the rule that the staff cost is at most this."""
        costs = [shift.cost for shift in self.placed]
        return self._total(name, most, self._hourly, costs, range(len(self._teams)))

    def adding(self, rule: Constraint) -> Self:
        """Return these rules and one more."""
        more = copy(self)
        more.problem = replace(self.problem, constraints=[*self.problem.constraints, rule])
        vars(more).pop("_linear", None)
        return more

    def _budgets(self) -> Iterator[Constraint]:
        paid, hourly = [shift.paid_hours for shift in self.placed], np.ones(len(self.low))
        if (hours := self.model.max_hours) is not None:
            everyone = range(len(self._teams))
            yield self._total(f"max_hours is {hours:g}", hours, hourly, paid, everyone)
        if (cost := self.model.max_cost) is not None:
            yield self.budget(f"max_cost is {cost:g}", cost)
        for k, team in enumerate(self._teams):
            if (hours := team.max_hours) is not None:
                name = f'max_hours of team "{team.name}" is {hours:g}'
                yield self._total(name, hours, hourly, paid, [k])

    def _total(
        self, name: str, most: float, hourly: Floats, by_shift: list[float], teams: Sequence[int]
    ) -> Constraint:
        if self.placed:
            each = {k: price for k, price in enumerate(by_shift) if self._team_of[k] in teams}
            return Constraint(name, bundles=each, high=most)
        each = {j: self._period_hours * hourly[j] for k in teams for j in self.layout.own(k)}
        return Constraint(name, levels=each, high=most)

    def _counts(self) -> Iterator[Constraint]:
        first = 0
        for _, shift, placed in self._kinds:
            whose = f' of team "{placed[0].team}"' if placed[0].team else ""
            for _, places in groupby(enumerate(placed, first), key=lambda pair: pair[1].day):
                today = {k: 1.0 for k, _ in places}
                if shift.min_count:
                    name = f'min_count of shift "{shift.label}"{whose} is {shift.min_count}'
                    yield Constraint(name, bundles=today, low=shift.min_count)
                if shift.max_count is not None:
                    name = f'max_count of shift "{shift.label}"{whose} is {shift.max_count}'
                    yield Constraint(name, bundles=today, high=shift.max_count)
            first += len(placed)

    def _changes(self) -> Iterator[Constraint]:
        if (limit := self.model.max_change) is not None:
            for before, after in self.layout.steps():
                step = {before: -1.0, after: 1.0}
                yield Constraint(f"max_change is {limit}", levels=step, low=-limit, high=limit)
