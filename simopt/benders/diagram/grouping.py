"""Choosing which states share a node.

A node has the best of its members' states, so it flatters their paths. That lowers the bound only
through its cheapest member, its leader: a dearer one is free to join if its state is no better.
"""

import itertools
import math

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled, compiled_sum

# The search for a tolerance takes so many passes, or ends once this share of the groups is used.
_PASSES, _FULL = 6, 0.7


def grouped(
    features: Floats, urgency: Floats, kinds: Ints, doubt: float, extra: int, tolerance: float
) -> tuple[Ints, float]:
    """Group points, with at most so many groups beyond one for each kind.

    Args:
        features: by point, lower for better states. Points are sorted by kind, and then by cost.
        urgency: by point, how much it matters if that is flattered.
        doubt: how much a dearer member's flattery counts, as other prices may make it the cheaper.
        tolerance: a first guess at how much flattery each group must bear, or zero.

    Returns:
        Each point's group, and the tolerance that gave them.
    """
    most = extra + len(np.unique(kinds))
    tolerance = tolerance or float(np.ptp(features) * urgency.max()) / extra or 1.0
    too_low, enough = 0.0, math.inf
    for passes in itertools.count(1):
        trial = np.empty_like(kinds)
        count = _join(features, urgency, kinds, doubt, most, tolerance, trial)
        if count > most:
            too_low = tolerance
        else:
            groups, enough = trial, tolerance
        is_full = min(most - (1 - _FULL) * extra, len(kinds)) <= count <= most
        if enough < math.inf and (is_full or passes >= _PASSES):
            break
        tolerance = (
            4 * too_low if enough == math.inf else max(math.sqrt(too_low * enough), enough / 4)
        )
    return groups, enough


@compiled
def _join(
    features: Floats,
    urgency: Floats,
    kinds: Ints,
    doubt: float,
    most: int,
    tolerance: float,
    groups: Ints,
) -> int:
    """Put each point in the group that it harms least, or else in its own. Return their number."""
    merged = np.empty((most, features.shape[1]), np.float32)
    totals, weight, borne = np.empty(most), np.empty(most), np.empty(most)
    count = first = 0
    for i, point in enumerate(features):
        first = count if i and kinds[i] != kinds[i - 1] else first
        total, own = 0.0, doubt * urgency[i]
        for feature in point:
            total += feature
        best, least, best_gain = -1, np.inf, 0.0
        for group in range(count - 1, first - 1, -1):
            # The totals alone rule out most groups.
            excess = total - totals[group]
            at_least = own * excess if excess > 0 else -excess * weight[group]
            if at_least >= least or at_least > tolerance:
                continue
            gain = _gain(merged[group], point)
            harm = weight[group] * gain + own * (gain + excess)
            if harm < least and borne[group] + harm <= tolerance:
                best, least, best_gain = group, harm, gain
        if best < 0:
            if count == most:
                return most + 1
            best, count = count, count + 1
            merged[best], totals[best], weight[best], borne[best] = point, total, urgency[i], 0.0
        for f in range(len(point)):
            merged[best, f] = min(merged[best, f], point[f])
        totals[best] -= best_gain
        borne[best] += weight[best] * best_gain
        groups[i] = best
    return count


@compiled_sum
def _gain(state: Floats, other: Floats) -> float:
    gain = none = np.float32(0)
    for f in range(len(state)):
        gain += max(state[f] - other[f], none)
    return float(gain)
