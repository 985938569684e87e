import numpy as np
import pytest

from simopt import InputError
from simopt.queueing import Durations, Horizon, Jobs, PoissonArrivals, Scenarios, draw_scenarios

HORIZON = Horizon(30, 2)
CALLS = PoissonArrivals(np.array([0.0, 30, 60]), np.array([40.0, 0]), Durations(minutes=2))


def test_larger_sample_extends_a_smaller_one():
    small, large = (draw_scenarios([CALLS], HORIZON, count, seed=3) for count in (2, 5))
    assert np.array_equal(large.part(0, 2).jobs.release, small.jobs.release)
    assert np.array_equal(large.part(0, 2).jobs.duration, small.jobs.duration)


def test_seeds_streams_and_days_share_no_jobs():
    drawn = [
        draw_scenarios([CALLS], Horizon(30, 2, days=2), 3, seed, stream=stream).jobs.duration
        for seed, stream in [(1, 0), (2, 0), (1, 1)]
    ]
    assert len(np.unique(np.concatenate(drawn))) == sum(map(len, drawn))


def test_poisson_arrivals_have_the_rate_of_their_interval():
    scenarios = draw_scenarios([CALLS], HORIZON, 400, seed=1)
    counts = np.diff(scenarios.offsets)
    assert scenarios.jobs.release.max() < 30
    assert counts.mean() == pytest.approx(40, abs=1)
    assert counts.var() == pytest.approx(40, abs=9)


@pytest.mark.parametrize(
    ("keys", "sd"),
    [
        ({"distribution": "fixed", "minutes": 3}, 0),
        ({"minutes": 3}, 3),
        ({"distribution": "gamma", "minutes": 3, "sd_minutes": 1.5}, 1.5),
        ({"distribution": "lognormal", "minutes": 3, "sd_minutes": 1.5}, 1.5),
        ({"distribution": "empirical", "values": [1, 5]}, 2),
    ],
)
def test_durations_have_the_mean_and_spread_asked_for(keys, sd):
    drawn = Durations(**keys).draw(np.random.default_rng(1), 100_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((3, sd), abs=0.05)


def test_given_ties_keep_their_order():
    scenarios = Scenarios.of([Jobs([5, 0, 5, 0], [9, 8, 1, 2])])
    assert scenarios[0].duration.tolist() == [8, 2, 9, 1]


@pytest.mark.parametrize("bad", [-3, np.nan, np.inf])
def test_bad_duration_is_named(bad):
    with pytest.raises(InputError, match="scenario 1, job 0: duration"):
        Scenarios.of([Jobs([0], [1]), Jobs([0], [bad])])


def test_oversized_sample_is_refused_before_it_is_drawn():
    flood = PoissonArrivals(np.array([0.0, 60]), np.array([1e12]), Durations(minutes=1))
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        draw_scenarios([flood], HORIZON, 10, seed=1)
