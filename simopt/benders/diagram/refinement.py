"""Building a diagram afresh, layer by layer, over the plans that an earlier one leaves open.

Each new node is paired with the nodes of the earlier diagram, its guide, that share a path with
it. The guide bounds the rest of each such path, so hopeless arcs are never simulated.
"""

import math

import numpy as np

from simopt._arrays import Ints
from simopt.benders.diagram.graph import Diagram
from simopt.benders.diagram.layers import (
    BOUND,
    COST,
    COUNTED,
    Frontier,
    Guide,
    hopeful_steps,
    join,
    weigh,
)
from simopt.benders.diagram.nodes import Grouper, Reached
from simopt.benders.diagram.pricing import Prices
from simopt.benders.search import Search
from simopt.benders.stages import Stages


def refined(
    search: Search, stages: Stages, earlier: Diagram, prices: Prices, width: int | None
) -> tuple[Diagram, float]:
    """Return a diagram of the earlier one's plans that may be below the cutoff, and their bound.

    Args:
        width: the nodes that a layer has, on average, beyond one for each level before it.
            None gives each layer a single node.
    """
    grouper = Grouper(search, stages, earlier, prices, width)
    guide, cutoff = _guide(search, earlier, prices, grouper.bands), search.cutoff
    states, first_node, layers = search.oracle.first(stages, earlier.box().top), 0, []
    node, nothing = np.zeros(1, np.int64), np.zeros(1)
    before = Frontier(nothing, nothing, node, node, np.zeros((1, COUNTED + guide.values.shape[1])))
    for layer, measures in enumerate(earlier.measures):
        steps = hopeful_steps(guide, layer, before, cutoff)
        if not len(runs := steps.runs):
            break
        levels = steps.level[runs] + steps.moves[runs, 3].astype(np.int64)
        states, simulated, features = search.oracle.advance(
            stages, layer, states, steps.tail[runs], levels, measures[measures >= 0]
        )
        values, totals, least = weigh(guide, layer, before, steps, simulated, cutoff)
        if not len(alive := np.flatnonzero(totals[:, BOUND] < np.inf)):
            break
        band = guide.bands[layer, steps.level[runs]]
        groups = grouper.groups(
            layer, Reached(features, band, least[:, BOUND], least[:, COST], least[:, COUNTED:])
        )
        head = groups[steps.run]
        heads, next_node = head[steps.arc], first_node + len(before.lowest)
        kept, before = join(guide, steps, totals, heads, alive[heads[alive].argsort(kind="stable")])
        ends = (first_node + steps.tail[kept], next_node + head[kept])
        layers.append(
            (
                np.full(len(ends[0]), layer),
                *ends,
                steps.level[kept],
                values[kept],
                steps.moves[kept],
            )
        )
        first_node = next_node
        if layer + 1 < earlier.layers:
            states = stages.merge(layer, states, groups)
    if len(layers) < earlier.layers:
        return earlier.only(np.zeros(len(earlier), dtype=bool)), math.inf
    arcs = map(np.concatenate, zip(*layers, strict=True))
    built = Diagram(earlier.resources, earlier.measures, first_node + 1, *arcs)
    return built.only(np.ones(len(built), dtype=bool)), float(before.totals[:, BOUND].min())


def _guide(search: Search, diagram: Diagram, prices: Prices, bands: Ints) -> Guide:
    cost = prices.cost(diagram)
    # With bundles, a level can rise only where one begins, and fall only where one ends.
    is_barred = np.full((diagram.layers, 2), bool(search.problem.bundles))
    layer, _, ends = search.rules.changes(diagram.resources)
    is_barred[0] = is_barred[layer, ends] = False
    return Guide(
        diagram.tail.searchsorted(np.arange(diagram.nodes + 1)),
        diagram.head,
        diagram.level,
        diagram.values,
        diagram.moves,
        cost,
        diagram.distances(cost)[1] + prices.constant,
        diagram.measures,
        np.append(prices.measures, 0.0)[diagram.measures],
        np.append(search.rules.limit, np.inf)[diagram.measures],
        prices.for_moves(),
        is_barred,
        bands,
    )
