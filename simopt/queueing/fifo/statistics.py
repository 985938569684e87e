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
        return _accrued(sample, first_job, start, job_at, first, last)
    if statistic == Statistic.LONG_QUEUE:
        return _long_queue(sample, first_job, start, job_at[first], first, last, int(threshold))
    total = over_jobs(
        sample, first_job[0], start, first_job[first], first_job[last], measures, index
    )
    return min(total, 1.0) if statistic == Statistic.LONG_WAIT else total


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
    sample: Sample, first_job: Ints, start: Floats, job_at: Ints, first: int, last: int
) -> float:
    release, duration, deadline = sample.release, sample.duration, sample.deadline
    base, carried, total = first_job[0], first_job[first], 0.0
    has_deadline, impatient = len(deadline) > 0, len(sample.patience) > 0
    begin, end, started = sample.opens[first], sample.opens[last], base + job_at[last]
    for job in range(max(base + job_at[first], first_job[sample.lead_in]), first_job[last]):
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
