"""Cuts for a limit on the share of scenarios that fail somewhere.

That share turns on every resource, so its own cuts are weak. But a scenario fails in one place,
because of a few levels there. So the master gets a variable for each scenario, which these cuts
hold at 1 until one of those levels rises.
"""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Bools, Ints
from simopt.benders.cuts.families import Cut, CutContext
from simopt.benders.master import Master
from simopt.benders.search import Search


def add_failure_cuts(search: Search, master: Master) -> None:
    """Add the cuts that tables over two neighbouring resources give."""
    setting = CutContext(search.problem, search.oracle, master.box)
    for measure, columns in master.failures.items():
        for part in search.problem.measures[measure].any_of:
            for scenarios, cut in _cuts(search, setting, part):
                for column in columns[scenarios].tolist():
                    master.model.add(master.row(cut, column))


def _cuts(search: Search, setting: CutContext, part: int) -> Iterator[tuple[Ints, Cut]]:
    """Yield scenarios, with a cut for plans at which they fail."""
    problem, box = setting.problem, setting.box
    if (centre := problem.measures[part].centre) is None:
        return
    others = [j for j in problem.near(centre) if j in problem.dependencies(part)]
    for other in others:
        fails = _table(search, setting, part, (centre, other))
        is_highest = fails.copy()
        is_highest[:-1] &= ~fails[1:]
        is_highest[:, :-1] &= ~fails[:, 1:]
        is_highest[_is_ruled_out(search, part, fails)] = False
        if other != others[0]:  # What the centre causes alone needs only one cut.
            is_highest[:, -1] = False
        for own, beside in np.argwhere(is_highest.any(axis=2)):
            worst = box.low.copy()
            worst[[centre, other]] += own, beside
            cut = setting.cut_above(None, 1.0, worst, (centre, other))
            yield np.flatnonzero(is_highest[own, beside]), cut


def _is_ruled_out(search: Search, part: int, fails: Bools) -> Bools:
    """Where the part is past its own limit, a staircase rules the plans out already."""
    return search.rules.over_limit(fails.mean(axis=2) / search.frame.sizes[part], part)


def _table(search: Search, setting: CutContext, part: int, pair: tuple[int, int]) -> Bools:
    """Return which scenarios fail, by the levels of two resources, with all others at the top.

    Ever finer grids are laid over it. Only a cell that its neighbours leave open is simulated.
    """
    box, (centre, other) = setting.box, pair
    shape = (len(box.levels(centre)), len(box.levels(other)))
    must, may = (
        np.zeros((*shape, setting.oracle.scenarios), bool),
        np.ones((*shape, setting.oracle.scenarios), bool),
    )
    step = 1 << max(shape).bit_length()
    while step:
        cells = np.argwhere((must != may).any(axis=2) & ~_is_ruled_out(search, part, must))
        cells = cells[((cells % step == 0) | (cells + 1 == shape)).all(axis=1)]
        step //= 2
        if not len(cells):
            continue
        plans = np.tile(box.top, (len(cells), 1))
        plans[:, [centre, other]] = box.low[[centre, other]] + cells
        fails = setting.oracle.by_scenario(plans, np.full(len(cells), part)) > 0
        must[*cells.T] = may[*cells.T] = fails
        may = np.minimum.accumulate(np.minimum.accumulate(may), axis=1)
        must = np.maximum.accumulate(np.maximum.accumulate(must[::-1, ::-1]), axis=1)[::-1, ::-1]
    return must
