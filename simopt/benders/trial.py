"""A simulated plan."""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.problem import Plan
from simopt.benders.rules import Rules


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan and what its simulation showed."""

    plan: Plan
    levels: Ints
    values: Floats
    by_scenario: Floats
    objective: float
    over_limit: Ints
    broken_rows: Ints

    @staticmethod
    def of(rules: Rules, plan: Plan, levels: Ints, values: Floats, by_scenario: Floats) -> "Trial":
        """Judge a plan's measures by the rules."""
        objective = rules.cost(plan) + float(rules.weight @ values)
        over, broken = np.flatnonzero(rules.over_limit(values)), rules.broken_rows(plan, values)
        return Trial(plan, levels, values, by_scenario, objective, over, broken)

    def size(self, rules: Rules) -> float:
        """Return what the objective would be if none of its terms were below zero."""
        cost = (
            np.abs(rules.level_cost) @ self.levels + np.abs(rules.bundle_cost) @ self.plan.bundles
        )
        return float(cost + rules.weight @ np.abs(self.values))

    @property
    def meets_limits(self) -> bool:
        return not len(self.over_limit) and not len(self.broken_rows)
