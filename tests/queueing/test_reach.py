"""Bounds over boxes of plans, for queues that lose jobs and so are not monotone."""

import itertools
import math

import numpy as np
import pytest
from reference import awkward_jobs

from simopt.queueing import (
    Horizon,
    Jobs,
    Outcomes,
    Queue,
    QueueMeasure,
    Scenarios,
    Simulator,
    Statistic,
    fast_engine,
    simpy_engine,
)

PLANS = np.array(list(itertools.product(range(4), repeat=3)))


def lossy_case(seed):
    rng = np.random.default_rng(seed)
    repeats, deadlines = rng.random(2) < 0.25
    horizon = Horizon(480, 3) if repeats else Horizon(10, 3, closed=[(), (), (1,)][seed % 3])
    max_queue, length = [None, None, 0, 2][seed % 4], horizon.period_minutes
    queue = Queue(horizon, [0, 1, "keep"][rng.integers(3)], None, bool(repeats), (), max_queue)
    days = []
    for jobs in (awkward_jobs(rng, horizon, deadlines, 12) for _ in range(3)):
        patience = rng.choice([0, length / 4, length, rng.uniform(0, length), math.inf], len(jobs))
        days.append(Jobs(jobs.release, jobs.duration, jobs.deadline, patience))
    scenarios = Scenarios.of(days)
    if max_queue is not None and seed % 3 == 0:
        scenarios = scenarios.without_patience()
    statistics = set(Statistic) - {Statistic.LONG_QUEUE if max_queue is not None else None}
    statistics -= {None if queue.accrues(scenarios) else Statistic.ACCRUED_COST}
    thresholds = {Statistic.LONG_QUEUE: 1}
    measures = [
        QueueMeasure(each, first, last, thresholds.get(each, length / 4), [None, 0.0][seed % 2])
        for each in sorted(statistics)
        for first, last in ((0, 1), (2, 3), (0, 3))
    ]
    return rng, queue, scenarios, measures


def least(reach, low, top, measure):
    return reach.least(np.array(low), np.array(top), measure, math.inf, lambda: None)


def test_bound_is_the_least_of_every_plan_in_the_box_even_where_more_staff_do_harm():
    harmed = 0
    for seed in range(80):
        rng, queue, scenarios, measures = lossy_case(seed)
        simulator = Simulator(queue, scenarios, measures)
        values, reach = np.array([simulator.run(plan) for plan in PLANS]), simulator.reach()
        for _ in range(3):
            low, top = np.sort(rng.integers(0, 4, (2, 3)), axis=0)
            true = values[((low <= PLANS) & (top >= PLANS)).all(axis=1)].min(axis=0)
            bounds = np.array([least(reach, low, top, m) for m in range(len(measures))])
            assert (bounds <= true + 1e-6).all(), seed
            # The laps of a lead-in may each take another plan from the box.
            assert queue.repeats or np.allclose(bounds, true), seed
            harmed += (simulator.run(top) > true + 1e-6).any()
    assert harmed > 30


def test_bound_holds_for_every_level_however_high():
    for seed in range(40):
        _, queue, scenarios, measures = lossy_case(seed)
        simulator = Simulator(queue, scenarios, measures)
        plans = itertools.product([1, 2, 3, 6, 40], repeat=3)
        true = np.min([simulator.run(plan) for plan in plans], axis=0)
        reach = simulator.reach()
        bounds = [least(reach, [1] * 3, [5000] * 3, m) for m in range(len(measures))]
        assert (bounds <= true + 1e-6).all(), seed


def test_set_that_outgrows_its_cap_gives_a_weaker_bound_and_says_so(monkeypatch):
    monkeypatch.setattr("simopt.queueing.fifo.reach.MOST_GIVEN_UP", 0)
    weaker = 0
    for seed in range(20):
        _, queue, scenarios, measures = lossy_case(seed)
        bounds = []
        for cap in (1000, 2):
            monkeypatch.setattr("simopt.queueing.fifo.reach.MOST_STATES", cap)
            reach = Simulator(queue, scenarios, measures).reach()
            bounds.append([least(reach, [0] * 3, [2] * 3, m) for m in range(len(measures))])
        assert np.less_equal(*bounds[::-1]).all(), seed
        assert not reach.is_whole or np.array_equal(*bounds), seed
        weaker += not np.array_equal(*bounds)
    assert weaker > 5


def test_both_engines_turn_away_and_lose_the_same_jobs():
    turned_away = 0
    for seed in range(120):
        rng, queue, scenarios, _ = lossy_case(seed)
        for plan in rng.integers(0, 4, (3, 3)):
            starts = fast_engine(queue, scenarios, plan)
            assert starts == pytest.approx(simpy_engine(queue, scenarios, plan), abs=1e-9), seed
            turned_away += Outcomes(scenarios, starts).turned_away.sum()
    assert turned_away > 300


def test_queue_with_no_room_to_wait_is_erlang_b():
    rng, load, servers = np.random.default_rng(1), 4.0, 5
    release = np.sort(rng.uniform(0, 50_000, 200_000))
    day = Scenarios.of([Jobs(release, rng.gamma(2, 0.5, len(release)))])
    starts = fast_engine(Queue(Horizon(50_000, 1), max_queue=0), day, [servers])
    terms = [load**k / math.factorial(k) for k in range(servers + 1)]
    assert Outcomes(day, starts).turned_away.mean() == pytest.approx(
        terms[-1] / sum(terms), rel=0.02
    )
