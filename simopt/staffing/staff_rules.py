"""A study's rules about staff, as a linear problem with one resource for each period."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np

from simopt._arrays import Ints
from simopt.benders import Bundle, Constraint, Plan, Problem, Resource
from simopt.benders.box import Box
from simopt.benders.rules import Rules
from simopt.benders.rules_only import cheapest_in
from simopt.limits import MAX_LEVEL
from simopt.queueing import Scenarios
from simopt.staffing.layout import Layout
from simopt.staffing.model import Model
from simopt.staffing.shifts import PlacedShift
from simopt.staffing.workload import busiest_moment, offered_load
from simopt.timer import Timer

_JOBS_TO_LOOK_AT = 100_000
# A day of shifts is covered at the least cost well within this.
_COVER_NODES = 2000


class StaffRules:
    """The levels, shifts, costs and budgets of a study.

    Attributes:
        placed: every shift that could be worked, in the order of the problem's bundles.
        low: the least level of each period.
        high: the most.
        extra: the rules that depend on a sample. By default, those of these scenarios.
        problem: all of it, priced at the staff cost and with no measures.
    """

    def __init__(
        self, model: Model, scenarios: Scenarios, extra: Sequence[Constraint] | None = None
    ) -> None:
        self.model, self._horizon = model, model.horizon
        self.layout = Layout(model.horizon, model.queue.repeats)
        horizon, hourly = self._horizon, model.cost_per_hour
        self._by_kind = [list(shift.placements(horizon, hourly)) for shift in model.all_shifts]
        self.placed = tuple(placed for kind in self._by_kind for placed in kind)
        self._period_hours = horizon.period_minutes / 60
        low, high = model.by_period("min_level"), model.by_period("max_level")
        self.low: Ints = np.zeros(horizon.periods, np.int64) if low is None else low
        self.high: Ints = MAX_LEVEL * horizon.is_open if high is None else high
        level_cost = 0.0 if model.all_shifts else hourly * self._period_hours
        if extra is None:
            extra = [*model.extra_constraints(scenarios), *self._occupancy(scenarios)]
        self.extra = extra
        most = int(self.high.max())
        self.problem = Problem(
            [
                Resource(horizon.label(t), int(self.low[t]), int(self.high[t]), level_cost)
                for t in range(horizon.periods)
            ],
            constraints=[*self._budgets(), *self._counts(), *self._changes(), *extra],
            bundles=[
                Bundle(p.name, [*map(self.layout.resource, p.periods)], 0, most, p.cost)
                for p in self.placed
            ],
            neighbours=self.layout.neighbours(),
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
        if not plan.bundles:
            return self.hours(plan) * self.model.cost_per_hour
        return math.fsum(shift.cost * shift.count for shift in self.shifts(plan))

    def shifts(self, plan: Plan) -> tuple[PlacedShift, ...]:
        """Return the shifts that somebody works, in order of their start."""
        worked = [replace(self.placed[k], count=n) for k, n in enumerate(plan.bundles) if n]
        return tuple(sorted(worked, key=lambda shift: (shift.periods[0], shift.periods[-1])))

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

    def ample(self, scenarios: Scenarios) -> Ints:
        """Return the study's maximum or, if it sets none, levels at which few need ever wait."""
        model = self.model
        if model.max_level is not None:
            return self.high
        required = sum(shift.min_count for shift in model.all_shifts)
        serving = busiest_moment(next(scenarios.batches(_JOBS_TO_LOOK_AT))) / (
            model.max_occupancy or 1
        )
        people = model.queue.on_shift(np.full(len(self.low), math.ceil(serving)))
        enough = max(int(people.max()), int(self.low.max()), required, 1)
        # Shifts can be forced to overlap. A cover by unbroken ones needs at most two layers.
        return np.minimum(enough * (2 if model.all_shifts else 1), self.high)

    def _occupancy(self, scenarios: Scenarios) -> Iterator[Constraint]:
        if (most := self.model.max_occupancy) is not None:
            load = np.minimum(offered_load(self._horizon, scenarios) / most, MAX_LEVEL + 1)
            needed = self.model.queue.on_shift(np.ceil(load * (1 - 1e-9)).astype(np.int64))
            for t in np.flatnonzero(needed).tolist():
                level = {self.layout.resource(t): 1.0}
                yield Constraint(f"max_occupancy is {most:g}", level, low=float(needed[t]))

    def budget(self, name: str, most: float) -> Constraint:
        """Return the rule that the staff cost is at most this."""
        return self._total(
            name, most, self.model.cost_per_hour, [shift.cost for shift in self.placed]
        )

    def adding(self, rule: Constraint) -> Self:
        """Return these rules and one more."""
        more = copy(self)
        more.problem = replace(self.problem, constraints=[*self.problem.constraints, rule])
        vars(more).pop("_linear", None)
        return more

    def _budgets(self) -> Iterator[Constraint]:
        if (hours := self.model.max_hours) is not None:
            paid = [shift.paid_hours for shift in self.placed]
            yield self._total(f"max_hours is {hours:g}", hours, 1.0, paid)
        if (cost := self.model.max_cost) is not None:
            yield self.budget(f"max_cost is {cost:g}", cost)

    def _total(self, name: str, most: float, hourly: float, by_shift: list[float]) -> Constraint:
        if self.placed:
            return Constraint(name, bundles=dict(enumerate(by_shift)), high=most)
        each = dict.fromkeys(range(self._horizon.periods), self._period_hours * hourly)
        return Constraint(name, levels=each, high=most)

    def _counts(self) -> Iterator[Constraint]:
        first = 0
        for shift, placed in zip(self.model.all_shifts, self._by_kind, strict=True):
            for _, places in groupby(enumerate(placed, first), key=lambda pair: pair[1].day):
                today = {k: 1.0 for k, _ in places}
                if shift.min_count:
                    name = f'min_count of shift "{shift.label}" is {shift.min_count}'
                    yield Constraint(name, bundles=today, low=shift.min_count)
                if shift.max_count is not None:
                    name = f'max_count of shift "{shift.label}" is {shift.max_count}'
                    yield Constraint(name, bundles=today, high=shift.max_count)
            first += len(placed)

    def _changes(self) -> Iterator[Constraint]:
        if (limit := self.model.max_change) is not None:
            for before, after in self.layout.steps():
                step = {before: -1.0, after: 1.0}
                yield Constraint(f"max_change is {limit}", levels=step, low=-limit, high=limit)
