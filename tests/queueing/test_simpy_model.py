import math

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from simopt.queueing import Horizon, Jobs, Outcomes, Queue, Scenarios, fast_engine, simpy_engine


def starts(levels, release, duration, closing="keep", patience=None, days=1):
    queue = Queue(Horizon(60, len(levels) // days, days), closing)
    jobs = Scenarios.of([Jobs(release, duration, patience=patience)])
    return simpy_engine(queue, jobs, levels).tolist()


def by_definition(queue, jobs, levels):
    """Try each moment at which anything changes, straight from the words of the rule."""
    horizon, found, finishes, previous = queue.horizon, [], [], 0.0

    def level(time):
        period = max(t for t in range(horizon.periods) if horizon.starts[t] <= time)
        closed = time >= horizon.ends[period] and queue.closing_level != "keep"
        return queue.closing_level if closed else levels[period]

    for job, release in enumerate(jobs.release):
        earliest = max(release, previous)
        moments = [
            m for m in (earliest, *finishes, *horizon.starts, *horizon.ends) if m >= earliest
        ]
        start = min((m for m in moments if sum(f > m for f in finishes) < level(m)), default=np.inf)
        if jobs.patience is not None and start - release > jobs.patience[job]:
            found.append(np.inf)
            continue
        found.append(previous := start)
        finishes.append(start + jobs.duration[job])
    return found


def test_overtime_counts_against_a_level_that_comes_back():
    jobs = ([50, 50, 120], [100, 100, 10])
    assert starts([2, 1, 2, 2], *jobs) == starts([2, 2, 2, 2], *jobs) == [50, 50, 150]


def test_a_finish_a_drop_and_a_release_at_one_instant_leave_no_server():
    assert starts([2, 1], [0, 0, 60], [60, 70, 5]) == [0, 0, 70]


@pytest.mark.parametrize(("closing", "third"), [(0, math.inf), (2, 60), ("keep", 100)])
def test_the_closing_level_holds_after_the_last_period(closing, third):
    assert starts([1], [0, 50], [100, 5], closing) == [0, third]


def test_a_job_left_at_closing_starts_on_the_next_day():
    assert starts([1, 1], [0, 50], [100, 5], closing=0, days=2) == [0, 1440]


def test_a_job_is_served_if_its_turn_comes_just_as_its_patience_ends():
    assert starts([1], [0, 1, 2], [10, 5, 5], patience=[0, 9, 12.999]) == [0, 10, math.inf]


@pytest.mark.parametrize("unit", [10.0, 0.1, 1 / 60])
def test_both_engines_follow_the_rule_when_many_events_share_an_instant(unit):
    rng = np.random.default_rng(3)
    for _ in range(200):
        horizon = Horizon(3 * unit, 4, days=int(rng.integers(1, 3)))
        queue = Queue(horizon, ["keep", 0, 1, 3][rng.integers(4)])
        release = rng.choice(horizon.starts, 14) + unit * rng.integers(0, 3, 14)
        patience = unit * rng.choice([0, 1, 2, 5, np.inf], 14) if rng.random() < 0.5 else None
        sample = Scenarios.of([Jobs(release, unit * rng.integers(0, 6, 14), patience=patience)])
        levels = rng.integers(0, 4, horizon.periods)
        expected = by_definition(queue, sample[0], levels)
        assert simpy_engine(queue, sample, levels).tolist() == expected
        assert fast_engine(queue, sample, levels).tolist() == expected


def test_both_engines_give_the_same_table():
    queue = Queue(Horizon(60, 1), 0)
    sample = Scenarios.of([Jobs([0, 5, 6], [20, 50, 1], [99, 30, 99]), Jobs([], [])])
    fast, slow = (
        Outcomes(sample, engine(queue, sample, [1])).table()
        for engine in (fast_engine, simpy_engine)
    )
    assert_frame_equal(fast, slow)
    assert slow.wait.tolist() == [0, 15, math.inf]
    assert slow.missed.tolist() == [False, True, True]
