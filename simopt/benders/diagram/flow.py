"""A diagram inside a linear model, as one unit of flow along its arcs."""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Ints
from simopt.benders.diagram.graph import Diagram
from simopt.benders.linear import LinearModel
from simopt.benders.rules import Columns, Rules


@dataclass(frozen=True, eq=False)
class Flow:
    """The column of each arc, and the rows that tie the arcs to the rest, or -1 for none.

    Attributes:
        measure_rows: by measure, "its θ is at least the arcs' values".
        move_rows: by layer, one for each of the first three of `Diagram.moves`.
    """

    arcs: Ints
    measure_rows: Ints
    move_rows: Ints


def add_flow(model: LinearModel, diagram: Diagram, rules: Rules, columns: Columns) -> Flow:
    """Add the arcs, the balance at each node, and the bounds on the θs."""
    arcs = model.add_columns(np.zeros(len(diagram)), 1.0)
    inner = diagram.head != diagram.nodes - 1
    nodes, tail = np.unique(diagram.tail, return_inverse=True)
    balance = model.add_rows(nodes == 0, nodes == 0)
    model.put(balance[tail], arcs, 1.0)
    model.put(balance[nodes.searchsorted(diagram.head[inner])], arcs[inner], -1.0)

    thetas = columns.measures
    bounded = np.unique(diagram.measures[diagram.measures >= 0])
    bounded = bounded[thetas[bounded] >= 0]
    measure_rows = np.full(len(thetas) + 1, -1)
    measure_rows[bounded] = model.add_rows(np.zeros(len(bounded)), np.inf)
    model.put(measure_rows[bounded], thetas[bounded], 1.0)
    rows = measure_rows[diagram.measures[diagram.layer]]
    arc, slot = np.nonzero(rows >= 0)
    model.put(rows[arc, slot], arcs[arc], -diagram.values[arc, slot])

    move_rows = np.full((diagram.layers, 3), -1)
    zeros = np.zeros(len(move_rows))
    move_rows[:, 0] = model.add_rows(zeros, 0.0)
    model.put(move_rows[:, 0], columns.levels[diagram.resources], 1.0)
    if len(tops := np.flatnonzero(diagram.moves[:, 3])):
        layers, first, gate = np.unique(diagram.layer[tops], return_index=True, return_inverse=True)
        gates = model.add_overflow(move_rows[layers, 0], diagram.moves[tops[first], 3])
        model.put(gates[gate], arcs[tops], diagram.moves[tops, 3])
    if rules.problem.bundles:
        # A level rises only by the bundles that begin there, and falls by those that end. Without
        # these rows a mix of wildly swinging paths can average out to levels that bundles supply.
        layer, bundle, ends = rules.changes(diagram.resources)
        move_rows[1:, 1:] = model.add_rows(np.zeros(2 * len(zeros) - 2), np.inf).reshape(-1, 2)
        model.put(move_rows[layer, 1 + ends], columns.bundles[bundle], 1.0)
    rows = move_rows[diagram.layer]
    arc, slot = np.nonzero(rows >= 0)
    model.put(rows[arc, slot], arcs[arc], -diagram.moves[arc, slot])
    return Flow(arcs, measure_rows[:-1], move_rows)
