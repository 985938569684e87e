"""Erlang C: the steady-state M/M/c queue that planners usually size each interval with."""

import math
from collections.abc import Iterator

from simopt.limits import MAX_LEVEL
from simopt.staffing.targets import Target


def has_formula(target: Target) -> bool:
    """Whether Erlang C can size an interval for this kind of target."""
    if target.kind == "service-level":
        return target.share != 1
    return target.kind == "mean-wait" and target.wait_minutes > 0


def waiting_chances(load: float) -> Iterator[tuple[int, float]]:
    """Yield each level above the load, from the least, with the chance that a job must wait."""
    # Erlang B by its recursion stays between 0 and 1, where load ** level / level! overflows.
    level, blocked = 0, 1.0
    while True:
        level += 1
        blocked = load * blocked / (level + load * blocked)
        if level > load:
            yield level, level * blocked / (level - load * (1 - blocked))


def least_level(load: float, handling_minutes: float, target: Target) -> int:
    """Return the fewest staff that meet a target for which `has_formula` holds.

    Args:
        load: the staff that the work would keep busy, in erlangs.
        handling_minutes: the mean duration of a job.
    """
    load = min(load, MAX_LEVEL)

    def meets(level: int, waits: float) -> bool:
        drain = (level - load) / handling_minutes
        if target.share is None:
            return waits / drain <= target.wait_minutes
        return 1 - waits * math.exp(-drain * target.wait_minutes) >= target.share

    if load <= 0:
        return 0
    return next(level for level, waits in waiting_chances(load) if meets(level, waits))
