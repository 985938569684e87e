"""Tables of bounds over all the resources at once, kept as a relaxed decision diagram.

A plan is a path that takes one arc in each layer: the level of that layer's resource. A node
stands for the best that any path to it can have left behind, and an arc holds a lower bound on what
its layer adds to some measures, simulated from there. With one node to a layer, this is the paper's
one-dimensional table; with one for each level, its two-dimensional table.
"""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.box import Box
from simopt.benders.diagram.paths import complete_paths, shortest_paths
from simopt.benders.stages import Route


@dataclass(frozen=True, eq=False)
class Diagram:
    """Arcs, sorted by layer and tail. Paths run from node 0 to the last node.

    Attributes:
        resources: that of each layer. A path is a plan only if it gives each a single level.
        measures: those that each layer adds to, padded with -1.
        values: bounds on what is added, by arc.
        moves: by arc, its level, the least that this rises and falls from the layer before, and
            the number of higher levels that it stands for too.
    """

    resources: Ints
    measures: Ints
    nodes: int
    layer: Ints
    tail: Ints
    head: Ints
    level: Ints
    values: Floats
    moves: Floats

    @staticmethod
    def of(box: Box, route: Route, floors: Floats) -> "Diagram":
        """Return the diagram with one arc for each level, which knows only the floors."""
        resources, slots = np.array([j for j, _ in route]), max(1, *(len(m) for _, m in route))
        measures = np.array([m + [-1] * (slots - len(m)) for _, m in route], dtype=np.int64)
        layer = np.repeat(np.arange(len(route)), (box.top - box.low + 1)[resources])
        level = np.concatenate([box.levels(j) for j in resources])
        # A floor says nothing of how a measure is shared among several layers.
        is_whole = np.bincount(measures[measures >= 0], minlength=len(floors)) == 1
        values = np.append(floors * is_whole, 0.0)[measures][layer]
        higher = above(box, resources[layer], level)
        moves = np.column_stack([level, np.zeros((len(level), 2)), higher])
        arcs = (layer, layer, layer + 1, level, values, moves)
        return Diagram(resources, measures, len(route) + 1, *arcs)

    def __len__(self) -> int:
        return len(self.layer)

    @property
    def layers(self) -> int:
        return len(self.resources)

    def box(self) -> Box:
        """Return the range of each resource's levels."""
        resource, count = self.resources[self.layer], self.resources.max() + 1
        low, top = np.full(count, self.level.max()), np.zeros(count, np.int64)
        np.minimum.at(low, resource, self.level)
        np.maximum.at(top, resource, self.level)
        return Box(low, top)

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

    def agreed(self) -> "Diagram":
        """Return the diagram without the levels that some of a resource's layers lack."""
        copies, diagram = np.bincount(self.resources), self
        while copies.max() > 1 and len(diagram):
            offered = np.zeros((self.layers, diagram.level.max() + 1), np.int64)
            offered[diagram.layer, diagram.level] = 1
            offers = np.zeros((len(copies), offered.shape[1]), np.int64)
            np.add.at(offers, self.resources, offered)
            resource = self.resources[diagram.layer]
            if (in_all := offers[resource, diagram.level] == copies[resource]).all():
                break
            diagram = diagram.only(in_all)
        return diagram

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


def above(box: Box, resource: Ints | int, level: Ints) -> Ints:
    """Return the number of higher levels that each of these stands for."""
    return (level == box.top[resource]) * (box.most[resource] - level)
