from itertools import product

import numpy as np
import pytest
from help_desk import HelpDesk
from scipy import stats

import simopt
from simopt.benders import Options, Plan
from simopt.queueing import Jobs, Scenarios, fast_engine
from simopt.staffing import Target
from simopt.staffing.records import Confirmation
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.confidence import confirm, tighten
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System

# So few scenarios that the untightened plan fits them and misses on new days.
OVERFIT = HelpDesk(scenarios=4, seed=2)


@pytest.fixture(scope="module")
def tightened():
    return simopt.solve(OVERFIT.replace(confidence=0.95), fresh=600)


def confirmed_on(model, plan, days, so_far):
    return confirm(StaffRules(model, days), plan, System(model, days), so_far)


def service_by_hour(model, levels, scenarios):
    jobs = simopt.simulate(model, levels, scenarios)
    return (jobs["wait"] <= 1).groupby(jobs["release"] // 60).mean().to_numpy()


def test_tightened_plan_holds_on_new_days_where_the_plain_one_misses(tightened):
    plain, new_days = simopt.solve(OVERFIT, fresh=0), OVERFIT.sample(800, seed=99)
    assert service_by_hour(OVERFIT, plain.levels, new_days).min() < 0.8
    assert service_by_hour(OVERFIT, tightened.levels, new_days).min() >= 0.8
    assert tightened.confirmation.confirmed
    assert tightened.confirmation.untightened_objective == plain.objective < tightened.objective


def test_optimal_refers_to_the_tightened_targets_by_brute_force(tightened):
    required = np.array([each.required for each in tightened.confirmation.requirements])
    assert (required >= 0.8).all()
    queue, sample = OVERFIT.queue, OVERFIT.sample()
    hour = (sample.jobs.release // 60).astype(int)

    def meets(levels):
        waits = fast_engine(queue, sample, levels) - sample.jobs.release
        return (np.bincount(hour, waits <= 1) / np.bincount(hour) >= required - 1e-9).all()

    # By monotonicity, it is enough that no plan with one hour less will do.
    cheaper = [p for p in product(range(13), repeat=4) if sum(p) == tightened.hours - 1]
    assert meets(tightened.levels)
    assert not any(map(meets, cheaper))
    assert "Proved optimal on 4 scenarios, for the tightened targets" in tightened.summary()


def test_reported_fresh_score_is_on_the_stream_that_tuning_never_saw(tightened):
    untouched = simopt.evaluate(OVERFIT, tightened.levels, OVERFIT.fresh(600, stream=2))
    assert tightened.fresh.mean_wait == untouched.mean_wait


def test_mean_wait_target_is_tightened_downwards():
    model = OVERFIT.replace(targets=[Target(kind="mean-wait", minutes=1.2)], confidence=0.9)
    result = simopt.solve(model, fresh=600)
    assert result.confirmation.confirmed
    assert min(each.required for each in result.confirmation.requirements) < 1.2


def test_budget_that_stops_tightening_keeps_the_last_plan_and_confirms_nothing():
    plain = simopt.solve(OVERFIT, fresh=0)
    result = simopt.solve(OVERFIT.replace(confidence=0.95, max_hours=plain.hours), fresh=600)
    assert result.hours == plain.hours
    assert not result.confirmation.confirmed
    assert "Not confirmed at 95% confidence" in result.summary()
    assert "no plan within the rules" in result.confirmation.stopped


def test_plan_that_passed_tuning_is_not_confirmed_if_the_untouched_sample_is_busier():
    model = HelpDesk()
    form = Formulation.of(model, model.sample(), Options())
    found, so_far = tighten(form, System(model, model.fresh(400)), 0.9, Attempts.begin(Options()))
    busier = model.replace(calls=(20, 70, 30, 12)).fresh(400, stream=2)
    outcome = confirmed_on(model, found.plan, busier, so_far)
    assert so_far.stopped == ""
    assert not outcome.confirmed
    assert outcome.doubts[0].requirement.where == "10:00-11:00"


@pytest.mark.parametrize("good_days", range(45, 51))
def test_confirmation_is_the_one_sided_binomial_test(good_days):
    target = Target(kind="longest-wait", share=0.85, minutes=1, over="day")
    model = HelpDesk(targets=[target])
    days = [Jobs([0], [5])] * good_days + [Jobs([0, 0], [5, 5])] * (50 - good_days)
    so_far = Confirmation(0.95, 1, None, model.requirements())
    outcome = confirmed_on(model, Plan((1, 1, 1, 1)), Scenarios.of(days), so_far)
    chance = stats.binomtest(good_days, 50, 0.85, alternative="greater").pvalue
    assert outcome.confirmed == (chance <= 0.05)


def test_one_untouched_scenario_confirms_nothing():
    model = HelpDesk()
    so_far = Confirmation(0.95, 1, None, model.requirements())
    assert not confirmed_on(model, Plan((12,) * 4), model.fresh(1), so_far).confirmed


def test_plan_at_the_very_edge_of_its_target_is_seldom_confirmed():
    model, plan = HelpDesk(end="10:00", calls=(30,)), Plan((4,))
    days = model.sample(3000)
    truth = float(service_by_hour(model, plan.levels, days)[0])
    model = model.replace(targets=[Target(share=truth, seconds=60)])
    so_far = Confirmation(0.9, 1, None, model.requirements())
    samples = [days.part(first, first + 50) for first in range(0, 3000, 50)]
    confirmed = sum(confirmed_on(model, plan, sample, so_far).confirmed for sample in samples)
    assert stats.binomtest(confirmed, len(samples), 0.1).pvalue > 0.01


@pytest.mark.parametrize("fresh", [0, 19])
def test_confidence_without_enough_fresh_scenarios_is_refused(fresh):
    with pytest.raises(simopt.InputError, match=r"confidence needs .*fresh"):
        simopt.solve(HelpDesk(confidence=0.9), fresh=fresh)
