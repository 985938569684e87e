"""The problem as a solver is shown it: scaled, capped, and with few levels.

A solver's tolerances are absolute, so it cannot be trusted with a penalty of 1e9 or with costs of
1e-7. Each of the three changes only flatters a plan, so a bound in any frame holds for all plans.
"""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.rules import Rules
from simopt.benders.units import power_of_two

# The objective, and each measure, is scaled to about this size.
SIZE = 4096.0
# In those units, a solver's bound is taken to be out by up to this much.
NOISE = 1e-6
# Costs are counted in their own steps, as a solver likes best, if a plan has at most so many.
_MOST_STEPS = 16 * SIZE


class Reframe(Exception):
    """Ends a search whose frame no longer suits the best plan, so that it can start again."""


@dataclass(frozen=True, eq=False)
class Frame:
    """How levels, measures and the objective are shown.

    Attributes:
        rules: in the frame's units. The top of their box stands for every level from there up.
        unit: the objective that is shown as 1, as `sizes` is for each measure.
        caps: the most that each measure is shown as, and `scenario_caps` in each scenario.
        most: plans with an objective up to this are shown as they are.
    """

    rules: Rules
    sizes: Floats
    caps: Floats
    scenario_caps: Floats
    unit: float = 1.0
    noise: float = 0.0
    most: float = np.inf

    @staticmethod
    def plain(rules: Rules) -> "Frame":
        """Return the frame that scales and caps nothing."""
        sizes = np.ones(len(rules.weight))
        return Frame(rules, sizes, np.inf * sizes, np.inf * sizes[:, None])

    @staticmethod
    def around(
        rules: Rules, floors: Floats, by_scenario: Floats, objective: float, size: float
    ) -> "Frame":
        """Return the frame for finding plans below an objective whose terms have this size."""
        least = rules.least_objective(floors)
        size = _size(rules, floors, size)
        room = max(objective - least, 0.0) + size
        limit = np.minimum(rules.limit, rules.implied_limits(floors))
        # Past these a measure alone rules a plan out, so by how much makes no difference.
        beyond = np.maximum(np.abs(limit), limit - floors)
        caps = np.where(beyond > 0, limit + beyond, np.inf)
        priced = rules.weight > 0
        caps[priced] = np.minimum(caps[priced], floors[priced] + room / rules.weight[priced])
        for whole, measure in enumerate(rules.problem.measures):
            for parts in measure.at_least:
                spare = caps[whole] - sum(share * floors[part] for part, share in parts.items())
                for part, share in parts.items():
                    if share > 0 and spare > 0:
                        caps[part] = min(caps[part], floors[part] + spare / share)
        caps = np.where(np.isfinite(caps), caps, floors + np.maximum(np.abs(floors), SIZE))
        caps = np.maximum(caps, floors)
        sizes = power_of_two(np.maximum(np.abs(floors), np.abs(caps)) / SIZE)
        scenario_caps = by_scenario + by_scenario.shape[1] * (caps - floors)[:, None]
        unit = unit_for(rules, floors, size)
        shown = rules.scaled(unit, sizes, limit, 2 * room)
        return Frame(shown, sizes, caps, scenario_caps, unit, NOISE, least + room)

    def levels(self, levels: Ints) -> Ints:
        """Return the highest levels that these stand for."""
        box = self.rules.box
        return np.where(levels >= box.top, box.most, levels)

    def values(self, values: Floats, measures: Ints | slice = slice(None)) -> Floats:
        """Show summarised measures."""
        return np.minimum(values, self.caps[measures]) / self.sizes[measures]

    def by_scenario(self, values: Floats, measures: Ints | slice = slice(None)) -> Floats:
        """Show measures by scenario."""
        return np.minimum(values, self.scenario_caps[measures]) / self.sizes[measures, None]


def unit_for(rules: Rules, floors: Floats, size: float) -> float:
    """Return the unit for objectives whose terms have this size."""
    size = _size(rules, floors, size)
    return rules.step if size <= _MOST_STEPS * rules.step else float(power_of_two(size / SIZE))


def _size(rules: Rules, floors: Floats, size: float) -> float:
    """What a plan might gain counts too, where costs or measures can be below zero."""
    gains = rules.least_cost() + rules.weight @ np.minimum(floors, 0)
    return max(size, -float(gains)) or 1.0
