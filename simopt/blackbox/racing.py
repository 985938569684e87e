"""Dropping a poor plan after a few scenarios. No bound or proof may rest on that."""

import math
from collections.abc import Iterator

import numpy as np

from simopt._arrays import Floats

_FEWEST = 3
# A plan gets the benefit of so many standard errors.
_DOUBT = 1.5


def heats(scenarios: int) -> Iterator[tuple[int, int]]:
    """Yield the first and the last scenario of each part that is run before the rest."""
    first, last = 0, max(_FEWEST, scenarios // 8)
    while last < scenarios:
        yield first, last
        first, last = last, last + max(2, last // 2)


def best_hope(seen: Floats, expected: Floats) -> Floats:
    """Return the least that each row's mean is likely to be, over all scenarios.

    Args:
        seen: the values in the first scenarios.
        expected: a guess for all of them. Most of a scenario's luck cancels against it.
    """
    count, total = seen.shape[1], expected.shape[1]
    surprise = seen - expected[:, :count]
    error = surprise.std(axis=1, ddof=1) * math.sqrt(1 / count - 1 / total)
    return np.asarray(expected.mean(axis=1) + surprise.mean(axis=1) - _DOUBT * error)
