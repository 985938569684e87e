"""Sharing out a diagram's nodes: among its layers, and among the states that each layer reaches."""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.diagram.graph import Diagram
from simopt.benders.diagram.grouping import grouped
from simopt.benders.diagram.pricing import Prices
from simopt.benders.search import Search
from simopt.benders.stages import Stages

_STATE_BYTES = 600 << 20


@dataclass(frozen=True, eq=False)
class Reached:
    """The states after one layer.

    Attributes:
        band: of the level that led to each.
        bound: on the plans through it, or infinity if there are none.
        cost: the least priced cost of a path to it.
        counted: the least that a path to it has added to each of the next layer's measures.
    """

    features: Floats
    band: Ints
    bound: Floats
    cost: Floats
    counted: Floats

    def in_order(self) -> Ints:
        """Return the states that have plans, the cheapest first, and of those the best."""
        live = np.flatnonzero(self.bound < np.inf)
        return live[np.lexsort((self.features.sum(axis=1)[live], self.cost[live].round(6)))]


class Grouper:
    """Groups the states that are alike, most finely where their plans are most promising.

    Attributes:
        bands: by layer and level, a number that grows ever more slowly away from the likely level.
    """

    def __init__(
        self,
        search: Search,
        stages: Stages,
        guide: Diagram,
        prices: Prices,
        width: int | None,
    ) -> None:
        self._search, self._stages, self._guide, self._width = search, stages, guide, width
        self._effort, self._box = search.effort, guide.box()
        bound = prices.through(guide).min()
        self._near_bound = min(search.cutoff - bound, abs(bound)) / guide.layers + 1e-9
        # What a layer leaves behind matters as much as the next few levels are worth.
        worth = np.convolve(np.abs(prices.moves[:, 0]) + 1e-9, search.effort.lookahead[::-1])[3:]
        self._share = np.clip(
            worth / max(worth.sum(), 1e-30) * len(worth), *search.effort.node_shares
        )
        offsets = np.arange(self._box.top.max() + 1) - prices.likely[guide.resources, None]
        fine = self._effort.fine_levels[bool(width)]
        # Where a higher level is no bound on a lower one, each must be simulated.
        self.bands = offsets if search.oracle.reach else _widened(offsets, fine)
        # Levels that nothing ties are priced at their costs, which cannot change.
        self._doubt, self._tolerance = self._effort.doubt * search.rules.are_tied, 0.0

    def groups(self, layer: int, reached: Reached) -> Ints:
        """Return each state's group, or -1 if it has no plans."""
        groups = np.where(reached.bound < np.inf, 0, -1)
        if self._width is None or layer == self._guide.layers - 1:
            return groups
        resource = self._guide.resources[layer + 1]
        low, top = self.bands[layer + 1, [self._box.low[resource], self._box.top[resource]]]
        room = _STATE_BYTES // (self._stages.state_bytes(self.bands.shape[1]) * (top - low + 1))
        # Nodes keep their levels apart where there is room, so that a rise or fall can be priced.
        # Under limits alone, and with no bundles, they are better spent on the states.
        is_apart = self._search.problem.bundles or self._search.rules.valued.any()
        apart = max(room, 1) if is_apart else 1
        live = reached.in_order()
        bands = reached.band[live] - reached.band[live].min()
        kinds = bands // -(-(bands.max() + 1) // apart)
        order = np.argsort(kinds, kind="stable")
        live, kinds = live[order], kinds[order]
        extra = min(int(self._width * self._share[layer]), room - kinds[-1] - 1)
        if extra <= 0:
            groups[live[0]], groups[live[1:]] = 0, (kinds[1:] != kinds[:-1]).cumsum()
            return groups
        urgency = (1 + (reached.bound[live] - reached.bound.min()) / self._near_bound) ** -2.0
        features = self._with_counts(layer, reached.features[live], reached.counted[live])
        groups[live], self._tolerance = grouped(
            features.astype(np.float32), urgency, kinds, self._doubt, extra, self._tolerance
        )
        return groups

    def _with_counts(self, layer: int, features: Floats, counted: Floats) -> Floats:
        """Tell states apart by how near they are to a limit that the next layer may break."""
        if not counted.any():
            return features
        guide = self._guide
        added = guide.values[slice(*guide.layer.searchsorted([layer + 1, layer + 2]))]
        limits = np.append(self._search.rules.limit, np.inf)[guide.measures[layer + 1]]
        near = np.maximum(counted + added.max(axis=0) - limits, 0.0)
        if not (spread := near.std(axis=0).sum()):
            return features
        size = self._effort.count_share * (features.std(axis=0).sum() or 1.0)
        return np.hstack([features, near * (size / spread)], dtype=np.float32)


def _widened(offsets: Ints, fine: int) -> Ints:
    far = np.maximum(np.abs(offsets), fine) / fine
    widened = np.sign(offsets) * np.ceil(fine * (1 + np.log(far)))
    return np.where(far > 1, widened, offsets).astype(np.int64)
