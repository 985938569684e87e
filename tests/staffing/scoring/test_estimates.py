import numpy as np
import pytest
from scipy import stats

from simopt.staffing.scoring.estimates import cvar_of, mean_of, ratio_of, share_of


def test_mean_has_students_interval():
    values = np.array([3.0, 9, 4, 7, 7])
    found, expected = mean_of(values, 0.9), stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (found.mean, found.low, found.high) == pytest.approx((6, *expected))


@pytest.mark.parametrize("hits", [0, 3, 10])
def test_share_has_the_exact_binomial_interval(hits):
    found = share_of(1.0 * (np.arange(10) < hits), 0.95)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 10).proportion_ci(0.95))


def test_ratios_interval_covers_the_true_ratio_as_often_as_it_says():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        jobs = rng.choice([10, 30], 60)
        # Busy days have more late jobs: (10 × 0.1 + 30 × 0.3) / 40 of all jobs.
        found = ratio_of(rng.binomial(jobs, jobs / 100).astype(float), jobs.astype(float), 0.9)
        covered += found.low <= 0.25 <= found.high
    assert covered == pytest.approx(900, abs=30)


def test_cvar_is_the_mean_of_the_worst_share_with_a_scenario_split_at_the_edge():
    assert cvar_of(np.array([1.0, 10, 4, 2]), 0.625, 0.95).mean == pytest.approx((10 + 4 / 2) / 1.5)
