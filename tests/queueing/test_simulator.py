import heapq

import numpy as np
import pytest
from reference import awkward_case, plain_measure, plain_starts

from simopt import InputError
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
)
from simopt.queueing.fifo import simulator

SEEDS = range(120)


def all_measures(statistics=tuple(Statistic)):
    spans = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (1, 3)]
    return [QueueMeasure(s, *span, threshold=2) for s in statistics for span in spans]


def test_start_times_follow_the_rule():
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        queue, scenarios = awkward_case(rng)
        if seed % 3 == 0:
            scenarios = Scenarios.of(
                Jobs(j.release, j.duration, None, rng.choice([0, 5, 30, np.inf], len(j)))
                for j in scenarios
            )
        levels = rng.integers(0, 4, 4)
        expected = np.concatenate([plain_starts(queue, jobs, levels) for jobs in scenarios])
        assert fast_engine(queue, scenarios, levels).tolist() == expected.tolist(), seed


def test_measures_equal_their_definitions():
    measures = all_measures(set(Statistic) - {Statistic.ACCRUED_COST})
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        (queue, scenarios), levels = awkward_case(rng), rng.integers(0, 4, 4)
        values = Simulator(queue, scenarios, measures).run(levels)
        for k, jobs in enumerate(scenarios):
            starts = plain_starts(queue, jobs, levels)
            expected = [plain_measure(queue, scenarios, jobs, starts, m) for m in measures]
            assert values[:, k] == pytest.approx(expected), seed


def test_accrued_cost_sums_to_the_cost_and_ignores_later_levels():
    accrued = [QueueMeasure(Statistic.ACCRUED_COST, t, t + 1) for t in range(4)]
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        (queue, scenarios), levels = awkward_case(rng), rng.integers(0, 4, 4)
        fast = Simulator(queue, scenarios, accrued)
        total = Simulator(queue, scenarios).run(levels).sum(axis=0)
        assert fast.run(levels).sum(axis=0) == pytest.approx(total), seed
        later = np.append(levels[:2], rng.integers(0, 4, 2))
        assert np.array_equal(fast.run(later)[:2], fast.run(levels)[:2]), seed


def test_extra_server_never_raises_any_measure():
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        (queue, scenarios), levels = awkward_case(rng), rng.integers(0, 3, 4)
        fast = Simulator(queue, scenarios, all_measures())
        for more in levels + np.eye(4, dtype=int):
            assert (fast.run(more) <= fast.run(levels)).all(), seed


def test_warm_starts_shared_work_and_early_exits_change_no_bit():
    measures = all_measures()
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        queue, scenarios = awkward_case(rng)
        cold, warm = (Simulator(queue, scenarios, measures) for _ in range(2))
        anchor = rng.integers(0, 4, 4)
        warm.focus(anchor)
        plans = np.where(rng.random((20, 4)) < 0.3, rng.integers(0, 5, (20, 4)), anchor).repeat(
            3, 0
        )
        asked = rng.integers(len(measures), size=len(plans))
        alone = [cold.probe(plans[[i]], asked[[i]])[0] for i in range(len(plans))]
        assert np.array_equal(warm.probe(plans, asked), alone), seed
        assert np.array_equal(cold.probe(plans, asked), alone), seed
        assert all(np.array_equal(warm.run(plan), cold.run(plan)) for plan in plans[::6]), seed


@pytest.mark.parametrize("level", [3, 24, 25, 56, 57, 320, 700])
def test_every_way_of_ordering_servers_matches_a_heap(level):
    rng = np.random.default_rng(level)
    jobs = Jobs(np.sort(rng.uniform(0, 40, 12 * level)), rng.exponential(4, 12 * level))
    free, expected = [0.0] * level, []
    for release, duration in zip(jobs.release, jobs.duration, strict=True):
        expected.append(max(release, free[0]))
        heapq.heapreplace(free, expected[-1] + duration)
    starts = fast_engine(Queue(Horizon(10, 4)), Scenarios.of([jobs]), [level] * 4)
    assert starts.tolist() == expected


def test_results_do_not_depend_on_the_number_of_threads():
    rng = np.random.default_rng(1)
    scenarios = Scenarios.of(Jobs(rng.uniform(0, 40, 5000), rng.random(5000)) for _ in range(41))
    queue, levels = Queue(Horizon(10, 4)), [60, 70, 55, 65]
    runs = [Simulator(queue, scenarios, threads=n).run(levels) for n in (1, 2, 5)]
    assert runs[0].min() > 0
    assert np.array_equal(runs[0], runs[1])
    assert np.array_equal(runs[0], runs[2])


@pytest.mark.parametrize("levels", [[2, 1, 2, 2], [2, 2, 2, 2]])
def test_overtime_counts_against_a_level_that_rises_again(levels):
    scenarios = Scenarios.of([Jobs([50, 50, 120], [100, 100, 10])])
    assert Simulator(Queue(Horizon(60, 4)), scenarios).run(levels).sum() == 30


def test_missed_job_costs_the_penalty_and_keeps_its_place():
    scenarios = Scenarios.of([Jobs([0, 0, 0], [5, 5, 5], [20, 7, 20])])
    queue = Queue(Horizon(10, 2), closing_level=0, penalty=100)
    table = Outcomes(scenarios, fast_engine(queue, scenarios, [1, 1])).table()
    assert table["missed"].tolist() == [False, True, False]
    assert Simulator(queue, scenarios).run([1, 1]).sum() == 0 + 100 + 10


def test_penalty_below_a_delay_that_meets_the_deadline_is_refused():
    scenarios = Scenarios.of([Jobs([0], [5], [20])])
    with pytest.raises(InputError, match="penalty: 14 is below the 15 minutes"):
        Simulator(Queue(Horizon(10, 2), 1, penalty=14), scenarios)


def test_cache_forgets_its_oldest_plans(monkeypatch):
    monkeypatch.setattr(simulator, "_CACHE_BYTES", 1000)
    fast = Simulator(Queue(Horizon(10, 1)), Scenarios.of([Jobs([0], [1])]))
    first = fast.run([1])
    assert fast.run([1]) is first
    for level in range(2, 10):
        fast.run([level])
    assert fast.run([1]) is not first


@pytest.mark.parametrize(
    ("levels", "message"), [([1], "there are 2 periods"), ([1, -1], "-1"), ([1, 1.5], "1.5")]
)
def test_bad_levels_are_named(levels, message):
    with pytest.raises(InputError, match=message):
        fast_engine(Queue(Horizon(10, 2)), Scenarios.of([Jobs([0], [1])]), levels)
