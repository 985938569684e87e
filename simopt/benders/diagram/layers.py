"""The compiled steps that add one layer to a new diagram, which an earlier one guides.

A *pair* is a new node and one of the guide's that share a path, and a *step* is a pair with one of
the guide's arcs. Their totals are a bound on their plans, the least priced cost up to there, and
the least that has been added to each of the next layer's measures.
"""

from typing import NamedTuple

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt._compiled import compiled, compiled_loop
from simopt.benders.tolerances import LIMIT_SLACK

BOUND, COST, COUNTED = 0, 1, 2


class Guide(NamedTuple):
    """The earlier diagram, with its prices and its rules."""

    leaving: Ints  # by node, its first arc
    head: Ints
    level: Ints
    values: Floats
    moves: Floats
    cost: Floats
    onward: Floats  # by node, a bound on the rest of a path, with the prices' constant
    # The rest are by layer.
    measures: Ints
    measure_prices: Floats
    limits: Floats
    move_prices: Floats
    is_barred: Bools  # whether the level cannot rise, and whether it cannot fall
    bands: Ints  # by level


class Frontier(NamedTuple):
    """The new nodes between two layers, and their pairs in order of node."""

    lowest: Floats  # by node, the lowest level that enters it
    highest: Floats
    node: Ints
    old: Ints
    totals: Floats


class Steps(NamedTuple):
    """A layer's steps, the new arcs that they take, and the arcs that are simulated."""

    pair: Ints
    old: Ints
    arc: Ints
    tail: Ints  # by arc
    level: Ints
    moves: Floats
    run: Ints  # by arc, which of `runs` gives its results
    runs: Ints


@compiled
def hopeful_steps(guide: Guide, layer: int, before: Frontier, cutoff: float) -> Steps:
    """Return the steps that can still lead below the cutoff. Only the top of each band is run."""
    most = 0
    for old in before.old:
        most += guide.leaving[old + 1] - guide.leaving[old]
    table = np.empty((7, most), np.int64)
    pair, via, arc, tail, level = table[0], table[1], table[2], table[3], table[4]
    run, runs = table[5], table[6]
    moves, arc_of = np.empty((most, 4)), np.empty(guide.bands.shape[1], np.int64)
    arc_of[:] = -1
    steps = arcs = simulated = first = 0
    for k, node in enumerate(before.node):
        for old in range(guide.leaving[before.old[k]], guide.leaving[before.old[k] + 1]):
            rise = guide.level[old] - before.highest[node]
            fall = before.lowest[node] - guide.level[old] - guide.moves[old, 3]
            if (rise > 0 and guide.is_barred[layer, 0]) or (fall > 0 and guide.is_barred[layer, 1]):
                continue
            if before.totals[k, COST] + guide.cost[old] + guide.onward[guide.head[old]] < cutoff:
                pair[steps], via[steps], arc_of[guide.level[old]] = k, old, old
                steps += 1
        if k + 1 < len(before.node) and before.node[k + 1] == node:
            continue
        for y, old in enumerate(arc_of):
            if old < 0:
                continue
            is_next = arcs > 0 and tail[arcs - 1] == node
            if not (is_next and guide.bands[layer, level[arcs - 1]] == guide.bands[layer, y]):
                simulated += 1
            tail[arcs], level[arcs], run[arcs], runs[simulated - 1] = node, y, simulated - 1, arcs
            moves[arcs, 0], moves[arcs, 3] = y, guide.moves[old, 3]
            moves[arcs, 1] = max(y - before.highest[node], 0.0)
            moves[arcs, 2] = max(before.lowest[node] - y - guide.moves[old, 3], 0.0)
            arc_of[y] = arcs
            arcs += 1
        for step in range(first, steps):
            arc[step] = arc_of[guide.level[via[step]]]
        arc_of[:], first = -1, steps
    return Steps(
        pair[:steps],
        via[:steps],
        arc[:steps],
        tail[:arcs],
        level[:arcs],
        moves[:arcs],
        run[:arcs],
        runs[:simulated],
    )


@compiled
def weigh(
    guide: Guide, layer: int, before: Frontier, steps: Steps, simulated: Floats, cutoff: float
) -> tuple[Floats, Floats, Floats]:
    """Return the arcs' values, the steps' totals, and the least totals of each run.

    A step that breaks a limit, or cannot lead below the cutoff, has a bound of infinity.
    """
    slots, asked = guide.values.shape[1], simulated.shape[1]
    values, totals = _endless(len(steps.tail), slots), np.empty((len(steps.arc), COUNTED + slots))
    least = _endless(len(steps.runs), COUNTED + slots)
    for step, arc in enumerate(steps.arc):
        old, own, so_far = steps.old[step], totals[step], before.totals[steps.pair[step]]
        own[:], is_over = 0.0, False
        own[COST] = so_far[COST]
        # A path that both diagrams share is bounded by the better of the two.
        for slot in range(asked):
            known = max(guide.values[old, slot], simulated[steps.run[arc], slot])
            values[arc, slot] = min(values[arc, slot], known)
            own[COST] += known * guide.measure_prices[layer, slot]
            counted = so_far[COUNTED + slot] + known
            is_over |= counted > guide.limits[layer, slot] + LIMIT_SLACK * abs(counted)
            for later in range(slots if layer + 1 < len(guide.measures) else 0):
                if guide.measures[layer + 1, later] == guide.measures[layer, slot]:
                    own[COUNTED + later] = counted
        values[arc, asked:] = 0.0
        for move in range(4):
            own[COST] += (
                max(steps.moves[arc, move], guide.moves[old, move]) * guide.move_prices[layer, move]
            )
        own[BOUND] = own[COST] + guide.onward[guide.head[old]]
        if is_over or not own[BOUND] < cutoff:
            own[BOUND] = np.inf
        else:
            _lower(least[steps.run[arc]], own)
    return values, totals, least


@compiled
def join(
    guide: Guide, steps: Steps, totals: Floats, heads: Ints, order: Ints
) -> tuple[Bools, Frontier]:
    """Return which arcs are kept, and the frontier after them.

    Args:
        heads: by step, the node that it leads to.
        order: the steps that are alive, in order of head.
    """
    nodes, pairs = heads[order[-1]] + 1, 0
    is_kept, entering = np.zeros(len(steps.tail), np.bool_), _endless(2, nodes)
    node, old = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    least = _endless(len(order), totals.shape[1])
    first_old = last_old = guide.head[steps.old[0]]
    for arc in steps.old:
        first_old, last_old = min(first_old, guide.head[arc]), max(last_old, guide.head[arc])
    pair_of = np.empty(last_old - first_old + 1, np.int64)
    pair_of[:] = -1
    for step in order:
        arc, head, old_head = steps.arc[step], heads[step], guide.head[steps.old[step]]
        is_kept[arc] = True
        entering[0, head] = min(entering[0, head], steps.moves[arc, 0])
        entering[1, head] = min(entering[1, head], -steps.moves[arc, 0] - steps.moves[arc, 3])
        pair = pair_of[old_head - first_old]
        if pair < 0 or node[pair] != head:
            pair = pair_of[old_head - first_old] = pairs
            node[pair], old[pair], pairs = head, old_head, pairs + 1
        _lower(least[pair], totals[step])
    for head in range(nodes):
        entering[1, head] *= -1
    return is_kept, Frontier(entering[0], entering[1], node[:pairs], old[:pairs], least[:pairs])


@compiled
def _endless(rows: int, columns: int) -> Floats:
    table = np.empty((rows, columns))
    table[:] = np.inf
    return table


@compiled_loop
def _lower(least: Floats, others: Floats) -> None:
    for place in range(len(least)):
        least[place] = min(least[place], others[place])
