"""Building a diagram afresh, layer by layer, over the plans that an earlier one leaves open.

Each new node is paired with the nodes of the earlier diagram, its guide, that share a path with
it. The guide bounds the rest of each such path, so hopeless arcs are never simulated.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.diagram.graph import Diagram, above
from simopt.benders.diagram.nodes import Grouper, Reached
from simopt.benders.diagram.paths import least_by, numbered
from simopt.benders.diagram.pricing import Prices
from simopt.benders.search import Search
from simopt.benders.stages import Stages


def refined(
    search: Search, stages: Stages, guide: Diagram, prices: Prices, width: int | None
) -> tuple[Diagram, float]:
    """Return a diagram of the guide's plans that may still be below the cutoff, and their bound.

    Args:
        width: the nodes that a layer has, on average, beyond one for each level before it.
            None gives each layer a single node.
    """
    return _Builder(search, stages, guide, prices, width).build()


@dataclass(frozen=True, eq=False)
class _Frontier:
    """The new nodes between two layers, and their pairs with the guide's.

    Attributes:
        lowest: by node, the lowest level that enters it, as `highest` is the highest.
        node: by pair, the new node, as `old` is the guide's.
        cost: by pair, the least priced cost of a path that both share up to here.
        counted: by pair, the least that such a path has added to each of the next layer's measures.
    """

    first_node: int
    states: Any
    lowest: Floats
    highest: Floats
    node: Ints
    old: Ints
    cost: Floats
    counted: Floats


class _Builder:
    def __init__(
        self,
        search: Search,
        stages: Stages,
        guide: Diagram,
        prices: Prices,
        width: int | None,
    ) -> None:
        self._search, self._stages, self._guide, self._prices = search, stages, guide, prices
        self._cost, self._move_prices = prices.cost(guide), prices.for_moves()
        self._onward = guide.distances(self._cost)[1] + prices.constant
        self._leaving = guide.tail.searchsorted(np.arange(guide.nodes + 1))
        self._span = int(guide.level.max()) + 1
        self._grouper = Grouper(search, stages, guide, prices, width, self._onward[0])
        # By layer, whether no bundle can make its level rise, or fall.
        self._is_barred = np.full((guide.layers, 2), bool(search.problem.bundles))
        layer, _, ends = search.rules.changes(guide.resources)
        self._is_barred[0] = self._is_barred[layer, ends] = False
        self._layers: list[tuple[np.ndarray, ...]] = []

    def build(self) -> tuple[Diagram, float]:
        guide, node, nothing = self._guide, np.zeros(1, np.int64), np.zeros(1)
        state = self._search.oracle.first(self._stages, guide.box().top)
        counted = np.zeros((1, guide.measures.shape[1]))
        frontier: _Frontier | None = _Frontier(
            0, state, nothing, nothing, node, node, nothing, counted
        )
        for layer in range(guide.layers):
            frontier = frontier and self._extend(layer, frontier)
        if frontier is None:
            return guide.only(np.zeros(len(guide), dtype=bool)), math.inf
        arcs = map(np.concatenate, zip(*self._layers, strict=True))
        built = Diagram(guide.resources, guide.measures, frontier.first_node + 1, *arcs)
        bound = float(frontier.cost.min()) + self._prices.constant
        return built.only(np.ones(len(built), dtype=bool)), bound

    def _extend(self, layer: int, before: _Frontier) -> _Frontier | None:
        """Add one layer's arcs. Return the nodes after it, or None if no plan gets that far."""
        guide, prices, search = self._guide, self._prices, self._search
        pair, old = self._hopeful_arcs(layer, before)
        if not len(old):
            return None
        keys, arc = numbered(before.node[pair] * self._span + guide.level[old])
        tail, level = np.divmod(keys, self._span)
        higher = above(search.rules.box, guide.resources[layer], level)
        rise, fall = level - before.highest[tail], before.lowest[tail] - level - higher
        moves = np.column_stack([level, np.maximum(rise, 0), np.maximum(fall, 0), higher])

        # Only the top level of each band is simulated. The others borrow its results.
        band = self._grouper.bands(layer, level)
        is_run = np.append((tail[1:] != tail[:-1]) | (band[1:] != band[:-1]), True)
        run = is_run.cumsum() - is_run
        asked = guide.measures[layer][guide.measures[layer] >= 0]
        states, simulated, features = search.oracle.advance(
            self._stages, layer, before.states, tail[is_run], (level + higher)[is_run], asked
        )
        values = least_by(arc, old_values := guide.values[old], len(keys))
        values[:, : len(asked)] = np.maximum(values[:, : len(asked)], simulated[run])

        # A path that both diagrams share is bounded by the better of the two.
        known = np.maximum(values[arc], old_values)[:, : len(asked)]
        cost = before.cost[pair] + known @ prices.measures[asked]
        cost += np.maximum(moves[arc], guide.moves[old]) @ self._move_prices[layer]
        bound = cost + self._onward[guide.head[old]]
        counted = before.counted[pair, : len(asked)] + known
        alive = (bound < search.cutoff) & ~search.rules.over_limit(counted, asked).any(axis=1)
        if not alive.any():
            return None
        counted = counted @ (asked[:, None] == guide.measures_after(layer))
        totals = np.column_stack([bound, cost, counted])[alive]
        arc, old = arc[alive], old[alive]

        least = least_by(run[arc], totals, len(features))
        reached = Reached(features, band[is_run], least[:, 0], least[:, 1], least[:, 2:])
        groups = self._grouper.groups(layer, reached)
        is_last = layer == guide.layers - 1

        kept, head, nodes = numbered(arc)[0], groups[run], int(groups.max()) + 1
        first = before.first_node + len(before.lowest)
        ends = (before.first_node + tail[kept], first + head[kept])
        self._layers.append(
            (np.full(len(kept), layer), *ends, level[kept], values[kept], moves[kept])
        )
        entering = np.column_stack([moves[:, 0], -level - higher])[kept]
        entering = least_by(head[kept], entering, nodes)
        keys, pair = numbered(head[arc] * guide.nodes + guide.head[old])
        totals = least_by(pair, totals, len(keys))
        return _Frontier(
            first,
            None if is_last else self._stages.merge(layer, states, groups),
            entering[:, 0],
            -entering[:, 1],
            keys // guide.nodes,
            keys % guide.nodes,
            totals[:, 1],
            totals[:, 2:],
        )

    def _hopeful_arcs(self, layer: int, frontier: _Frontier) -> tuple[Ints, Ints]:
        """Return each pair with each of the guide's arcs that can still lead below the cutoff."""
        firsts = self._leaving[frontier.old]
        counts = self._leaving[frontier.old + 1] - firsts
        pair = np.repeat(np.arange(len(counts)), counts)
        old = np.arange(len(pair)) + (firsts - counts.cumsum() + counts)[pair]
        bound = frontier.cost[pair] + self._cost[old] + self._onward[self._guide.head[old]]
        is_hopeful = bound < self._search.cutoff
        level, higher = self._guide.moves[old, 0], self._guide.moves[old, 3]
        if self._is_barred[layer, 0]:
            is_hopeful &= level <= frontier.highest[frontier.node[pair]]
        if self._is_barred[layer, 1]:
            is_hopeful &= level + higher >= frontier.lowest[frontier.node[pair]]
        return pair[is_hopeful], old[is_hopeful]
