"""The plans that a planner would otherwise use, scored on the same scenarios as ours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Ints
from simopt.benders import Plan
from simopt.limits import MAX_LEVEL
from simopt.queueing import Scenarios
from simopt.staffing.model import Model
from simopt.staffing.scoring import erlang
from simopt.staffing.scoring.evaluation import Evaluation, evaluate
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.workload import arrivals

_PADDING_ROUNDS = 60


@dataclass(frozen=True)
class Baseline:
    """Another plan, scored on the sample and on the fresh scenarios, if there are any."""

    name: str
    in_sample: Evaluation
    fresh: Evaluation | None


def baselines(model: Model, scenarios: Scenarios, fresh: Scenarios | None) -> Iterator[Baseline]:
    """Yield the current plan and Erlang C's, as far as the study allows each."""
    if (current := model.by_period("current_levels")) is not None:
        later = None if fresh is None else evaluate(model, current, fresh)
        yield Baseline("Current plan", evaluate(model, current, scenarios), later)
    if (needed := erlang_levels(model, scenarios)) is None:
        return
    practice = _Practice(model, scenarios)
    if (plan := practice.cover(needed)) is not None:
        plain = practice.scored("Erlang C", plan, fresh)
        yield plain
        padded = practice.padded(needed, plan, plain.in_sample)
        name = "Erlang C, padded"
        yield replace(plain, name=name) if padded == plan else practice.scored(name, padded, fresh)


def erlang_levels(model: Model, scenarios: Scenarios) -> Ints | None:
    """Return what Erlang C asks for in each period, from its mean jobs and handling time.

    Returns None if no target is one that Erlang C has a formula for.
    """
    targets = [target for target in model.targets if erlang.has_formula(target)]
    if not targets:
        return None
    jobs, work = (each.mean(axis=0).tolist() for each in arrivals(model.horizon, scenarios))
    levels = np.zeros(len(jobs), np.int64)
    for t in np.flatnonzero(jobs).tolist():
        load, handling = min(work[t] / model.period_minutes, MAX_LEVEL), work[t] / jobs[t]
        levels[t] = max(1, *(erlang.least_level(load, handling, each) for each in targets))
    return np.minimum(levels, MAX_LEVEL)


class _Practice:
    """Fits shifts to the levels that each period is thought to need."""

    def __init__(self, model: Model, scenarios: Scenarios) -> None:
        self._model, self._scenarios = model, scenarios
        self._roster = StaffRules(model, scenarios)
        # Erlang C knows of no budget or maximum. A plan beyond them is scored, and marked.
        lifted = model.replace(max_hours=None, max_cost=None, max_level=MAX_LEVEL)
        self._lifted = StaffRules(lifted, scenarios)

    def cover(self, needed: Ints) -> Plan | None:
        return self._roster.cover(needed) or self._lifted.cover(needed)

    def scored(self, name: str, plan: Plan, fresh: Scenarios | None) -> Baseline:
        keeps_rules = self._roster.exactly(plan.levels) is not None

        def score(scenarios: Scenarios) -> Evaluation:
            return replace(evaluate(self._model, plan, scenarios), keeps_rules=keeps_rules)

        return Baseline(name, score(self._scenarios), None if fresh is None else score(fresh))

    def padded(self, needed: Ints, plan: Plan, score: Evaluation) -> Plan:
        """Add staff only where the simulation shows a miss, and fit the shifts again."""
        needed = needed.copy()
        for _ in range(_PADDING_ROUNDS):
            if score.meets_targets:
                break
            waited = np.array([period.jobs * period.mean_wait for period in score.periods])
            for missed in (each.requirement for each in score.targets if not each.met):
                t = missed.first + int(waited[missed.first : missed.last].argmax())
                # One person at a time, or 1% where that is more.
                needed[t] = min(plan.levels[t] + max(1, plan.levels[t] // 100), MAX_LEVEL)
            larger = self.cover(needed)
            if larger is None or larger == plan:
                break
            plan, score = larger, evaluate(self._model, larger, self._scenarios)
        return plan
