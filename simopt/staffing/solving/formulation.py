"""Turning a study and a sample into a Benders problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Self

import numpy as np

from simopt._arrays import Floats, Ints, Levels
from simopt.benders import Constraint, Measure, Options, Problem, Simulation
from simopt.benders.problem import WeightedMean
from simopt.queueing import QueueMeasure, Scenarios, Statistic
from simopt.staffing.model import Model
from simopt.staffing.scoring.estimates import tail_weights
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System, system_of
from simopt.staffing.targets import Requirement


@dataclass(frozen=True, eq=False)
class Formulation:
    """What one solve is about. Another is made from it with `replace`.

    Attributes:
        accrued: count waiting in the period in which it builds up, as a diagram needs.
        ceiling: the highest levels that the search tells apart at first.
        near: levels to start near.
        goal: weights on the staff cost and on the mean waiting, in place of the study's goal.
        tails: weights on the scenarios, each of which gives a mean that CVaR is never below.
        rough: minimise the worst of those means in place of CVaR.
    """

    system: System
    rules: StaffRules
    requirements: Sequence[Requirement]
    accrued: bool
    ceiling: Ints
    near: Levels | None = None
    goal: tuple[float, float] | None = None
    tails: Sequence[Floats] = ()
    rough: bool = False

    @classmethod
    def of(cls, model: Model, scenarios: Scenarios, options: Options) -> Self:
        """Return the formulation of a study as it is stated."""
        system, rules = system_of(model, scenarios, options.threads), StaffRules(model, scenarios)
        ceiling = rules.ample(system.jobs_by_team())
        return cls(system, rules, model.requirements(), options.narrows, ceiling)

    @property
    def weights(self) -> tuple[float, float]:
        return self.goal or self.rules.model.weights

    @property
    def guess(self) -> Floats:
        """The levels in `near`, or else those of the square-root staffing rule."""
        if self.near is not None:
            return np.array(self.near, dtype=float)
        load, (present, whole) = self.system.load, self.system.queue.presence
        return (load + np.sqrt(load)) * (whole / present)

    @property
    def all_waiting(self) -> QueueMeasure:
        """The minutes waited in every queue, over the whole horizon."""
        return QueueMeasure(Statistic.COST, 0, self.rules.layout.horizon.periods)

    @cached_property
    def problem(self) -> Problem:
        rules, staff_weight = self.rules.problem, self.weights[0]
        return replace(
            rules,
            resources=[replace(r, cost=staff_weight * r.cost) for r in rules.resources],
            bundles=[replace(b, cost=staff_weight * b.cost) for b in rules.bundles],
            measures=self._measures.measures,
            constraints=[*rules.constraints, *self._measures.constraints],
        )

    @cached_property
    def simulation(self) -> Simulation:
        return self.system.simulation(self._measures.simulated)

    @cached_property
    def _measures(self) -> "_Measures":
        return _Measures(self)


class _Measures:
    """The measures of a goal and of targets, what each simulates, and the rows that tie them."""

    def __init__(self, form: Formulation) -> None:
        self._form, self._layout = form, form.rules.layout
        self.measures: list[Measure] = []
        self.simulated: list[QueueMeasure] = []
        self.constraints: list[Constraint] = []
        self._by_period: dict[QueueMeasure, int] = {}
        if weight := form.weights[1]:
            self._add_waiting(weight)
        for name, price in () if form.goal else form.rules.model.record_prices.items():
            self._add(replace(form.all_waiting, record=name), Measure(name, price))
        for requirement in form.requirements:
            self._add_requirement(requirement)
        self.constraints += form.system.implied_rules(form.requirements)

    def _add(self, simulated: QueueMeasure, measure: Measure) -> int:
        self.simulated.append(simulated)
        self.measures.append(measure)
        return len(self.measures) - 1

    def _add_waiting(self, weight: float) -> None:
        form, level = self._form, self._form.rules.model.cvar
        if not level or form.goal:
            self._add_by_period(Measure("waiting", weight))
        elif form.rough and len(form.tails) == 1:
            self._add_by_period(Measure("waiting", weight, summary=WeightedMean(form.tails[0])))
        else:
            # CVaR is one measure of the whole horizon, which alone would get weak cuts.
            means = [Measure("waiting", 0.0, summary=WeightedMean(tail)) for tail in form.tails]
            sums = list(map(self._add_by_period, means or [Measure("waiting", 0.0)]))
            summary = partial(_worst, form.tails) if form.rough else partial(_cvar, level)
            self._add(form.all_waiting, Measure("CVaR", weight, summary=summary, at_least=sums))

    def _add_by_period(self, measure: Measure) -> dict[int, float]:
        system, added = self._form.system, {}
        accrued = self._form.accrued and system.queue.accrues(system.scenarios)
        statistic = Statistic.ACCRUED_COST if accrued else Statistic.COST
        for queue, t in product(system.queues, self._layout.open_periods()):
            each = self._placed(measure, queue, t, accrued)
            added[self._add(QueueMeasure(statistic, t, t + 1, queue=queue), each)] = 1.0
        return added

    def _placed(self, measure: Measure, queue: str | None, t: int, accrued: bool) -> Measure:
        system, layout = self._form.system, self._layout
        team = system.teams(queue)[0]
        own = layout.past(t, team) if accrued else layout.own(team)
        return replace(
            measure, centre=layout.resource(t, team), depends_on=own if system.is_separate else None
        )

    def _add_requirement(self, requirement: Requirement) -> None:
        first, last, system = requirement.first, requirement.last, self._form.system
        allowed = requirement.allowed * system.chances(requirement)
        # A count is whole, so the limit can be, which leaves rounding no say at the edge.
        is_count = not (requirement.is_wait or system.measure(requirement).per)
        limit = (math.floor(allowed + 1e-7) if is_count else allowed) / len(system.scenarios)
        if requirement.target.kind == "recorded":
            self._add(requirement.measure, Measure(str(requirement), 0.0, limit))
            return
        periods = [
            self._period_measure(requirement, t) for t in self._layout.open_periods(first, last)
        ]
        if len(periods) > 1 and requirement.is_per_job:
            total = dict.fromkeys(periods, 1.0)
            self.constraints.append(Constraint(str(requirement), measures=total, high=limit))
            return
        for index in periods:
            known = self.measures[index].limit
            if known is None or limit < known:
                self.measures[index] = replace(self.measures[index], limit=limit)
        if len(periods) > 1:
            parts = periods if self._form.accrued and system.monotone else ()
            self._add(requirement.measure, Measure(str(requirement), 0.0, limit, any_of=parts))

    def _period_measure(self, requirement: Requirement, t: int) -> int:
        simulated = replace(self._form.system.measure(requirement), first=t, last=t + 1)
        if simulated not in self._by_period:
            name = f"{requirement.subject}, period {t + 1}"
            measure = self._placed(Measure(name, 0.0), requirement.queue, t, accrued=False)
            self._by_period[simulated] = self._add(simulated, measure)
        return self._by_period[simulated]


def _cvar(level: float, values: Floats) -> float:
    return WeightedMean(tail_weights(values, level))(values)


def _worst(tails: Sequence[Floats], values: Floats) -> float:
    return max(WeightedMean(tail)(values) for tail in tails)
