"""Compiled steps on times that are kept in order.

Few of them branch on the data, as such a branch is a coin toss. Unsigned indices spare Numba its
check for negative ones.
"""

import numpy as np

from simopt._arrays import Floats
from simopt._compiled import compiled_loop

# Up to so many times, one pass that carries a value along beats a vectorised one.
_FEW = 24


@compiled_loop
def copy_times(source: Floats, target: Floats, count: int) -> None:
    """Copy the first so many times."""
    for place in range(np.uint64(count)):
        target[place] = source[place]


@compiled_loop
def keep_latest(times: Floats, count: int, time: float) -> None:
    """Add to some times that are followed by infinity, and drop the earliest of them all."""
    one = np.uint64(1)
    if count <= _FEW:
        time = time if time > times[0] else times[0]
        for slot in range(np.uint64(count)):
            above = times[slot + one]
            times[slot] = time if time < above else above
            time = time if time > above else above
    else:
        for slot in range(np.uint64(count)):
            here, above = times[slot], times[slot + one]
            here = here if here > time else time
            times[slot] = here if here < above else above


@compiled_loop
def insert(times: Floats, count: int, time: float) -> int:
    """Add to some times, and return their number."""
    place = count
    while place > 0 and times[place - 1] > time:
        times[place] = times[place - 1]
        place -= 1
    times[place] = time
    return count + 1


@compiled_loop
def keep_after(times: Floats, count: int, now: float) -> int:
    """Keep those times that are after now, and return their number."""
    past = 0
    while past < count and times[past] <= now:
        past += 1
    for place in range(count - past if past else 0):
        times[place] = times[place + past]
    return count - past
