"""The compiled step from the states that plans can reach at one period's start to the next's.

A scenario's states lie end to end in one array. Each is the next job, the length of what follows,
the least that a measure has counted on the way there, and the checkpoint's times.
"""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled, compiled_loop
from simopt.queueing.fifo.kernel import serve_period, strand
from simopt.queueing.fifo.records import (
    NO_LIMIT,
    Measures,
    Sample,
    Scratch,
)
from simopt.queueing.fifo.statistics import measure, over_jobs
from simopt.queueing.measures import Statistic

# The next job of a state from which the measure can count no more.
DONE = -1
HEAD = 3


@compiled
def spread(
    sample: Sample,
    measures: Measures,
    index: int,
    period: int,
    levels: tuple[int, int],
    before: Floats,
    edges: Ints,
    first_scenario: int,
    limits: tuple[int, int, int],
    scratch: Scratch,
) -> tuple[Floats, Ints, Floats, bool]:
    """Serve a period from every state at every level in a range, for some scenarios.

    Args:
        index: the measure to count, or -1.
        edges: where each scenario's states lie in `before`.
        limits: the most states, and numbers in them, for one scenario; and the jobs to simulate
            before returning. A scenario with more is given no states, which says nothing.

    Returns:
        The states after it, their length and least count by scenario, and whether all are done.
    """
    most_states, most_numbers, work = limits
    after, used, all_done = np.empty(4096), 0, True
    lengths, least = np.zeros(len(edges) - 1, np.int64), np.zeros(len(edges) - 1)
    places, keys = np.empty(most_states + 1, np.int64), np.empty(most_states + 1)
    for k in range(len(lengths)):
        if work < 0:
            return after[:used].copy(), lengths[:k], least[:k], all_done
        first_job, begins, found, at = sample.first_job[first_scenario + k], used, 0, edges[k]
        if index >= 0 and period >= measures.last[index]:  # Later jobs delay none that count.
            first_job = np.minimum(first_job, first_job[measures.last[index]])
        while at < edges[k + 1] and found <= most_states and used - begins <= most_numbers:
            state = before[at : at + HEAD + int(before[at + 1])]
            at += len(state)
            for level in range(levels[0], levels[1] + 1):
                job, count, total, is_ample = _step(
                    sample, first_job, measures, index, period, level, state, scratch
                )
                work -= first_job[period + 1] - first_job[period] + count + 20
                if used + HEAD + count > len(after):
                    after = np.concatenate((after, np.empty(len(after) + count)))
                after[used], after[used + 1], after[used + 2] = job, count, total
                keys[found], places[found] = job, used
                for place in range(count):
                    after[used + HEAD + place] = scratch.busy[place]
                    keys[found] += scratch.busy[place]
                same = _same_as_last(after, places, keys, found)
                after[same + 2] = min(after[same + 2], total)
                if same == used:
                    found, used, all_done = found + 1, used + HEAD + count, all_done and job == DONE
                if is_ample or found > most_states:
                    break
        if found > most_states or used - begins > most_numbers:
            found, used = 0, begins
        lengths[k] = used - begins
        for other in range(found):
            total = after[places[other] + 2]
            least[k] = min(least[k], total) if other else total
    return after[:used].copy(), lengths, least, all_done


@compiled_loop
def _step(
    sample: Sample,
    first_job: Ints,
    measures: Measures,
    index: int,
    period: int,
    level: int,
    state: Floats,
    scratch: Scratch,
) -> tuple[int, int, float, bool]:
    """Return the next job, the times, the count, and whether no higher level would differ."""
    entered, count, total = int(state[0]), int(state[1]), state[2]
    if entered == DONE:
        return DONE, 0, total, True
    base, start, end = first_job[0], scratch.start, sample.opens[period + 1]
    stop, release = first_job[period + 1] - base, sample.release[base:]
    for place in range(count):
        scratch.busy[place] = state[HEAD + place]
    has_room = level >= count + stop - entered
    job, count = serve_period(sample, first_job, period, level, entered, count, scratch)
    is_ample, served = job == stop, entered
    while is_ample and served < job:
        is_ample = start[served] == max(release[served], sample.opens[period])
        served += 1
    for waiting in range(job, stop):
        start[waiting] = end
    if period == len(sample.closes) - 1:
        strand(sample, base, job, stop, count, scratch)
        job = stop
    elif len(sample.patience) and sample.max_queue == NO_LIMIT:
        # Passing over those that have left makes one state of many.
        while job < stop and end - release[job] > sample.patience[base + job]:
            job += 1
    if index < 0:
        return job, count, total, is_ample or has_room

    statistic, first, last = measures.statistic[index], measures.first[index], measures.last[index]
    is_causal = statistic == Statistic.ACCRUED_COST or statistic == Statistic.LONG_QUEUE
    if is_causal:
        scratch.job_at[period], scratch.job_at[period + 1] = entered, job
        total += measure(
            sample, first_job, start, scratch.job_at, measures, index, period, period + 1
        )
    else:
        own = max(base + entered, first_job[first])
        total += over_jobs(sample, base, start, own, base + job, measures, index)
    if statistic == Statistic.LONG_WAIT or statistic == Statistic.LONG_QUEUE:
        total = min(total, 1.0)
    if base + job >= first_job[last] or (is_causal and period + 1 >= last):
        job, count = DONE, 0
    return job, count, total, is_ample or has_room


@compiled_loop
def _same_as_last(states: Floats, places: Ints, keys: Floats, last: int) -> int:
    """Return the place of the first state that equals the last one."""
    mine = places[last]
    for other in range(last):
        theirs = places[other]
        same = keys[other] == keys[last] and states[theirs] == states[mine]
        same = same and states[theirs + 1] == states[mine + 1]
        for place in range(HEAD, HEAD + int(states[mine + 1]) if same else 0):
            same = same and states[theirs + place] == states[mine + place]
        if same:
            return int(theirs)
    return int(mine)
