"""Good plans, found quickly and without proof."""

from itertools import islice

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.cuts.staircases import least_levels, limited_measures, staircases
from simopt.benders.master import Master
from simopt.benders.moves import Moves
from simopt.benders.nearly.descent import Descent
from simopt.benders.nearly.simulation import Influences
from simopt.benders.problem import Plan
from simopt.benders.rounding import swept_plan
from simopt.benders.rules_only import cheapest_in, nearest_in
from simopt.benders.search import Search
from simopt.benders.trial import Trial

_COVER_NODES = 200
# Each round of a safe plan raises levels by so many times as much as the last.
_GROWTH = 1.5
# More broken limits than this are put right together, as each in turn takes a whole simulation.
_ONE_BY_ONE = 48
# How far each round of rebalancing may move a level: less as the plan settles.
_REACHES = (6, 6, 5, 4, 4)
# It ends after so many rounds whose plans, valid or not, cost too much to matter.
_VAIN_ROUNDS = 2
# A change is felt by the measures that move by this share of the most that any does.
_FELT = 0.1
# Following slopes begins with steps that move every level by one.
_STRIDES = (0.0,) * 4


def first_plan(search: Search, box: Box, guess: Floats) -> None:
    """Try the plan nearest to a guess, and add to it until it meets the limits."""
    plan = nearest_in(
        search.rules, Box(box.low, box.top), np.clip(guess, box.low, box.top), search.timer
    )
    if plan := plan or cheapest_in(search.rules, box, search.timer, _COVER_NODES):
        repair(search, box, search.simulate(plan))


def safe_plan(search: Search, box: Box, guess: Floats) -> None:
    """Raise a guess wherever it breaks a limit, and cover it once. That is quick, but not cheap."""
    rules, measures = search.rules, search.problem.measures
    levels, step = np.clip(np.ceil(guess), box.low, box.top).astype(np.int64), 1.0
    while True:
        search.timer.check()
        values = search.oracle.run(levels)[0]
        rows = rules.broken_rows(
            Plan(tuple(levels.tolist()), (0,) * len(rules.bundle_cost)), values
        )
        broken = [*np.flatnonzero(rules.over_limit(values)), *rules.row_measures[rows].indices]
        raised = levels.copy()
        raised[[measures[m].centre for m in broken if measures[m].centre is not None]] += int(step)
        if (np.minimum(raised, box.top) == levels).all():
            break
        levels, step = np.minimum(raised, box.top), _GROWTH * step
    if plan := cheapest_in(rules, Box(levels, box.most), search.timer, _COVER_NODES):
        search.simulate(plan)


def repair(search: Search, box: Box, trial: Trial) -> None:
    """Raise levels, and cover them at the least cost, until a plan meets the limits."""
    rules, needed, step = search.rules, trial.levels, 1
    while not trial.meets_limits:
        raised = _raised_where_failing(search, box, raised_to_limits(search, box, needed))
        if (raised <= trial.levels).all():  # What is broken has no centre to put it right at.
            raised, step = np.minimum(trial.levels + step, box.top), 2 * step
        # Shifts that must overlap can take a level past the top.
        plan = cheapest_in(rules, Box(raised, box.top), search.timer, _COVER_NODES)
        if plan is None and (box.most > box.top).any():
            plan = cheapest_in(rules, Box(raised, box.most), search.timer, _COVER_NODES)
        if plan is None or plan == trial.plan:
            return
        trial = search.simulate(plan)
        needed = trial.levels


def raised_to_limits(search: Search, box: Box, levels: Ints) -> Ints:
    """Give each limit's centre, in order, the least level that meets it."""
    levels = np.minimum(levels, box.top)
    measures, centres = limited_measures(search)
    search.oracle.focus(levels)
    over = search.rules.over_limit(search.oracle.run(levels)[0][measures], measures)
    if over.sum() > _ONE_BY_ONE or len(measures) > 4 * _ONE_BY_ONE:
        measures, centres = measures[over], centres[over]
        plans, low, top = np.tile(levels, (len(measures), 1)), levels[centres] + 1, box.top[centres]
        np.maximum.at(levels, centres, least_levels(search, plans, measures, centres, low, top))
        return np.minimum(levels, box.top)
    for k in np.argsort(centres, kind="stable"):
        measure, centre = measures[[k]], centres[[k]]
        if search.rules.over_limit(search.oracle.values(levels[None], measure), measure)[0]:
            low, top = levels[centre] + 1, box.top[centre]
            least = least_levels(search, levels[None], measure, centre, low, top)
            levels[centre] = np.minimum(least, top)
            search.oracle.focus(levels)
    return levels


def _raised_where_failing(search: Search, box: Box, levels: Ints) -> Ints:
    """Under a limit on failing anywhere, add one unit at a time where most scenarios fail."""
    measures, levels = search.problem.measures, levels.copy()
    for whole, measure in enumerate(measures):
        parts = [part for part in measure.any_of if measures[part].centre is not None]
        centres = np.array([measures[part].centre for part in parts], np.int64)
        while parts and search.rules.over_limit(
            (values := search.oracle.run(levels)[0])[whole], whole
        ):
            search.timer.check()
            failing = values[parts] * (levels < box.top)[centres]
            if not failing.any():
                break
            levels[centres[failing.argmax()]] += 1
    return levels


def rebalance(search: Search, box: Box, start: Ints | None = None) -> None:
    """Improve a plan under limits by trading each level against its neighbours, all at once.

    Staircases with the other levels as they are now are no bounds, but near the plan they are
    close to the truth.

    Args:
        start: the levels to set out from, if not the best plan's.
    """
    if search.best is None:
        return
    levels = np.clip(search.best.levels if start is None else start, box.low, box.top)
    measures, centres = limited_measures(search)
    vain = 0
    for reach in _REACHES:
        if search.is_done or vain == _VAIN_ROUNDS:
            return
        near = Box(np.maximum(box.low, levels - reach), np.minimum(box.top, levels + reach))
        master = Master(search, near)
        search.oracle.focus(levels)
        plans = np.tile(levels, (len(measures), 1))
        for row, centre in enumerate(centres):
            beside = list(search.problem.near(centre))
            plans[row, beside] = near.top[beside]
        least = least_levels(search, plans, measures, centres, near.low[centres], near.top[centres])
        least = np.minimum(least, near.top[centres])
        np.maximum.at(master.model.low, master.columns.levels[centres], least)
        for cut in staircases(search, near, levels):
            master.model.add(master.row(cut))
        plan = swept_plan(master.model, master.columns, search.timer, _COVER_NODES)
        trial = search.simulate(plan) if plan else search.best
        vain += trial.objective >= search.cutoff * search.frame.unit
        repair(search, box, trial)
        levels = np.clip(trial.levels, box.low, box.top)


def follow_slopes(search: Search) -> None:
    """Improve the best plan by small steps of many levels at once, as a long backlog needs."""
    start, measures = search.best, search.problem.measures
    # Slopes are of logarithms, and near a centre.
    if start is None or start.values.min() < 0 or any(m.centre is None for m in measures):
        return
    search.oracle.focus(start.levels)
    descent = Descent(search, _influences(search, start), start, _STRIDES)
    for _ in islice(descent.steps(search.effort.first_attempts), search.effort.slope_steps):
        if search.is_done:
            return


def _influences(search: Search, trial: Trial) -> Influences:
    """Find how far along the resources a change is felt, by lowering the highest level."""
    problem, levels, low = search.problem, trial.levels.copy(), search.given.box.low
    centres, count = np.array([m.centre for m in problem.measures]), len(levels)
    moved = int((levels - low).argmax())
    levels[moved] = max(levels[moved] - np.sqrt(levels[moved]) // 2 - 1, low[moved])
    change = np.abs(search.oracle.truth(levels)[0] - trial.values)
    offsets = (moved - centres[change > _FELT * change.max()] + count // 2) % count - count // 2
    near = np.arange(offsets.min(initial=-1), offsets.max(initial=1) + 1)
    return [([j], sorted(set(((j + near) % count).tolist()) - {j})) for j in centres.tolist()]


def local_search(search: Search, box: Box, trials: float) -> None:
    """Improve the incumbent by adding, removing or moving one unit, within so many trials."""
    moves, seen = Moves(search.rules, box), set[Plan]()
    while (best := search.best) is not None:
        search.oracle.focus(best.levels)
        for plan in moves.around(best.plan):
            if plan not in seen:
                if len(seen) >= trials:
                    return
                seen.add(plan)
                search.simulate(plan)
                if search.best is not best:
                    break
        else:
            return
