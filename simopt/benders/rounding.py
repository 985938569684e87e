"""Plans from a linear model, by search where it is small and by rounding where it is not."""

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.backends.backend import AcceptAll
from simopt.benders.backends.scip import Scip
from simopt.benders.linear import LinearModel
from simopt.benders.problem import Plan
from simopt.benders.relaxation import Relaxation, is_whole
from simopt.benders.rules import Columns
from simopt.benders.units import middle
from simopt.timer import Timer

# With more, a tree search seldom reaches any plan within its nodes, so rounding goes first.
_MANY_BUNDLES = 300
# A sweep makes so many bundles whole at a time, while so many after them may still adjust.
_WINDOW, _AHEAD = 32, 112


def best_plan(model: LinearModel, columns: Columns, timer: Timer, nodes: int | None) -> Plan | None:
    """Return the best plan of a model as it stands or, given a limit on nodes, a good one."""
    model = model.priced(model.cost / middle(model.cost))
    program = Relaxation(model, timer, rough=True)
    relaxed = None if nodes is None else program.solve()
    if relaxed and is_whole(relaxed.values[model.integer]).all():
        return columns.plan(relaxed.values)

    def search() -> Floats | None:
        return Scip().solve(model, AcceptAll(timer), timer.remaining, nodes).values

    def dive() -> Floats | None:
        if program.dive(columns.bundles) is None:
            return None
        return program.dive(np.flatnonzero(model.integer))

    ways = [search, dive] if relaxed else [search]
    for way in reversed(ways) if len(columns.bundles) > _MANY_BUNDLES else ways:
        if (values := way()) is not None:
            return columns.plan(values)
    timer.check()
    return None


def swept_plan(model: LinearModel, columns: Columns, timer: Timer, nodes: int) -> Plan | None:
    """Return a good plan, with far less waste than `best_plan` has among many bundles.

    The relaxed optimum is made whole from one end to the other, by a small search at each step.
    """
    model = model.priced(model.cost / middle(model.cost))
    order = np.argsort(columns.rules.bundle_starts, kind="stable")
    if len(order) <= _WINDOW + _AHEAD or not (
        relaxed := Relaxation(model, timer, rough=True).solve()
    ):
        return best_plan(model, columns, timer, nodes)
    values, entries = relaxed.values, abs(model.matrix())

    def moved_by(bundles: Ints) -> Bools:
        """These bundles, their levels, and the further columns that share a row with those."""
        levels = np.zeros(model.columns, dtype=bool)
        levels[columns.levels] = columns.rules.supply[:, bundles].sum(axis=1) > 0
        moved = entries.T @ (entries @ levels) > 0
        moved[columns.levels], moved[columns.bundles] = levels[columns.levels], False
        moved[columns.bundles[bundles]] = True
        return moved

    for first in range(0, len(order), _WINDOW):
        whole = model.integer & ~moved_by(order[first + _WINDOW :])
        if is_whole(values[whole]).all():
            continue
        # The last bundles may wrap round to the first levels.
        last = order[:0] if first else order[-_AHEAD // 2 :]
        free = moved_by(np.append(order[first : first + _WINDOW + _AHEAD], last))
        part = model.part(free, values)
        part.integer &= whole[free]
        found = Scip(guesses=True).solve(part, AcceptAll(timer), timer.remaining, nodes).values
        if found is None:
            return best_plan(model, columns, timer, nodes)
        values[free] = found
    return columns.plan(values)
