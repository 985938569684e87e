"""What the measures' limits say about the levels, before any search."""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Ints
from simopt.benders.box import Box
from simopt.benders.cuts.families import Cut, CutContext
from simopt.benders.search import Search


def limited_measures(search: Search) -> tuple[Ints, Ints]:
    """Return the measures that have a limit and a centre, and those centres."""
    measures = search.problem.measures
    pairs = [(i, m.centre) for i, m in enumerate(measures) if None not in (m.limit, m.centre)]
    found = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return found[:, 0], found[:, 1]


def least_levels(
    search: Search, plans: Ints, measures: Ints, resources: Ints, low: Ints, top: Ints
) -> Ints:
    """For each row, return its resource's least level that keeps its measure within its limit.

    The answer is one above `top` where there is none. All rows are bisected together.
    """
    plans, low, high = plans.copy(), low.copy(), top + 1
    while len(rows := np.flatnonzero(low < high)):
        middle = (low[rows] + high[rows]) // 2
        plans[rows, resources[rows]] = middle
        values = search.oracle.values(plans[rows], measures[rows])
        over = search.rules.over_limit(values, measures[rows])
        low[rows[over]], high[rows[~over]] = middle[over] + 1, middle[~over]
    return low


def raise_lows(search: Search, box: Box) -> Box:
    """Drop each level at which a limit is broken even with every other resource at its top."""
    measures, centres = limited_measures(search)
    plans, low = np.tile(box.top, (len(measures), 1)), box.low.copy()
    least = least_levels(search, plans, measures, centres, low[centres], box.top[centres])
    np.maximum.at(low, centres, least)
    return box.part(np.minimum(low, box.top), box.top)


def staircases(search: Search, box: Box, others: Ints | None = None) -> Iterator[Cut]:
    """Yield the feasibility cuts for each limit's centre and one neighbour.

    The least level that the centre needs falls in steps as the neighbour's level rises. Halving
    the stretches over which it still changes finds every step without a full table.

    Args:
        others: the levels of all other resources. The cuts are valid only for the default, the top.
    """
    others = box.top if others is None else others
    setting = CutContext(search.problem, search.oracle, box)
    for measure, centre in zip(*limited_measures(search), strict=True):
        for other in search.problem.near(centre):
            if other not in search.problem.dependencies(measure):
                continue
            levels = box.levels(other)
            # What is known of the least level, from above and from below.
            most = np.full(len(levels), box.top[centre] + 1)
            least = np.full(len(levels), box.low[centre])
            asked = np.unique([0, len(levels) - 1])
            while len(asked):
                plans = np.tile(others, (len(asked), 1))
                plans[:, other] = levels[asked]
                same = np.ones(len(asked), dtype=np.int64)
                least[asked] = most[asked] = least_levels(
                    search, plans, measure * same, centre * same, least[asked], most[asked] - 1
                )
                most = np.minimum.accumulate(most)
                least = np.maximum.accumulate(least[::-1])[::-1]
                edges = np.flatnonzero(np.diff(least < most, prepend=False, append=False))
                asked = (edges[::2] + edges[1::2]) // 2
            for step in np.flatnonzero(least > np.append(least[1:], box.low[centre])):
                worst = box.top.copy()
                worst[other], worst[centre] = levels[step], least[step] - 1
                yield setting.cut_above(None, 1.0, worst, (other, centre))
