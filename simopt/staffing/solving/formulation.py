"""Turning a study and a sample into a Benders problem."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.benders import Constraint, Measure, Options, Problem
from simopt.queueing import QueueMeasure, Scenarios, Simulator, Statistic
from simopt.staffing.model import Model
from simopt.staffing.scoring.estimates import tail_weights
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.targets import Requirement
from simopt.staffing.workload import arrivals


class Formulation:
    """The problem, the simulator that computes its measures, and levels to start near.

    Args:
        likely: plans that may be near the best, the likeliest first, whose tails bound CVaR.
    """

    def __init__(
        self,
        model: Model,
        scenarios: Scenarios,
        options: Options,
        requirements: Sequence[Requirement],
        likely: Sequence[Levels] = (),
    ) -> None:
        self._likely = likely
        self._model, self._scenarios, self._periods = model, scenarios, model.horizon.periods
        self._measures: list[Measure] = []
        self._simulated: list[QueueMeasure] = []
        self._constraints: list[Constraint] = []
        self._by_period: dict[QueueMeasure, int] = {}
        model.queue.check_releases(scenarios)
        self.roster = StaffRules(model, scenarios)
        self._jobs, work = arrivals(model.horizon, scenarios)
        load = work.mean(axis=0) / model.period_minutes
        # The square-root staffing rule.
        self.guess: Floats = np.array(likely[0], dtype=float) if likely else load + np.sqrt(load)

        staff_weight, wait_weight = model.weights
        if wait_weight:
            accrued = options.narrows and scenarios.jobs.patience is None
            self._add_waiting(Statistic.ACCRUED_COST if accrued else Statistic.COST, wait_weight)
        for requirement in requirements:
            self._add_requirement(requirement)
        rules = self.roster.problem
        self.problem = replace(
            rules,
            resources=[replace(r, cost=staff_weight * r.cost) for r in rules.resources],
            bundles=[replace(b, cost=staff_weight * b.cost) for b in rules.bundles],
            measures=self._measures,
            constraints=[*rules.constraints, *self._constraints],
        )
        self.simulator = Simulator(model.queue, scenarios, self._simulated, options.threads)

    def _add(self, simulated: QueueMeasure, measure: Measure) -> int:
        self._simulated.append(simulated)
        self._measures.append(measure)
        return len(self._measures) - 1

    def _add_waiting(self, statistic: Statistic, weight: float) -> None:
        def by_period(measure: Measure) -> dict[int, float]:
            added = {}
            for t in range(self._periods):
                past = range(t + 1) if statistic == Statistic.ACCRUED_COST else None
                each = replace(measure, centre=t, depends_on=past)
                added[self._add(QueueMeasure(statistic, t, t + 1), each)] = 1.0
            return added

        level = self._model.cvar
        if not level:
            by_period(Measure("waiting", weight))
            return
        # CVaR is one measure of the whole horizon, which alone would get weak cuts. It is never
        # below the mean over any fixed tail of scenarios, and that mean splits by period.
        whole = QueueMeasure(Statistic.COST, 0, self._periods)
        totals = Simulator(self._model.queue, self._scenarios, [whole])
        guess = np.clip(np.rint(self.guess), self.roster.low, self.roster.high).astype(np.int64)
        tails = [tail_weights(totals.run(plan)[0], level) for plan in self._likely or [guess]]
        sums = [by_period(Measure("waiting", 0.0, summary=partial(_dot, tail))) for tail in tails]
        self._add(whole, Measure("CVaR", weight, summary=partial(_cvar, level), at_least=sums))

    def first_tail_only(self) -> Problem:
        """Return the problem with CVaR replaced by the mean over the first likely plan's tail."""
        index = next(i for i, measure in enumerate(self._measures) if measure.at_least)
        cvar, measures = self._measures[index], list(self._measures)
        for part in cvar.at_least[0]:
            measures[part] = replace(measures[part], weight=cvar.weight)
        measures[index] = replace(cvar, weight=0.0, at_least=())
        return replace(self.problem, measures=measures)

    def _add_requirement(self, requirement: Requirement) -> None:
        first, last, count = requirement.first, requirement.last, len(self._scenarios)
        chances = self._jobs[:, first:last].sum() if requirement.is_per_job else count
        allowed = requirement.allowed * float(chances)
        # A count is whole, so the limit can be, which leaves rounding no say at the edge.
        limit = (math.floor(allowed + 1e-7) if requirement.is_share else allowed) / count
        periods = [self._period_measure(requirement, t) for t in range(first, last)]
        if len(periods) > 1 and requirement.is_per_job:
            total = dict.fromkeys(periods, 1.0)
            self._constraints.append(Constraint(str(requirement), measures=total, high=limit))
            return
        for index in periods:
            known = self._measures[index].limit
            if known is None or limit < known:
                self._measures[index] = replace(self._measures[index], limit=limit)
        if len(periods) > 1:
            self._add(requirement.measure, Measure(str(requirement), 0.0, limit))

    def _period_measure(self, requirement: Requirement, t: int) -> int:
        simulated = replace(requirement.measure, first=t, last=t + 1)
        if simulated not in self._by_period:
            measure = Measure(f"{requirement.subject}, period {t + 1}", 0.0, centre=t)
            self._by_period[simulated] = self._add(simulated, measure)
        return self._by_period[simulated]


def _dot(weights: Floats, values: Floats) -> float:
    return float((weights * values).sum())


def _cvar(level: float, values: Floats) -> float:
    return _dot(tail_weights(values, level), values)
