import numpy as np
import pytest

from simopt.queueing.demand.history import ObservedDurations, daily_rates
from simopt.queueing.demand.replay import split_runs

MEANS = np.array([5.0, 20, 40, 0, 15])


def drawn_like(counts, rng):
    rates = daily_rates(counts.astype(float), np.arange(counts.shape[1]))
    return rng.poisson(rates[rng.integers(len(rates), size=40_000)])


def test_a_poisson_history_is_not_made_noisier():
    rng = np.random.default_rng(1)
    drawn = drawn_like(rng.poisson(MEANS, (3000, 5)), rng)
    # Drawing from the raw counts would double these.
    assert drawn.var(axis=0) == pytest.approx(MEANS, rel=0.08)
    assert drawn.sum(axis=1).var() == pytest.approx(MEANS.sum(), rel=0.08)


def test_real_variation_of_days_and_of_periods_is_kept():
    rng = np.random.default_rng(2)
    rates = MEANS * rng.gamma(25, 1 / 25, (2000, 1)) + np.sqrt(MEANS) * rng.exponential(
        1, (2000, 5)
    )
    counts = rng.poisson(rates)
    drawn = drawn_like(counts, rng)
    assert drawn.mean(axis=0) == pytest.approx(counts.mean(axis=0), rel=0.02)
    assert drawn.var(axis=0) == pytest.approx(counts.var(axis=0), rel=0.1)
    assert drawn.sum(axis=1).var() == pytest.approx(counts.sum(axis=1).var(), rel=0.03)


def test_a_surge_in_one_period_does_not_make_the_others_noisier():
    rng = np.random.default_rng(4)
    counts = rng.poisson(40, (400, 30))
    counts[::40, 7] += 350
    assert drawn_like(counts, rng).var(axis=0) == pytest.approx(counts.var(axis=0), rel=0.3)


def test_one_day_or_an_empty_history_is_its_own_rate():
    assert daily_rates(MEANS[None], np.array([0, 0, 1, 2, 2]))[0] == pytest.approx(MEANS)
    assert not daily_rates(np.zeros((3, 2)), np.arange(2)).any()


def test_a_day_with_no_arrivals_gives_finite_rates_with_the_same_total():
    counts = np.array([[0.0, 0], [30, 2], [3, 40]])
    rates = daily_rates(counts, np.arange(2))
    assert (rates >= 0).all()
    assert rates.sum() == pytest.approx(75)


@pytest.mark.parametrize("grain", [0.001, 300])
def test_durations_follow_the_time_of_day_and_keep_their_mean(grain):
    rng = np.random.default_rng(3)
    release = rng.uniform(0, 600, 5000) // grain * grain
    minutes = np.where(release < 300, 2.0, 10.0)
    observed = ObservedDurations.of(release, minutes)
    assert observed.draw_at(rng, np.full(1000, 100.0)).mean() < 3
    assert observed.draw_at(rng, np.full(1000, 500.0)).mean() > 9
    everywhere = observed.draw_at(rng, rng.uniform(0, 600, 50_000))
    assert everywhere.mean() == pytest.approx(minutes.mean(), rel=0.03)


@pytest.mark.parametrize("count", [1, 2, 3, 20, 365])
def test_every_past_day_is_in_exactly_one_part(count):
    parts = split_runs([[day] for day in range(count)], 0.4)
    assert sorted(day for part in parts for (day,) in part) == list(range(count))
    assert parts[0]
    assert bool(parts[1]) == (count > 1)


@pytest.mark.parametrize("week", [5, 7])
def test_days_kept_aside_do_not_fall_into_step_with_the_week(week):
    solve, *_ = split_runs([[day] for day in range(50 * week)], 0.4)
    assert np.bincount([day % week for (day,) in solve]) == pytest.approx([30] * week, abs=5)
