import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from simopt import InputError, SimoptError
from simopt.benders import Constraint, Options, Plan
from simopt.queueing import Jobs
from simopt.staffing import Target
from simopt.studies import estimate_gap, solve_within
from simopt.studies.gap_estimate import gap_interval, relative_limit
from simopt.studies.replication import Replication

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "gap_coverage.py"
known = SimpleNamespace(**runpy.run_path(str(SCRIPT)))
QUICK = {"replications": 5, "fresh": 50, "workers": 1}


def test_the_interval_covers_the_true_gap_at_about_its_confidence():
    trials = [estimate_gap(known.gate(2, seed), **QUICK) for seed in range(40)]
    coverage = known.Coverage.of(trials)
    assert coverage.wrong_plan > 0.5
    # With a true coverage of 95%, 40 trials fall below this once in 300 times.
    assert min(coverage.gap, coverage.relative_gap, coverage.bounds) >= 0.85


def test_the_limits_are_where_students_test_just_rejects():
    rng = np.random.default_rng(1)
    bounds, gaps = rng.normal(100, 20, 12), rng.exponential(2, 12)
    high = gap_interval(bounds + gaps, bounds, 0.05).high
    share = relative_limit(bounds + gaps, bounds, 0.05)
    for excess in (gaps - high, gaps - share * bounds):
        assert stats.ttest_1samp(excess, 0, alternative="less").pvalue == pytest.approx(0.05)


def test_an_optimum_that_may_be_zero_has_no_relative_gap():
    assert relative_limit(np.array([1.0, 2, 9]), np.array([0.0, 0, 5]), 0.05) is None


def test_the_sample_doubles_until_the_plan_is_close_enough():
    found = solve_within(known.gate(1, 1), 0.02, max_scenarios=500, **QUICK)
    assert found.reached
    assert len(found.rounds) > 1
    assert found.rounds == tuple(2**k for k in range(len(found.rounds)))
    assert known.true_objective(found.levels) <= 1.02 * known.OPTIMUM


def test_a_limit_that_comes_first_is_reported():
    found = solve_within(known.gate(1, 1), 1e-4, max_scenarios=3, **QUICK)
    assert (found.reached, found.rounds) == (False, (1, 2, 3))
    assert "0.01% was not reached" in found.summary()


def test_more_workers_give_the_same_estimate():
    model = known.gate(3, 1)
    assert estimate_gap(model, **QUICK | {"workers": 2}) == estimate_gap(model, **QUICK)


def test_replications_keep_the_rules_that_the_plan_was_made_under():
    class Fickle(known.Gate):
        def extra_constraints(self, scenarios):
            return [Constraint("only for this sample", levels={0: 1.0}, low=8)]

    plain = known.gate(3, 1)
    fickle = Fickle(**{key: getattr(plain, key) for key in plain.model_fields_set})
    first, second = (
        Replication(model, Options(), 3, Plan((2, 4, 6)), (), 0.0)(7) for model in (plain, fickle)
    )
    assert first == second


def test_a_cvar_is_scored_at_a_fixed_threshold():
    model = known.gate(1, 1).replace(cvar=0.75)
    mean, _ = Replication(known.gate(1, 1), Options(), 1, Plan((2, 2, 2)), (), 0.0)(7)
    tail, _ = Replication(model, Options(), 1, Plan((2, 2, 2)), (), 30.0)(7)
    assert tail == pytest.approx(30 + 4 * (mean - 30))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"targets": [Target(share=0.8, minutes=1)]}, "with targets"), ({"patience": 5}, "patience")],
)
def test_studies_whose_optima_bound_nothing_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        estimate_gap(known.gate(2, 1).replace(**change), **QUICK)


def test_replayed_days_are_refused():
    class Replay(known.Gate):
        def sources(self):
            return [SimpleNamespace(jobs_per_day=1, draw=lambda day, _: Jobs([day], [1]))]

    with pytest.raises(InputError, match="replays the same days"):
        estimate_gap(Replay(waiting_cost=1), **QUICK)


def test_a_study_without_a_plan_says_why():
    with pytest.raises(SimoptError, match=r"no plan to assess.*max_hours"):
        estimate_gap(known.gate(2, 1).replace(max_hours=1), **QUICK)
