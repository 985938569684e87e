"""Erlang A: the steady-state M/M/n+M queue, whose callers hang up.

Each measure is a mean over the offered wait: what a caller would wait if they never left. Above
zero its density is proportional to exp(λ(1 - exp(-θv)) / θ - nμv), for arrivals at rate λ, service
at nμ and hang-ups at θ. That is integrated numerically, as the closed forms in incomplete gamma
functions overflow or cancel for large centres and long patience.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats
from simopt.limits import MAX_LEVEL
from simopt.staffing.scoring import erlang
from simopt.staffing.targets import Target

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# So many of its widths from its peak, the density has fallen by a factor of over 1e13.
_WIDTHS = 64
# The number of busy staff is like a Poisson count, and is never this many deviations too low.
_DEVIATIONS = 10
# A patience of zero has no rate, and this one loses the same callers.
_LEAST_PATIENCE_MINUTES = 1e-12


def has_formula(target: Target) -> bool:
    """Whether Erlang A can size an interval for this kind of target."""
    return bool(target.share) if target.kind == "abandonment" else erlang.has_formula(target)


def least_level(
    load: float, handling_minutes: float, target: Target, patience_minutes: float
) -> int:
    """Return the fewest staff, up to the limit, that meet a target for which `has_formula` holds.

    The search takes it that more staff never do worse. A grace that is longer than the target's
    own time can break that, and the level then meets the target but may not be the least.

    Args:
        load: the staff that the work would keep busy if nobody left, in erlangs.
        handling_minutes: the mean duration of a job.
        patience_minutes: the mean time after which a waiting caller leaves.
    """
    if load <= 0:
        return 0
    queue = ErlangA(load, handling_minutes, max(patience_minutes, _LEAST_PATIENCE_MINUTES))
    allowed = target.wait_minutes if target.share is None else target.share
    if target.kind == "service-level":
        allowed = 1 - allowed

    def meets(level: int) -> bool:
        return queue.counted(level, target) <= allowed

    too_few, enough = 0, min(math.ceil(load + math.sqrt(load)), MAX_LEVEL)
    while enough < MAX_LEVEL and not meets(enough):
        too_few, enough = enough, min(2 * enough, MAX_LEVEL)
    return bisect_left(range(enough), True, lo=too_few + 1, key=meets)


@dataclass(frozen=True)
class ErlangA:
    """One interval's callers: their load in erlangs, and their mean handling time and patience."""

    load: float
    handling_minutes: float
    patience_minutes: float

    def counted(self, level: int, target: Target) -> float:
        """Return what counts against a target: the share late or lost, or the mean wait."""
        patience, grace = self.patience_minutes, (target.grace_seconds or 0.0) / 60
        offered, chances = self._offered_waits(level, (grace, target.wait_minutes))
        if target.kind == "mean-wait":
            return float(chances @ -np.expm1(-offered / patience)) * patience
        stays_for_grace = np.exp(-np.minimum(offered, grace) / patience)
        lost = stays_for_grace * -np.expm1(-np.maximum(offered - grace, 0) / patience)
        if target.kind == "abandonment":
            return float(chances @ lost)
        return float(chances @ np.where(offered > target.wait_minutes, stays_for_grace, lost))

    def _offered_waits(self, level: int, breaks: tuple[float, ...]) -> tuple[Floats, Floats]:
        """Return waits above zero and their chances, for the mean of what is smooth but at breaks.

        What the chances lack of 1 is that of being served at once.
        """
        patience = self.patience_minutes
        arrivals, capacity = self.load / self.handling_minutes, level / self.handling_minutes
        served = min(arrivals, capacity)
        peak = patience * math.log1p((arrivals - served) / served)
        log_height = patience * (arrivals - served) - capacity * peak

        # Panels that double in length away from the peak resolve every scale of the density.
        width = 1 / (capacity - served + math.sqrt(served / patience))
        shortest, longest = min(width, patience), _WIDTHS * max(width, 1 / capacity)
        steps = shortest * 2.0 ** np.arange(math.ceil(math.log2(longest / shortest)) + 1)
        edges = np.concatenate((-steps, steps, [0.0], np.subtract(breaks, peak)))
        edges = np.unique(np.maximum(edges, -peak))
        halves = np.diff(edges)[:, None] / 2
        from_peak = (edges[:-1, None] + halves * (1 + _NODES)).ravel()

        density = np.exp(
            -served * patience * np.expm1(-from_peak / patience) - capacity * from_peak
        )
        weights = arrivals * density * (halves * _WEIGHTS).ravel()
        at_once = self._weight_of_free_staff(level) * math.exp(-log_height)
        return peak + from_peak, weights / (weights.sum() + at_once)

    def _weight_of_free_staff(self, level: int) -> float:
        """Return the chance that any of the staff are free, over the chance that just one is."""
        fewest_busy = max(0, int(min(level, self.load) - _DEVIATIONS * math.sqrt(self.load)))
        with np.errstate(over="ignore"):  # Infinity is right: nobody waits.
            return 1 + float(np.cumprod(np.arange(level - 1, fewest_busy, -1) / self.load).sum())
