"""The master of one step of a search: the rules, and a model of the simulation near one plan."""

import math

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.box import Box
from simopt.benders.linear import LinearModel
from simopt.benders.nearly.slopes import Slopes
from simopt.benders.problem import Plan
from simopt.benders.rounding import best_plan
from simopt.benders.search import Search
from simopt.benders.trial import Trial

# Where a priced measure's model has its tangents, in logarithms from its present value.
_TANGENTS = np.array([-2, -1.2, -0.6, -0.25, -0.08, 0, 0.08, 0.25, 0.6, 1.2, 2])
# A gain is at least this share of the objective, unless costs come in steps.
_GAIN = 1e-4
# A value of more times its cap would only trouble the solver.
_PAST_A_CAP = 100


class Proposal:
    """Asks for a plan that beats a rival, and breaks the model's limits as little as it can.

    Args:
        reach: how far each level may move.
        prices: of breaking each measure's limit by a factor of e, as shares of the objective.
    """

    def __init__(
        self,
        search: Search,
        centre: Trial,
        slopes: Slopes,
        reach: Ints,
        prices: Floats,
        rival: Trial | None,
    ) -> None:
        self._search, self._slopes, self._model = search, slopes, (model := LinearModel())
        rules, frame, levels = search.rules, search.frame, centre.levels
        low = np.maximum(levels - reach, rules.box.low)
        box = Box(low, np.minimum(levels + reach, rules.box.most))
        self._columns = columns = rules.write(model, box, np.zeros(len(centre.values)))
        if rival:
            best = rival.objective / frame.unit
            gain = max(0.99 * rules.step, _GAIN * abs(best))
            model.put(model.add_rows(-np.inf, best - gain), np.arange(model.columns), model.cost)
        # Each move is a risk, as the model is exact only at its centre.
        risk = search.effort.move_price * rules.unit_cost()
        more, fewer = (
            model.add_columns(0 * low, n, risk) for n in (box.top - levels, levels - low)
        )
        moves = model.add_rows(levels, levels)
        model.put(moves, np.array([columns.levels, more, fewer]), [[1], [-1], [1]])

        # Each measure's change of logarithm, less what it is let off at a price.
        now = slopes.logs(centre.values)
        self._change = model.add_columns(-np.inf, slopes.logs(search.given.limit) - now)
        size = max(centre.size(search.given) / frame.unit, 1.0)
        excused = model.add_columns(0 * now, np.inf, size * prices)
        sums = model.add_rows(0 * now, np.inf)
        model.put(sums, np.array([self._change, excused]), 1.0)
        model.put(sums[slopes.measure], more[slopes.resource], -slopes.up)
        model.put(sums[slopes.measure], fewer[slopes.resource], -slopes.down)
        can_move = np.isin(np.arange(len(now)), slopes.measure[reach[slopes.resource] > 0])
        self._add_tangents(np.minimum(centre.values, _PAST_A_CAP * frame.caps), can_move)

    def _add_tangents(self, values: Floats, can_move: Bools) -> None:
        """Hold each θ above the exponential of its measure's logarithm."""
        model, cushion, sizes = self._model, self._slopes.cushion, self._search.frame.sizes
        for at in _TANGENTS:
            valued = np.flatnonzero(self._search.rules.valued & (can_move | (at == 0)))
            height = (values + cushion) * math.exp(at)
            rows = model.add_rows(((height * (1 - at) - cushion) / sizes)[valued], np.inf)
            model.put(rows, self._columns.measures[valued], 1.0)
            model.put(rows, self._change[valued], -(height / sizes)[valued])

    def plan(self) -> Plan | None:
        """Return a good solution, if one is soon found."""
        search = self._search
        return best_plan(self._model, self._columns, search.timer, search.effort.step_nodes)
