"""The compiled loops of a diagram. Arcs are sorted by layer, and paths end at the last node."""

from simopt._arrays import Bools, Floats, Ints
from simopt._compiled import compiled


@compiled
def shortest_paths(tail: Ints, head: Ints, cost: Floats, before: Floats, after: Floats) -> None:
    """Lower `before` and `after` to each node's cheapest way from the start and to the end."""
    for arc in range(len(tail)):
        before[head[arc]] = min(before[head[arc]], before[tail[arc]] + cost[arc])
    for arc in range(len(tail) - 1, -1, -1):
        after[tail[arc]] = min(after[tail[arc]], cost[arc] + after[head[arc]])


@compiled
def complete_paths(tail: Ints, head: Ints, through: Floats, chosen: Bools, entry: Ints) -> None:
    """Choose further arcs, until each chosen one's tail is entered by its cheapest arc.

    With the arrays reversed, and `head` and `tail` swapped, it does the same onwards.
    `entry` is working space: -1 for each node.
    """
    for arc in range(len(tail)):
        if entry[head[arc]] < 0 or through[arc] < through[entry[head[arc]]]:
            entry[head[arc]] = arc
    for arc in range(len(tail) - 1, -1, -1):
        if chosen[arc] and entry[tail[arc]] >= 0:
            chosen[entry[tail[arc]]] = True
