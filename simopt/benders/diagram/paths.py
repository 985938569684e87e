"""The compiled loops of a diagram. Arcs are sorted by layer, and paths end at the last node."""

import numpy as np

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


@compiled
def cluster(
    features: Floats, urgency: Floats, kinds: Ints, extra: int, near: float, groups: Ints
) -> None:
    """Group points of each kind, given by feature and then point, with so many extra groups.

    A group is taken to have the least of its members' features. So joining a leader flatters a
    point where it is above the leader, and the leader where it is above the point, and each
    counts by its urgency. The next leader is always the point whose joining flatters most,
    until that is only `near` times what it was at first. Kinds must be sorted.
    """
    points = len(urgency)
    loss, above, total = np.full(points, np.inf), np.empty(points), np.zeros(points)
    for f in range(len(features)):
        for i in range(points):
            total[i] += features[f, i]
    enough = -1.0
    for group in range(points):
        leader = 0
        for i in range(points):
            if loss[i] > loss[leader] or (loss[i] == loss[leader] and total[i] < total[leader]):
                leader = i
        if loss[leader] < np.inf:
            enough = near * loss[leader] if enough < 0 else enough
            if extra == 0 or loss[leader] <= enough:
                return
            extra -= 1
        first = last = leader
        while first > 0 and kinds[first - 1] == kinds[leader]:
            first -= 1
        while last < points and kinds[last] == kinds[leader]:
            above[last] = 0.0
            last += 1
        for i in range(first, leader):
            above[i] = 0.0
        for f in range(len(features)):
            row, own = features[f], features[f, leader]
            for k in range(np.uint64(first), np.uint64(last)):
                above[k] += row[k] - own if row[k] > own else 0.0
        loss[leader], groups[leader] = 0.0, group
        for i in range(first, last):
            below = max(above[i] - total[i] + total[leader], 0.0)
            joining = above[i] * urgency[i] + below * max(urgency[leader], urgency[i])
            if joining < loss[i]:
                loss[i], groups[i] = joining, group
