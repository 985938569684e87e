"""Compiled sums over one scenario's jobs. `start` is indexed from its first job."""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.fifo.records import (
    Measures,
    Sample,
)
from simopt.queueing.measures import Statistic


@compiled_loop
def measure(
    sample: Sample,
    first_job: Ints,
    start: Floats,
    job_at: Ints,
    measures: Measures,
    index: int,
    first: int,
    last: int,
) -> float:
    """Return a measure's statistic over the periods from `first` up to `last`."""
    statistic, threshold = measures.statistic[index], measures.threshold[index]
    if statistic == Statistic.ACCRUED_COST:
        oldest = max(first_job[0] + job_at[first], first_job[sample.lead_in])
        return _accrued(sample, first_job, start, job_at, first, last, oldest, first_job[last])
    if statistic == Statistic.LONG_QUEUE:
        return _long_queue(sample, first_job, start, job_at[first], first, last, int(threshold))
    total = over_jobs(
        sample, first_job[0], start, first_job[first], first_job[last], measures, index
    )
    return min(total, 1.0) if statistic == Statistic.LONG_WAIT else total


@compiled_loop
def added(
    sample: Sample,
    first_job: Ints,
    start: Floats,
    job_at: Ints,
    measures: Measures,
    index: int,
    period: int,
) -> float:
    """Return what a period adds to a measure, if the jobs left waiting start at its end.

    That never falls when a job starts later. No job may leave.
    """
    statistic, threshold = measures.statistic[index], measures.threshold[index]
    if statistic > Statistic.LATE:
        return measure(sample, first_job, start, job_at, measures, index, period, period + 1)
    oldest = max(first_job[0] + job_at[period], first_job[measures.first[index]])
    stop = first_job[min(measures.last[index], period + 1)]
    if statistic == Statistic.COST:
        return _accrued(sample, first_job, start, job_at, period, period + 1, oldest, stop)
    total = over_jobs(sample, first_job[0], start, oldest, stop, measures, index)
    for job in range(oldest, min(stop, first_job[period])):  # These have counted for some already.
        wait = sample.opens[period] - sample.release[job]
        total -= wait > threshold if statistic == Statistic.LATE else min(wait, sample.longest_wait)
    return total


@compiled_loop
def over_jobs(
    sample: Sample, base: int, start: Floats, first: int, stop: int, measures: Measures, index: int
) -> float:
    """Return the sum of what each of some jobs counts."""
    statistic, threshold = measures.statistic[index], measures.threshold[index]
    release, duration, deadline, total = sample.release, sample.duration, sample.deadline, 0.0
    has_deadline, impatient = len(deadline) > 0, len(sample.patience) > 0
    for job in range(first, stop):
        at = np.uint64(job)
        when = start[np.uint64(job - base)]
        wait = when - release[at]
        left = impatient and wait > sample.patience[at]
        if left or when == -np.inf:
            wait = sample.patience[at] if left else 0.0
            if statistic == Statistic.LATE or statistic == Statistic.LOST:
                total += not left or wait > measures.grace[index]
            else:
                total += wait > threshold if statistic == Statistic.LONG_WAIT else wait
        elif statistic == Statistic.COST:
            missed = when == np.inf or (has_deadline and when + duration[at] > deadline[at])
            total += sample.penalty if missed else wait
        elif statistic == Statistic.WAIT:
            total += min(wait, sample.longest_wait)
        elif statistic == Statistic.LOST:
            total += when == np.inf
        else:
            total += wait > threshold
    return total


@compiled_loop
def _accrued(
    sample: Sample,
    first_job: Ints,
    start: Floats,
    job_at: Ints,
    first: int,
    last: int,
    oldest: int,
    stop: int,
) -> float:
    """Return the cost that builds up in some periods, on some of the jobs."""
    release, duration, deadline = sample.release, sample.duration, sample.deadline
    base, carried, total = first_job[0], first_job[first], 0.0
    has_deadline, impatient = len(deadline) > 0, len(sample.patience) > 0
    begin, end, started = sample.opens[first], sample.opens[last], base + job_at[last]
    for job in range(oldest, stop):
        at = np.uint64(job)
        until = start[np.uint64(job - base)] if job < started else end
        patience = sample.patience[at] if impatient else np.inf
        cost = min(until - release[at], patience)
        if cost == np.inf or (has_deadline and until + duration[at] > deadline[at]):
            cost = sample.penalty
        if job < carried:
            missed = has_deadline and begin + duration[at] > deadline[at]
            cost -= sample.penalty if missed else min(begin - release[at], patience)
        total += cost
    return total


@compiled_loop
def _long_queue(
    sample: Sample, first_job: Ints, start: Floats, oldest: int, first: int, last: int, most: int
) -> float:
    base, release, impatient = first_job[0], sample.release, len(sample.patience) > 0
    for job in range(first_job[first], first_job[last]):
        ahead, now = job - base - most, release[job]
        if ahead >= oldest and start[ahead] > now:
            # More than `most` have not had their turn, but some of them may have left.
            other, waiting = job, 0 if impatient else most + 1
            while waiting <= most and other - base >= oldest and start[other - base] > now:
                waiting += release[other] + sample.patience[other] > now
                other -= 1
            if waiting > most:
                return 1.0
    return 0.0
