"""The compiled simulator.

It moves a period at a time. The state at a period's start is the next job to serve and the
sorted finish times of the jobs in service, so a run can resume from any such checkpoint.

With a limit on the queue, the state also holds when recent jobs left the queue. Those times come
before the finishes, and are negated.
"""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.fifo.calendar import serve_many
from simopt.queueing.fifo.records import (
    KEEP,
    NO_LIMIT,
    Sample,
    Scratch,
)
from simopt.queueing.fifo.times import copy_times, insert, keep_after, keep_latest

# Above so many staff, ample ones are not kept in order. Above more, a calendar is the quicker.
_FEW, _MANY = 24, 56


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
            kept = insert(busy, kept, finish)
        job += 1
    return job, kept


@compiled_loop
def _serve(
    release: Floats,
    duration: Floats,
    patience: Floats,
    job: int,
    stop: int,
    count: int,
    level: int,
    begin: float,
    end: float,
    scratch: Scratch,
) -> tuple[int, int]:
    """Start what jobs can start in [begin, end); return the next job and the number busy."""
    start, busy, free, impatient = scratch.start, scratch.busy, scratch.free, len(patience) > 0
    if level >= count + stop - job and level > _FEW and begin < end:
        return _serve_all(release, duration, patience, start, job, stop, busy, count, begin, end)
    level = min(level, count + stop - job)
    # A job waits for the level-th latest finish, so only the latest finishes hold a place.
    # The others are overtime: they stay in `busy`, and count again if the level rises.
    overtime = max(count - level, 0)
    idle = max(level - count, 0)
    for place in range(np.uint64(idle)):
        free[place] = begin
    copy_times(busy[overtime:], free[idle:], level - idle)
    free[level] = np.inf
    if level > _MANY and begin < end < np.inf and stop - job > level // 4:
        job = serve_many(release, duration, patience, job, stop, level, begin, end, scratch)
    while job < stop:
        at = np.uint64(job)
        when = max(release[at], free[0])
        if when >= end:
            break
        start[at] = when
        if not (impatient and when - release[at] > patience[at]):
            keep_latest(free, level, when + duration[at])
        job += 1
    count = done = 0
    for place in range(overtime):
        busy[count] = busy[place]
        count += busy[place] > end
    for slot in range(np.uint64(level)):
        done += free[slot] <= end
    copy_times(free[done:], busy[count:], level - done)
    return job, count + level - done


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
            waiting = insert(leaves, waiting, -busy[place])
        else:
            serving = insert(finishes, serving, busy[place])
    turn = begin
    while job < stop and release[job] < end:
        waiting, turn = keep_after(leaves, waiting, release[job]), max(turn, release[job])
        serving = keep_after(finishes, serving, turn)
        when = turn if serving < level else finishes[serving - level] if level else np.inf
        if when > release[job] and waiting >= sample.max_queue:
            start[job] = -np.inf
        elif when >= end:
            break
        else:
            start[job] = turn = when
            serving = keep_after(finishes, serving, turn)
            if len(patience) > 0 and when - release[job] > patience[job]:
                when = release[job] + patience[job]
            else:
                serving = insert(finishes, serving, when + sample.duration[base + job])
            waiting = insert(leaves, waiting, when)
        job += 1
    waiting = keep_after(leaves, waiting, min(release[job], end) if job < stop else end)
    serving = keep_after(finishes, serving, end)
    for place in range(waiting + serving):
        busy[place] = -leaves[place] if place < waiting else finishes[place - waiting]
    return job, waiting + serving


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
                release,
                duration,
                sample.patience[base:],
                job,
                stop,
                count,
                level,
                begin,
                end,
                scratch,
            )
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
            waiting = insert(leaves, waiting, -scratch.busy[place])
    for never in range(job, stop):
        scratch.start[never], release = np.inf, sample.release[base + never]
        if sample.max_queue != NO_LIMIT:
            waiting = keep_after(leaves, waiting, release)
            if waiting >= sample.max_queue:
                scratch.start[never] = -np.inf
            else:
                patience = sample.patience[base + never] if len(sample.patience) else np.inf
                waiting = insert(leaves, waiting, release + patience)
