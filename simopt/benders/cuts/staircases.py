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

    The answer is one above `top` where there is none. All rows are searched together, each from
    the level in its plan, in steps that double until they pass the answer.
    """
    plans, low, high, step = plans.copy(), low.copy(), top + 1, 1
    asked = np.clip(plans[np.arange(len(plans)), resources], low, top)
    while len(rows := np.flatnonzero(low < high)):
        plans[rows, resources[rows]] = level = asked[rows]
        values = search.oracle.values(plans[rows], measures[rows])
        over = search.rules.over_limit(values, measures[rows])
        low[rows[over]], high[rows[~over]] = level[over] + 1, level[~over]
        asked[rows] = np.clip((low + high)[rows] // 2, level - step, level + step)
        step *= 2
    return low


def raise_lows(search: Search, box: Box, near: Ints) -> Box:
    """Drop each level at which a limit is broken even with every other resource at its top."""
    measures, centres = limited_measures(search)
    plans, low = np.tile(box.top, (len(measures), 1)), box.low.copy()
    plans[np.arange(len(plans)), centres] = near[centres]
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
    problem, others = search.problem, box.top if others is None else others
    pairs = [
        (measure, centre, other)
        for measure, centre in zip(*limited_measures(search), strict=True)
        for other in problem.near(centre)
        if other in problem.dependencies(measure)
    ]
    measure, centre, other = np.array(pairs, dtype=np.int64).reshape(-1, 3).T
    # By pair and by the neighbour's level from its lowest, what is known of the centre's least.
    last = (box.top - box.low)[other]
    offsets = np.arange(last.max(initial=0) + 1)
    least = np.tile(box.low[centre, None], len(offsets))
    most = np.where(offsets > last[:, None], least, box.top[centre, None] + 1)
    pair, asked = np.arange(len(pairs)), np.zeros(len(pairs), np.int64)
    while len(pair):
        plans, rows = np.tile(others, (len(pair), 1)), np.arange(len(pair))
        plans[rows, other[pair]] = box.low[other[pair]] + asked
        plans[rows, centre[pair]] = known = least[pair, asked]
        least[pair, asked] = most[pair, asked] = least_levels(
            search, plans, measure[pair], centre[pair], known, most[pair, asked] - 1
        )
        most = np.minimum.accumulate(most, axis=1)
        least = np.maximum.accumulate(least[:, ::-1], axis=1)[:, ::-1]
        pair, edges = np.nonzero(np.diff(least < most, prepend=False, append=False))
        # Steps are thickest at the low end.
        pair, asked = pair[::2], (3 * edges[::2] + edges[1::2]) // 4
    setting = CutContext(problem, search.oracle, box)
    for k, step in np.argwhere(np.diff(least, append=box.low[centre, None]) < 0):
        worst = box.top.copy()
        worst[other[k]], worst[centre[k]] = box.low[other[k]] + step, least[k, step] - 1
        yield setting.cut_above(None, 1.0, worst, (other[k], centre[k]))
