"""Building a diagram afresh, layer by layer, over the plans that an earlier one leaves open.

Each new node is paired with the nodes of the earlier diagram, its guide, that share a path with
it. The guide bounds the rest of each such path, so hopeless arcs are never simulated.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.diagram.graph import Diagram, above
from simopt.benders.diagram.paths import cluster
from simopt.benders.diagram.pricing import Prices
from simopt.benders.search import Search

_STATE_BYTES = 300 << 20


def refined(search: Search, guide: Diagram, prices: Prices, width: int | None) -> Diagram:
    """Return a diagram of the guide's plans that may still be below the cutoff.

    Args:
        width: the nodes that a layer has, on average, beyond one for each level before it.
            None gives each layer a single node.
    """
    builder = _Builder(search, guide, prices, width)
    frontier: _Frontier | None = builder.root()
    for layer in range(len(guide.measures)):
        frontier = frontier and builder.extend(layer, frontier)
    if frontier is None:
        return guide.only(np.zeros(len(guide), dtype=bool))
    arcs = map(np.concatenate, zip(*builder.layers, strict=True))
    built = Diagram(guide.measures, frontier.first_node + 1, *arcs)
    return built.only(np.ones(len(built), dtype=bool))


@dataclass(frozen=True, eq=False)
class _Frontier:
    """The new nodes between two layers, and their pairs with the guide's.

    Attributes:
        lowest: by node, the lowest level that enters it, as `highest` is the highest.
        node: by pair, the new node, as `old` is the guide's.
        cost: by pair, the least priced cost of a path that both share up to here.
    """

    first_node: int
    states: Any
    lowest: Floats
    highest: Floats
    node: Ints
    old: Ints
    cost: Floats


class _Builder:
    def __init__(self, search: Search, guide: Diagram, prices: Prices, width: int | None) -> None:
        self._search, self._guide, self._prices, self._width = search, guide, prices, width
        self._box, self._effort = guide.box(), search.effort
        self._stages = search.oracle.stages(self._box)
        self._cost, self._move_prices = prices.cost(guide), prices.for_moves()
        self._onward = guide.distances(self._cost)[1] + prices.constant
        self._leaving = guide.tail.searchsorted(np.arange(guide.nodes + 1))
        self._span = int(self._box.top.max()) + 1
        bound = self._onward[0]
        self._near_bound = search.effort.stall_share * min(search.cutoff - bound, abs(bound)) + 1e-9
        # What a layer leaves behind matters as much as the next few levels are worth.
        worth = np.convolve(np.abs(prices.moves[:, 0]) + 1e-9, search.effort.lookahead[::-1])[3:]
        self._share = np.clip(
            worth / max(worth.sum(), 1e-30) * len(worth), *search.effort.node_shares
        )
        self.layers: list[tuple[np.ndarray, ...]] = []

    def root(self) -> _Frontier:
        node, nothing = np.zeros(1, np.int64), np.zeros(1)
        return _Frontier(
            0,
            self._search.oracle.first(self._stages, self._box.top),
            nothing,
            nothing,
            node,
            node,
            nothing,
        )

    def extend(self, layer: int, before: _Frontier) -> _Frontier | None:
        """Add one layer's arcs. Return the nodes after it, or None if no plan gets that far."""
        guide, prices, search = self._guide, self._prices, self._search
        pair, old = self._hopeful_arcs(before)
        if not len(old):
            return None
        keys, arc = np.unique(
            before.node[pair] * self._span + guide.level[old], return_inverse=True
        )
        tail, level = np.divmod(keys, self._span)
        higher = above(search.rules.box, layer, level)
        rise, fall = level - before.highest[tail], before.lowest[tail] - level - higher
        moves = np.column_stack([level, np.maximum(rise, 0), np.maximum(fall, 0), higher])

        # Only the top level of each band is simulated. The others borrow its results.
        band = self._bands(layer, level)
        is_run = np.append((tail[1:] != tail[:-1]) | (band[1:] != band[:-1]), True)
        run = is_run.cumsum() - is_run
        asked = guide.measures[layer][guide.measures[layer] >= 0]
        states, simulated, features = search.oracle.advance(
            self._stages, layer, before.states, tail[is_run], level[is_run], asked
        )
        values = np.full((len(keys), guide.values.shape[1]), np.inf)
        np.minimum.at(values, arc, guide.values[old])
        values[:, : len(asked)] = np.maximum(values[:, : len(asked)], simulated[run])

        # A path that both diagrams share is bounded by the better of the two.
        known = np.maximum(values[arc], guide.values[old])[:, : len(asked)]
        cost = before.cost[pair] + known @ prices.measures[asked]
        cost += np.maximum(moves[arc], guide.moves[old]) @ self._move_prices[layer]
        bound = cost + self._onward[guide.head[old]]
        alive = (bound < search.cutoff) & ~search.rules.over_limit(known, asked).any(axis=1)
        if not alive.any():
            return None
        arc, old, cost, kept = arc[alive], old[alive], cost[alive], np.unique(arc[alive])

        groups = self._groups(
            layer, features, _least_by(run[arc], bound[alive], len(features)), band[is_run]
        )
        head, nodes, first = (
            groups[run],
            int(groups.max()) + 1,
            before.first_node + len(before.lowest),
        )
        ends = (before.first_node + tail[kept], first + head[kept])
        self.layers.append(
            (np.full(len(kept), layer), *ends, level[kept], values[kept], moves[kept])
        )
        keys, pair = np.unique(head[arc] * guide.nodes + guide.head[old], return_inverse=True)
        return _Frontier(
            first,
            self._stages.merge(layer, states, groups) if layer < len(guide.measures) - 1 else None,
            _least_by(head[kept], moves[kept, 0], nodes),
            -_least_by(head[kept], -(level + higher)[kept], nodes),
            keys // guide.nodes,
            keys % guide.nodes,
            _least_by(pair, cost, len(keys)),
        )

    def _hopeful_arcs(self, frontier: _Frontier) -> tuple[Ints, Ints]:
        """Return each pair with each of the guide's arcs that can still lead below the cutoff."""
        firsts = self._leaving[frontier.old]
        counts = self._leaving[frontier.old + 1] - firsts
        pair = np.repeat(np.arange(len(counts)), counts)
        old = np.arange(len(pair)) + (firsts - counts.cumsum() + counts)[pair]
        bound = frontier.cost[pair] + self._cost[old] + self._onward[self._guide.head[old]]
        return pair[bound < self._search.cutoff], old[bound < self._search.cutoff]

    def _groups(self, layer: int, features: Floats, bounds: Floats, bands: Ints) -> Ints:
        """Group the states that are alike, most finely where their plans are most promising."""
        groups = np.where(np.isfinite(bounds), 0, -1)
        if self._width is None or layer == len(self._guide.measures) - 1:
            return groups
        runs_per_node = len(np.unique(self._bands(layer + 1, self._box.levels(layer + 1))))
        room = _STATE_BYTES // (self._stages.state_bytes(self._span) * runs_per_node)
        # Nodes keep their levels apart where there is room, so that a rise or fall can be priced.
        # Under limits alone that gains little, and the nodes are better spent on the states.
        apart = max(room, 1) if self._search.rules.valued.any() else 1
        kinds = (bands - bands.min()) // -(-(np.ptp(bands) + 1) // apart)
        live = np.flatnonzero(groups == 0)
        live = live[np.argsort(kinds[live], kind="stable")]
        extra = max(
            0, min(int(self._width * self._share[layer]), room - len(np.unique(kinds[live])))
        )
        urgency = 1 / (self._near_bound + bounds[live] - bounds.min())
        members = np.zeros(len(live), np.int64)
        points = np.ascontiguousarray(features[live].T, dtype=float)
        cluster(points, urgency, kinds[live], extra, self._effort.alike / (extra + 1), members)
        groups[live] = members
        return groups

    def _bands(self, layer: int, levels: Ints) -> Ints:
        """Number the levels, by their distance from the likely one, in bands that widen."""
        offsets, fine = levels - self._prices.likely[layer], self._effort.fine_levels
        if self._search.oracle.reach:  # A higher level is then no bound on a lower one.
            return offsets
        far = np.maximum(np.abs(offsets), fine) / fine
        widened = np.sign(offsets) * np.ceil(fine * (1 + np.log(far)))
        return np.where(far > 1, widened, offsets).astype(np.int64)


def _least_by(keys: Ints, values: Floats | Ints, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    return least
