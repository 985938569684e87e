"""The queue's rule written as plainly as possible, and seeded awkward cases to try it on."""

import math

import numpy as np

from simopt.queueing import Horizon, Jobs, Queue, Scenarios, Statistic


def level_at(queue, levels, time):
    horizon = queue.horizon
    period = max(t for t in range(horizon.periods) if horizon.starts[t] <= time)
    if time < horizon.ends[period] or queue.closing_level == "keep":
        return levels[period]
    return queue.closing_level


def plain_starts(queue, jobs, levels):
    """Try every moment at which something changes, in order."""
    edges = [*queue.horizon.starts.tolist(), *queue.horizon.ends.tolist()]
    starts, finishes, previous = [], [], 0.0
    for j, (release, duration) in enumerate(zip(jobs.release, jobs.duration, strict=True)):
        earliest = max(release, previous)
        moments = sorted({earliest, *(m for m in edges + finishes if m > earliest)})
        free = (m for m in moments if sum(f > m for f in finishes) < level_at(queue, levels, m))
        start = next(free, math.inf) if earliest < math.inf else math.inf
        if jobs.patience is not None and start - release > jobs.patience[j]:
            starts.append(math.inf)
            continue
        starts.append(start)
        previous = start
        if start < math.inf:
            finishes.append(start + duration)
    return np.array(starts)


def plain_measure(queue, scenarios, jobs, starts, measure):
    """One measure of patient jobs, from their start times."""
    period = queue.horizon.period_of(jobs.release)
    own = (measure.first <= period) & (period < measure.last)
    wait = starts - jobs.release
    if measure.statistic == Statistic.COST:
        deadline = math.inf if jobs.deadline is None else jobs.deadline
        missed = np.isinf(starts) | (starts + jobs.duration > deadline)
        return np.where(missed, queue.penalty_for(scenarios), wait)[own].sum()
    if measure.statistic == Statistic.WAIT:
        return np.minimum(wait, queue.latest_start(scenarios))[own].sum()
    if measure.statistic == Statistic.LOST:
        return np.isinf(starts[own]).sum()
    if measure.statistic == Statistic.LONG_QUEUE:
        lengths = [((jobs.release <= r) & (starts > r)).sum() for r in jobs.release[own]]
        return float(max(lengths, default=0) > measure.threshold)
    late = (wait[own] > measure.threshold).sum()
    return late if measure.statistic == Statistic.LATE else min(late, 1)


def awkward_jobs(rng, horizon, deadlines, most=10):
    """Ties, zero and very long durations, releases on edges, empty periods and no jobs at all."""
    count, length = rng.choice([0, 2, most // 2, most, most]), horizon.period_minutes
    offset = rng.choice([0, 0, length / 2, length / 4, rng.uniform(0, length)], count)
    release = rng.choice(horizon.starts, count) + offset
    duration = rng.choice(
        [0, length / 4, length, 2.5 * length, *rng.exponential(length / 2, 4)], count
    )
    slack = rng.choice([0, length / 2, 2 * length, math.inf], count)
    return Jobs(release, duration, release + duration / 2 + slack if deadlines else None)


def awkward_case(rng, periods=4):
    horizon = Horizon(*[(10, periods), (60, 2, 2), (720, 2, 2)][rng.choice([0, 0, 0, 1, 2])])
    queue = Queue(horizon, [0, 1, 2, "keep"][rng.integers(4)])
    deadlines = rng.random() < 0.5
    return queue, Scenarios.of(awkward_jobs(rng, horizon, deadlines) for _ in range(3))
