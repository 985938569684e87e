"""The compiled simulator.

It moves a period at a time. The state at a period's start is the next job to serve and the
sorted finish times of the jobs in service, so a run can resume from any such checkpoint.

Numba's cache notices a change only in the file of the function that is called, so every
compiled function that these call lives here too.
"""

from typing import NamedTuple

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.measures import Statistic

KEEP = -1
# The levels at which the fastest way to keep the servers in order changes.
_FEW, _SORTED = 24, 160


class Sample(NamedTuple):
    """The queue and its jobs. An optional column that is absent is empty."""

    release: Floats
    duration: Floats
    deadline: Floats
    patience: Floats
    first_job: Ints  # by scenario and period; the extra last column ends the scenario
    opens: Floats  # by period, then infinity
    closes: Floats
    closing_level: int
    penalty: float
    longest_wait: float
    lead_in: int  # the periods before those whose jobs count


class Measures(NamedTuple):
    """The fields of each `QueueMeasure`."""

    statistic: Ints
    first: Ints
    last: Ints
    threshold: Floats


class Anchor(NamedTuple):
    """A stored run that others start from and rejoin. Each array is by scenario first."""

    job: Ints
    count: Ints  # type: ignore[assignment]
    busy: Floats
    value: Floats  # of each measure
    reach: Ints  # the number of periods that each value depends on


class Rows(NamedTuple):
    """Questions of the form "this measure, at that plan". A plan repeats until the end."""

    plans: Ints
    plan: Ints
    measure: Ints
    shared: Ints  # by row: leading periods in common with the row before
    same: Ints  # by plan and period: for how many periods from there it equals the anchor


class States(NamedTuple):
    """Checkpoints at one period's start. Each array is by scenario, then by checkpoint.

    A count can pass the width of `busy`, here as in an anchor. The run must then be made again.
    """

    job: Ints
    count: Ints  # type: ignore[assignment]
    busy: Floats


class Scratch(NamedTuple):
    """One thread's working space: the checkpoints and start times of the run in hand."""

    job_at: Ints
    count_at: Ints
    busy_at: Floats
    busy: Floats
    free: Floats
    start: Floats


def new_scratch(sample: Sample, level: int) -> Scratch:
    """Return space for plans up to a level."""
    periods, jobs = len(sample.closes), (sample.first_job[:, -1] - sample.first_job[:, 0]).max()
    # The spare room also keeps two threads' arrays off one cache line.
    width = min(level, jobs) + 16
    return Scratch(
        np.empty(periods + 16, np.int64),
        np.empty(periods + 16, np.int64),
        np.empty((periods + 1, width)),
        np.empty(width),
        np.empty(4 * width),
        np.empty(jobs),
    )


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
            place, kept = kept, kept + 1
            while place > 0 and busy[place - 1] > finish:
                busy[place] = busy[place - 1]
                place -= 1
            busy[place] = finish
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
        finish = when + duration[at]
        if impatient and when - release[at] > patience[at]:
            finish = when
        _replace_least(free, level, finish)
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
def _serve_period(
    sample: Sample, first_job: Ints, period: int, level: int, job: int, count: int, scratch: Scratch
) -> tuple[int, int]:
    """Serve one period, and any closed hours after it."""
    base = first_job[0]
    release, duration = sample.release[base:], sample.duration[base:]
    begin, end = sample.opens[period], sample.closes[period]
    while True:
        job, count = _serve(
            release, duration, sample.patience[base:], scratch.start,
            job, first_job[period + 1] - base, scratch.busy, count, level, begin, end, scratch.free,
        )  # fmt: skip
        if end >= sample.opens[period + 1]:
            return job, count
        begin, end = end, sample.opens[period + 1]
        if sample.closing_level != KEEP:
            level = sample.closing_level


@compiled_loop
def _measure(
    sample: Sample, first_job: Ints, start: Floats, job_at: Ints, measures: Measures, index: int
) -> float:
    """Return one measure. `start` is indexed from the scenario's first job."""
    statistic, threshold = measures.statistic[index], measures.threshold[index]
    first, last = measures.first[index], measures.last[index]
    release, duration, deadline = sample.release, sample.duration, sample.deadline
    base, stop, total = first_job[0], first_job[last], 0.0
    has_deadline, impatient = len(deadline) > 0, len(sample.patience) > 0
    if statistic == Statistic.ACCRUED_COST:
        begin, end, started = sample.opens[first], sample.opens[last], base + job_at[last]
        carried = first_job[first]
        for job in range(max(base + job_at[first], first_job[sample.lead_in]), stop):
            at = np.uint64(job)
            until = start[np.uint64(job - base)] if job < started else end
            cost = until - release[at]
            if until == np.inf or (has_deadline and until + duration[at] > deadline[at]):
                cost = sample.penalty
            if job < carried:
                missed = has_deadline and begin + duration[at] > deadline[at]
                cost -= sample.penalty if missed else begin - release[at]
            total += cost
        return total
    if statistic == Statistic.LONG_QUEUE:
        for job in range(first_job[first], stop):
            ahead = job - base - int(threshold)
            if ahead >= job_at[first] and start[ahead] > release[job]:
                return 1.0
        return 0.0
    for job in range(first_job[first], stop):
        at = np.uint64(job)
        when = start[np.uint64(job - base)]
        wait = when - release[at]
        left = impatient and wait > sample.patience[at]
        if left:
            wait = sample.patience[at]
        if statistic == Statistic.COST:
            missed = when == np.inf or (has_deadline and when + duration[at] > deadline[at])
            total += sample.penalty if missed and not left else wait
        elif statistic == Statistic.WAIT:
            total += min(wait, sample.longest_wait)
        else:
            total += (wait > threshold) | (left & (statistic == Statistic.LATE))
    return min(total, 1.0) if statistic == Statistic.LONG_WAIT else total


@compiled_loop
def run_rows(
    sample: Sample,
    measures: Measures,
    rows: Rows,
    anchor: Anchor,
    record: bool,
    first_scenario: int,
    last_scenario: int,
    values: Floats,
    starts: Floats,
    scratch: Scratch,
) -> None:
    """Fill `values[row, scenario]`, and `starts` unless it is empty.

    A row resumes from the row before it or from the anchor, whichever is further on, skips
    ahead wherever it has rejoined the anchor, and stops as soon as its measure is known.
    With `record`, the rows must be every measure at one plan,
    and that run becomes the anchor.
    """
    periods, lap = len(sample.closes), rows.plans.shape[1]
    job_at, count_at, busy_at, busy, _, start = scratch
    anchored = len(anchor.job) > 0 and not record

    for scenario in range(first_scenario, last_scenario):
        first_job = sample.first_job[scenario]
        base, size = first_job[0], first_job[periods] - first_job[0]
        release, patience = sample.release[base:], sample.patience[base:]
        # Checkpoints `oldest` to `period` belong to the current row's plan.
        oldest = period = 0
        job_at[0] = count_at[0] = 0
        for row in range(len(rows.plan)):
            plan, index = rows.plan[row], rows.measure[row]
            first, last = measures.first[index], measures.last[index]
            period = min(period, rows.shared[row])
            if anchored and rows.same[plan, 0] >= anchor.reach[scenario, index]:
                values[row, scenario] = anchor.value[scenario, index]
                continue
            if oldest > min(period, first):
                oldest = period = 0
            job, count = job_at[period], count_at[period]
            for place in range(count):
                busy[place] = busy_at[period, place]
            needed = first_job[last] - base
            if measures.statistic[index] == Statistic.ACCRUED_COST:
                needed = 0
            is_known, at = False, period % lap
            while period < last or (job < needed and period < periods):
                if anchored and period <= first and rows.same[plan, at] > 0:
                    same = job == anchor.job[scenario, period]
                    same = same and count == anchor.count[scenario, period]
                    for place in range(count if same else 0):
                        same = same and busy[place] == anchor.busy[scenario, period, place]
                    until = period + rows.same[plan, at]
                    is_known = same and until >= anchor.reach[scenario, index]
                    if is_known:
                        break
                    if same and period < first:
                        oldest = period = min(until, first)
                        job = job_at[period] = anchor.job[scenario, period]
                        count = count_at[period] = anchor.count[scenario, period]
                        for place in range(count):
                            busy[place] = anchor.busy[scenario, period, place]
                            busy_at[period, place] = busy[place]
                        at = period % lap
                job, count = _serve_period(
                    sample, first_job, period, rows.plans[plan, at], job, count, scratch
                )
                period, at = period + 1, at + 1 if at + 1 < lap else 0
                job_at[period], count_at[period] = job, count
                for place in range(count):
                    busy_at[period, place] = busy[place]
                if period == periods:
                    for never in range(job, size):
                        start[never] = np.inf
            if is_known:
                values[row, scenario] = anchor.value[scenario, index]
                continue
            values[row, scenario] = _measure(sample, first_job, start, job_at, measures, index)
            if record:
                reach = last
                while reach < periods and job_at[reach] < needed:
                    reach += 1
                anchor.value[scenario, index] = values[row, scenario]
                anchor.reach[scenario, index] = reach
        if record:
            for edge in range(periods + 1):
                anchor.job[scenario, edge] = job_at[edge]
                anchor.count[scenario, edge] = count_at[edge]
                for place in range(min(count_at[edge], anchor.busy.shape[2])):
                    anchor.busy[scenario, edge, place] = busy_at[edge, place]
        if len(starts):
            for job in range(size):
                left = len(patience) > 0 and start[job] - release[job] > patience[job]
                starts[base + job] = np.inf if left else start[job]


@compiled_loop
def advance_states(
    sample: Sample,
    measures: Measures,
    period: int,
    before: States,
    origins: Ints,
    levels: Ints,
    asked: Ints,
    first_scenario: int,
    last_scenario: int,
    after: States,
    values: Floats,
    work_left: Floats,
    scratch: Scratch,
) -> None:
    """Serve one period from checkpoint `origins[i]` at `levels[i]`.

    Fill `after`, `values[i, asked measure, scenario]` and `work_left[scenario, i]`. Jobs that are
    left waiting are measured as if they all started with the next period.
    """
    busy, start, job_at, end = scratch.busy, scratch.start, scratch.job_at, sample.opens[period + 1]
    width = after.busy.shape[2]
    for scenario in range(first_scenario, last_scenario):
        first_job = sample.first_job[scenario]
        base, is_ample = first_job[0], False
        for i in range(len(origins)):
            if is_ample and origins[i] == origins[i - 1] and levels[i] >= levels[i - 1]:
                # Nobody had to wait at the level before, so a higher one changes nothing.
                after.job[scenario, i] = after.job[scenario, i - 1]
                after.count[scenario, i] = after.count[scenario, i - 1]
                for place in range(min(after.count[scenario, i], width)):
                    after.busy[scenario, i, place] = after.busy[scenario, i - 1, place]
                work_left[scenario, i] = work_left[scenario, i - 1]
                for k in range(len(asked)):
                    values[i, k, scenario] = values[i - 1, k, scenario]
                continue
            job, count = before.job[scenario, origins[i]], before.count[scenario, origins[i]]
            for place in range(count):
                busy[place] = before.busy[scenario, origins[i], place]
            job_at[period] = job
            job, count = _serve_period(sample, first_job, period, levels[i], job, count, scratch)
            job_at[period + 1] = after.job[scenario, i] = job
            after.count[scenario, i], work = count, 0.0
            for place in range(min(count, width)):
                after.busy[scenario, i, place] = busy[place]
                work += busy[place] - end
            for waiting in range(job, first_job[period + 1] - base):
                start[waiting] = end
                work += sample.duration[base + waiting]
            work_left[scenario, i] = work
            is_ample, served = job == first_job[period + 1] - base, job_at[period]
            while is_ample and served < job:
                is_ample = start[served] == max(sample.release[base + served], sample.opens[period])
                served += 1
            for k in range(len(asked)):
                values[i, k, scenario] = _measure(
                    sample, first_job, start, job_at, measures, asked[k]
                )
