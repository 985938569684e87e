"""Tables of bounds over all the resources at once, kept as a relaxed decision diagram.

A plan is a path that takes one arc in each layer: the level of that resource. A node stands for
the best that any path to it can have left behind, and an arc holds a lower bound on the measures
centred on its layer, simulated from there. With one node to a layer, this is the paper's
one-dimensional table; with one for each level, its two-dimensional table.
"""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.box import Box
from simopt.benders.diagram.paths import complete_paths, shortest_paths


@dataclass(frozen=True, eq=False)
class Diagram:
    """Arcs, sorted by layer and tail. Paths run from node 0 to the last node.

    Attributes:
        measures: those centred on each layer, padded with -1.
        values: bounds on them, by arc.
        moves: by arc, its level, the least that this rises and falls from the layer before, and
            the number of higher levels that it stands for too.
    """

    measures: Ints
    nodes: int
    layer: Ints
    tail: Ints
    head: Ints
    level: Ints
    values: Floats
    moves: Floats

    @staticmethod
    def of(box: Box, measures: Ints, floors: Floats) -> "Diagram":
        """Return the diagram with one arc for each level, which knows only the floors."""
        layers = len(box.low)
        layer = np.repeat(np.arange(layers), box.top - box.low + 1)
        level = np.concatenate([box.levels(j) for j in range(layers)])
        values = np.append(floors, 0.0)[measures][layer]
        moves = np.column_stack([level, np.zeros((len(level), 2)), above(box, layer, level)])
        return Diagram(measures, layers + 1, layer, layer, layer + 1, level, values, moves)

    def __len__(self) -> int:
        return len(self.layer)

    def box(self) -> Box:
        """Return the range of each layer's levels."""
        firsts = self.layer.searchsorted(np.arange(len(self.measures)))
        return Box(np.minimum.reduceat(self.level, firsts), np.maximum.reduceat(self.level, firsts))

    def distances(self, cost: Floats) -> tuple[Floats, Floats]:
        """Return each node's cheapest way from the start, and to the end."""
        before, after = np.full((2, self.nodes), np.inf)
        before[0] = after[-1] = 0.0
        shortest_paths(self.tail, self.head, cost, before, after)
        return before, after

    def through(self, cost: Floats) -> Floats:
        """Return the cost of the cheapest path through each arc."""
        before, after = self.distances(cost)
        return before[self.tail] + cost + after[self.head]

    def with_paths(self, arcs: Bools, through: Floats) -> Bools:
        """Return these arcs, and the cheapest path through each."""
        chosen = arcs.copy()
        complete_paths(self.tail, self.head, through, chosen, np.full(self.nodes, -1))
        head, tail, chosen = self.head[::-1].copy(), self.tail[::-1].copy(), chosen[::-1].copy()
        complete_paths(head, tail, through[::-1].copy(), chosen, np.full(self.nodes, -1))
        return chosen[::-1]

    def only(self, arcs: Bools) -> "Diagram":
        """Return the diagram of the paths that use no other arcs."""
        arcs = self.through(np.where(arcs, 0.0, np.inf)) == 0
        return replace(
            self,
            layer=self.layer[arcs],
            tail=self.tail[arcs],
            head=self.head[arcs],
            level=self.level[arcs],
            values=self.values[arcs],
            moves=self.moves[arcs],
        )


def above(box: Box, layer: Ints | int, level: Ints) -> Ints:
    """Return the number of higher levels that each of these stands for."""
    return (level == box.top[layer]) * (box.most[layer] - level)
