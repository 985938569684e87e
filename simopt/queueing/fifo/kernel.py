"""The compiled simulator.

It moves a period at a time. The state at a period's start is the next job to serve and the
sorted finish times of the jobs in service, so a run can resume from any such checkpoint.

With a limit on the queue, the state also holds when recent jobs left the queue. Those times come
before the finishes, and are negated.
"""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.fifo.records import (
    KEEP,
    NO_LIMIT,
    Sample,
    Scratch,
)

# The levels at which the fastest way to keep the servers in order changes.
_FEW, _SORTED = 24, 160


@compiled_loop
def _replace_least(free: Floats, size: int, value: float) -> None:
    """Put a value in place of `free[0]`, keeping the order. What lies past `size` is infinite.

    None of the three ways branches on the data, as such a branch is a coin toss.
    """
    one = np.uint64(1)  # Unsigned indices spare Numba its check for negative ones.
    if size <= _FEW:
        for slot in range(np.uint64(size)):
            above = free[slot + one]
            free[slot] = value if value < above else above
            value = value if value > above else above
    elif size <= _SORTED:  # Each slot on its own, so that the loop is vectorised.
        for slot in range(np.uint64(size)):
            here, above = free[slot], free[slot + one]
            here = here if here > value else value
            free[slot] = here if here < above else above
    else:  # A heap with four children to a node: insert along the path of least children.
        at, child, reached = np.uint64(0), one, 1
        while reached < size:
            a, b = free[child], free[child + one]
            c, d = free[child + one + one], free[child + one + one + one]
            left, right = b if b < a else a, d if d < c else c
            least = right if right < left else left
            in_left, in_right = np.uint64(b < a), one + one + np.uint64(d < c)
            child += in_left + np.uint64(right < left) * (in_right - in_left)
            free[at] = value if value < least else least
            value = value if value > least else least
            at, child, reached = child, child * np.uint64(4) + one, 4 * reached + 1
        free[at] = value


@compiled_loop
def _serve_all(
    release: Floats,
    duration: Floats,
    patience: Floats,
    start: Floats,
    job: int,
    stop: int,
    busy: Floats,
    count: int,
    begin: float,
    end: float,
) -> tuple[int, int]:
    """`_serve`, with a server for every job. Only the finishes after the end are put in order."""
    kept = 0
    for place in range(count):
        busy[kept] = busy[place]
        kept += busy[place] > end
    while job < stop and release[job] < end:
        start[job] = when = max(release[job], begin)
        finish = when + duration[job]
        if finish > end and not (len(patience) > 0 and when - release[job] > patience[job]):
            kept = _insert(busy, kept, finish)
        job += 1
    return job, kept


@compiled_loop
def _serve(
    release: Floats,
    duration: Floats,
    patience: Floats,
    start: Floats,
    job: int,
    stop: int,
    busy: Floats,
    count: int,
    level: int,
    begin: float,
    end: float,
    free: Floats,
) -> tuple[int, int]:
    """Start what jobs can start in [begin, end); return the next job and the number busy."""
    impatient = len(patience) > 0
    if level >= count + stop - job and level > _FEW and begin < end:
        return _serve_all(release, duration, patience, start, job, stop, busy, count, begin, end)
    level = min(level, count + stop - job)
    # A job waits for the level-th latest finish, so only the latest finishes hold a place.
    # The others are overtime: they stay in `busy`, and count again if the level rises.
    overtime = max(count - level, 0)
    idle = max(level - count, 0)
    for place in range(level):
        free[place] = begin if place < idle else busy[overtime + place - idle]
    for place in range(level, level + 1 if level <= _SORTED else 4 * level + 1):
        free[place] = np.inf
    while job < stop:
        at = np.uint64(job)
        when = max(release[at], free[0])
        if when >= end:
            break
        start[at] = when
        if not (impatient and when - release[at] > patience[at]):
            _replace_least(free, level, when + duration[at])
        job += 1
    count = 0
    for place in range(overtime):
        busy[count] = busy[place]
        count += busy[place] > end
    for place in range(level):
        finish = free[place if level <= _SORTED else 0]
        if level > _SORTED:
            _replace_least(free, level, np.inf)
        busy[count] = finish
        count += finish > end
    return job, count


@compiled_loop
def _serve_limited(
    sample: Sample,
    base: int,
    job: int,
    stop: int,
    count: int,
    level: int,
    begin: float,
    end: float,
    scratch: Scratch,
) -> tuple[int, int]:
    """`_serve` one job at a time, turning away those that find the queue full."""
    release, patience, busy, start = (
        sample.release[base:],
        sample.patience[base:],
        scratch.busy,
        scratch.start,
    )
    finishes, leaves = scratch.free[: len(busy)], scratch.free[len(busy) :]
    waiting = serving = 0
    for place in range(count):
        if busy[place] < 0:
            waiting = _insert(leaves, waiting, -busy[place])
        else:
            serving = _insert(finishes, serving, busy[place])
    turn = begin
    while job < stop and release[job] < end:
        waiting, turn = _after(leaves, waiting, release[job]), max(turn, release[job])
        serving = _after(finishes, serving, turn)
        when = turn if serving < level else finishes[serving - level] if level else np.inf
        if when > release[job] and waiting >= sample.max_queue:
            start[job] = -np.inf
        elif when >= end:
            break
        else:
            start[job] = turn = when
            serving = _after(finishes, serving, turn)
            if len(patience) > 0 and when - release[job] > patience[job]:
                when = release[job] + patience[job]
            else:
                serving = _insert(finishes, serving, when + sample.duration[base + job])
            waiting = _insert(leaves, waiting, when)
        job += 1
    waiting = _after(leaves, waiting, min(release[job], end) if job < stop else end)
    serving = _after(finishes, serving, end)
    for place in range(waiting + serving):
        busy[place] = -leaves[place] if place < waiting else finishes[place - waiting]
    return job, waiting + serving


@compiled_loop
def _insert(times: Floats, count: int, time: float) -> int:
    """Add to some times that are in order, and return their number."""
    place = count
    while place > 0 and times[place - 1] > time:
        times[place] = times[place - 1]
        place -= 1
    times[place] = time
    return count + 1


@compiled_loop
def _after(times: Floats, count: int, now: float) -> int:
    """Keep, of some times that are in order, those after now, and return their number."""
    past = 0
    while past < count and times[past] <= now:
        past += 1
    for place in range(count - past if past else 0):
        times[place] = times[place + past]
    return count - past


@compiled_loop
def serve_period(
    sample: Sample, first_job: Ints, period: int, level: int, job: int, count: int, scratch: Scratch
) -> tuple[int, int]:
    """Serve one period, and any closed hours after it."""
    base, stop = first_job[0], first_job[period + 1] - first_job[0]
    release, duration = sample.release[base:], sample.duration[base:]
    begin, end = sample.opens[period], sample.closes[period]
    while True:
        if sample.max_queue == NO_LIMIT:
            job, count = _serve(
                release, duration, sample.patience[base:], scratch.start,
                job, stop, scratch.busy, count, level, begin, end, scratch.free,
            )  # fmt: skip
        else:
            job, count = _serve_limited(sample, base, job, stop, count, level, begin, end, scratch)
        if end >= sample.opens[period + 1]:
            return job, count
        begin, end = end, sample.opens[period + 1]
        if sample.closing_level != KEEP:
            level = sample.closing_level


@compiled_loop
def strand(sample: Sample, base: int, job: int, stop: int, count: int, scratch: Scratch) -> None:
    """Mark the jobs whose turn never comes. Those that find the queue full are turned away."""
    leaves, waiting = scratch.free, 0
    for place in range(count):
        if scratch.busy[place] < 0:
            waiting = _insert(leaves, waiting, -scratch.busy[place])
    for never in range(job, stop):
        scratch.start[never], release = np.inf, sample.release[base + never]
        if sample.max_queue != NO_LIMIT:
            waiting = _after(leaves, waiting, release)
            if waiting >= sample.max_queue:
                scratch.start[never] = -np.inf
            else:
                patience = sample.patience[base + never] if len(sample.patience) else np.inf
                waiting = _insert(leaves, waiting, release + patience)
