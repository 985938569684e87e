"""Plans that are hard on a simulator."""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.limits import MAX_LEVEL


def jagged_plans(load: Floats, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield random plans with sharp drops and rises, for ever. They keep no study's rules.

    Args:
        load: the staff that each period's work would keep busy.
    """
    periods, top = len(load), int(1.5 * load.max()) + 3
    while True:
        near_load = np.rint(load * rng.uniform(0.7, 1.5, periods) + rng.integers(0, 3, periods))
        extremes = rng.choice([0, 1, top], periods, p=[0.25, 0.25, 0.5])
        for plan in (
            np.where(rng.random(periods) < 0.3, extremes, near_load),
            rng.integers(0, top + 1, periods),
            extremes,
            near_load,
        ):
            yield np.minimum(plan, MAX_LEVEL).astype(np.int64)


def higher_plans(plan: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield the plan with more staff: in one period, in many, and in its deepest dip."""
    periods = np.arange(len(plan))
    padded = np.pad(plan, 1, mode="edge")
    dips = np.minimum(padded[:-2], padded[2:]) - plan
    for extra in (
        periods == rng.integers(len(plan)),
        rng.integers(0, 3, len(plan)),
        (periods == dips.argmax()) * max(dips.max(), 1),
    ):
        yield np.minimum(plan + extra, MAX_LEVEL)


def nearby_plans(plan: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Return plans that each differ from this one in a short stretch, as a cut's plans do."""
    plans = np.tile(plan, (count, 1))
    for changed in plans:
        first = rng.integers(len(plan))
        stretch = changed[first : first + rng.integers(1, 4)]
        step = rng.choice([1, 2, plan.max() + 2])
        stretch += rng.integers(-step, step + 1, len(stretch))
    return plans.clip(0, MAX_LEVEL)
