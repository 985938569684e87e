"""Units in which numbers of any size come out near those that a solver's tolerances assume."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from simopt._arrays import Floats
from simopt.benders.tolerances import LIMIT_SLACK

# Enough for prices in cents, paid by the minute.
_FINEST_STEP = 1_000_000


def power_of_two(sizes: ArrayLike) -> Floats:
    """Return the power of two at or just below each size. Dividing by one loses no digit."""
    return np.ldexp(0.5, np.frexp(sizes)[1])


def common_step(numbers: Floats) -> float:
    """Return a number that all of these are multiples of, or 0 if none is found."""
    sizes = np.unique(np.abs(numbers[numbers != 0]))
    if not len(sizes) or sizes[-1] > 1e12 * sizes[0]:
        return 0.0
    parts = 1
    for ratio in (sizes / sizes[0]).tolist():
        fraction = Fraction(ratio).limit_denominator(_FINEST_STEP)
        parts = math.lcm(parts, fraction.denominator)
        if parts > _FINEST_STEP or abs(fraction - ratio) > 1e-15 * ratio:
            return 0.0
    return float(sizes[0] / parts)


def middle(numbers: Floats) -> float:
    """Return a unit that makes the numbers small and whole, or else lies midway among them."""
    sizes = np.abs(numbers[numbers != 0])
    if not len(sizes):
        return 1.0
    step = common_step(sizes)
    if sizes.max() <= 10_000 * step:
        return step
    # What is less than a trillionth of the largest cannot count beside it.
    least = max(sizes.min(), 1e-12 * sizes.max())
    return float(power_of_two(math.sqrt(least) * math.sqrt(sizes.max())))


def tidied(
    matrix: sparse.csr_array, low: Floats, high: Floats, whole: int
) -> tuple[sparse.csr_array, Floats, Floats]:
    """Return rows that allow the same plans, with coefficients near 1.

    Args:
        whole: the number of leading columns, which hold whole numbers, zero or more.
    """
    matrix, low, high = matrix.copy(), low.copy(), high.copy()
    plain = (np.abs(matrix.data) == 1) & (matrix.indices < whole)
    rows = np.repeat(np.arange(len(low)), np.diff(matrix.indptr))
    for row in np.unique(rows[~plain]).tolist():
        entries = slice(*matrix.indptr[row : row + 2])
        data, is_whole = matrix.data[entries], bool((matrix.indices[entries] < whole).all())
        # One unit that settles a budget or a demand by itself need not be any larger.
        enough = 2 * (high[row] if math.isfinite(high[row]) else low[row])
        is_ample = (data > enough) & (is_whole and min(data.min(), enough) >= 0)
        unit = middle(data[~is_ample]) if not is_ample.all() else enough or 1.0
        data /= unit
        if is_ample.any():
            data[is_ample] = math.floor(enough / unit) + 1
        low[row], high[row] = low[row] / unit, high[row] / unit
        if is_whole and np.allclose(data, np.rint(data), rtol=1e-14, atol=0):
            data[:] = np.rint(data)
            low[row], high[row] = -_whole_part(-low[row]), _whole_part(high[row])
    return matrix, low, high


def _whole_part(side: float) -> float:
    return float(np.floor(side + LIMIT_SLACK * abs(side))) if math.isfinite(side) else side
