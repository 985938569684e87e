"""Both engines against queueing theory and against Ciw."""

import math
import runpy
from pathlib import Path

import ciw
import numpy as np
import pytest
from scipy import stats

from simopt.queueing import Horizon, Jobs, Queue, Scenarios, fast_engine, simpy_engine

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "benchmark_engines.py"))
ENDLESS = Queue(Horizon(1e6, 1))
each_engine = pytest.mark.parametrize(
    ("engine", "jobs", "precision"), [(fast_engine, 100_000, 0.03), (simpy_engine, 2_500, 0.15)]
)


def steady_waits(engine, jobs, rate, servers, durations):
    """Return the waits in 20 independent runs, less the first tenth of each as warm-up."""
    rng = np.random.default_rng(11)
    sample = Scenarios.of(
        Jobs(rng.exponential(1 / rate, jobs).cumsum(), durations(rng, jobs)) for _ in range(20)
    )
    waits = engine(ENDLESS, sample, [servers]) - sample.jobs.release
    return waits.reshape(20, jobs)[:, jobs // 10 :]


def assert_within_interval(values, exact, precision):
    low, high = stats.ttest_1samp(values.mean(axis=1), exact).confidence_interval(0.99)
    assert low < exact < high
    assert (high - low) / 2 < precision * exact


@each_engine
def test_a_steady_m_m_c_queue_waits_as_erlang_c_says(engine, jobs, precision):
    rate, mean, servers = 1.4, 2.0, 4
    load = rate * mean
    queued = load**servers / math.factorial(servers) * servers / (servers - load)
    must_wait = queued / (queued + sum(load**k / math.factorial(k) for k in range(servers)))
    drain = servers / mean - rate
    waits = steady_waits(engine, jobs, rate, servers, lambda rng, n: rng.exponential(mean, n))
    assert_within_interval(waits > 0, must_wait, precision)
    assert_within_interval(waits, must_wait / drain, precision)
    assert_within_interval(waits > 1, must_wait * math.exp(-drain), precision)


@each_engine
def test_a_steady_m_g_1_queue_waits_as_pollaczek_khinchine_says(engine, jobs, precision):
    service = stats.lognorm(0.7)
    rate = 0.6 / service.mean()
    waits = steady_waits(engine, jobs, rate, 1, lambda rng, n: service.rvs(n, random_state=rng))
    assert_within_interval(waits, rate * service.moment(2) / (2 * (1 - 0.6)), precision)


@pytest.mark.parametrize("servers", [1, 3, 50])
def test_both_engines_start_each_job_when_ciw_does_at_a_constant_level(servers):
    rng = np.random.default_rng(servers)
    jobs = Jobs(np.sort(rng.uniform(0, 480, 600)), rng.exponential(0.85 * servers, 600))
    expected = SCRIPT["ciw_starts"](jobs, servers)
    assert (expected > jobs.release + 1e-6).mean() > 0.2
    for engine in (fast_engine, simpy_engine):
        starts = engine(Queue(Horizon(60, 8)), Scenarios.of([jobs]), [servers] * 8)
        np.testing.assert_allclose(starts, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("servers", "shift_ends", "wait"),
    [
        ([2, 1, 2, 2], [60, 120, 180, 240], 0),
        ([2, 2, 2, 2], [60, 120, 180, 240], 0),
        ([2, 1, 2], [60, 120, 240], 0),
        ([2], [240], 30),
    ],
)
def test_ciw_does_not_count_overtime_against_a_new_shift(servers, shift_ends, wait):
    jobs = Jobs([50, 50, 120], [100, 100, 10])
    assert SCRIPT["ciw_starts"](jobs, ciw.Schedule(servers, shift_ends))[2] - 120 == wait


def test_the_benchmark_races_both_rivals(capsys):
    assert SCRIPT["main"](["nursing-home", "--simpy-jobs", "3000", "--ciw-jobs", "600"]) == 0
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.split(" | ")[1] for row in rows] == ["SimPy", "Ciw"]
