"""Guessing the measures at plans that have not been simulated.

A guess only chooses what to simulate next. No bound or proof rests on one.
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import cdist

from simopt._arrays import Floats, Ints
from simopt.blackbox.breach import Point
from simopt.blackbox.ledger import Ledger

# Beside 80, this halves the calls of a proof on the production line. With kinks it can add half.
_NEAREST = 280
_FOR_VARIANCE = 40
_NUGGET, _ROUGH_NUGGET = 1e-6, 1e-2
_LENGTH = 3.0
_CONSTANT, _TREND = 2.0, 0.1


class Surrogate:
    """A Gaussian process through the simulated plans nearest to one plan.

    It works on the logarithms of levels and measures, in which diminishing returns are nearly
    straight lines.

    Args:
        rough: estimates at further plans, which were run on only a few scenarios.
    """

    def __init__(
        self, ledger: Ledger, low: Ints, around: Ints, rough: Mapping[Point, Floats] | None = None
    ) -> None:
        plans, values = ledger.plans, ledger.values
        if rough:
            plans, values = np.vstack([plans, list(rough)]), np.vstack([values, *rough.values()])
        self._low, self._centre = low, np.log1p(around - low)
        points = self._points(plans)
        rows = np.argsort((points**2).sum(axis=1), kind="stable")[:_NEAREST]
        self._known, floor = points[rows], values.min(axis=0)
        above = values[rows] - floor
        spread = np.median(above, axis=0)
        self._base = floor - np.where(spread > 0, spread, above.mean(axis=0))
        heights = np.log(np.maximum(values[rows] - self._base, 1e-200))
        self._level = heights[0]
        kernel = _kernel(self._known, self._known) + np.diag(
            np.where(rows < len(ledger), _NUGGET, _ROUGH_NUGGET)
        )
        self._inverse = np.linalg.inv(kernel)
        self._weights = self._inverse @ (heights - self._level)
        # The errors at each plan if it were left out. Far ones say little of those here.
        errors = self._weights**2 / np.abs(np.diag(self._inverse))[:, None]
        self._variance = errors[:_FOR_VARIANCE].mean(axis=0)

    def guess(self, plans: Ints, caution: float = 0.0) -> Floats:
        """Return each measure at each plan, less so many standard deviations."""
        points = self._points(plans)
        kernel = _kernel(points, self._known)
        heights = self._level + kernel @ self._weights
        if caution:
            prior = _CONSTANT + _TREND * (points**2).sum(axis=1) + 1
            unexplained = prior - ((kernel @ self._inverse) * kernel).sum(axis=1)
            heights -= caution * np.sqrt(np.outer(np.maximum(unexplained, 0), self._variance))
        return self._base + np.exp(np.minimum(heights, 300))

    def _points(self, plans: Ints) -> Floats:
        return np.log1p(plans - self._low) - self._centre


def _kernel(first: Floats, second: Floats) -> Floats:
    """A constant, a linear trend, and a Matérn 5/2 term."""
    r = cdist(first, second) * (5**0.5 / _LENGTH)
    return _CONSTANT + _TREND * first @ second.T + (1 + r + r * r / 3) * np.exp(-r)
