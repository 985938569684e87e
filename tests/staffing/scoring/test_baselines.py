from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from help_desk import HelpDesk

import simopt
from simopt.models import NursingHome
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import Target
from simopt.staffing.scoring.baselines import _padded, baselines, erlang_levels
from simopt.staffing.scoring.evaluation import TargetScore
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
from simopt.timer import Timer

# Long calls, and a rush whose backlog spills into a quiet hour, which Erlang C cannot see.
RUSH = HelpDesk(calls=(40, 2, 30, 2), handling_minutes=20, max_level=30)


def by_name(model, fresh=None):
    sample = model.sample()
    return {
        each.name: each
        for each in baselines(
            StaffRules(model, sample),
            System(model, sample),
            fresh and System(model, fresh),
            Timer(),
        )
    }


def test_erlang_levels_come_from_each_periods_jobs_and_handling_time():
    # The usual worked example: 10 erlangs of 3-minute calls need 14 agents for 80% in 20 s.
    day = Jobs(np.linspace(60, 119, 200), np.full(200, 3.0))
    model = HelpDesk(targets=[Target(share=0.8, seconds=20)])
    assert erlang_levels(System(model, Scenarios.of([day]))).tolist() == [0, 14, 0, 0]


def test_erlang_plan_is_the_cheapest_cover_by_brute_force():
    model = HelpDesk(shift_hours=(2, 3), max_level=20)
    needed = erlang_levels(System(model, model.sample()))
    shifts = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 1, 1, 0], [0, 1, 1, 1]])
    levels = np.array(list(product(range(8), repeat=5))) @ shifts
    plan = by_name(model)["Erlang C"].in_sample
    assert (np.array(plan.levels) >= needed).all()
    assert plan.hours == levels[(levels >= needed).all(axis=1)].sum(axis=1).min()


def test_padding_meets_the_targets_that_erlang_misses_and_never_beats_the_optimum():
    found = by_name(RUSH)
    plain, padded = found["Erlang C"].in_sample, found["Erlang C, padded"].in_sample
    assert not plain.meets_targets
    assert padded.meets_targets
    assert padded.hours > plain.hours
    assert padded.hours >= simopt.solve(RUSH, fresh=0).hours


def test_baselines_are_scored_on_the_scenarios_given():
    model = HelpDesk(current_levels=(3, 5, 4, 2))
    fresh = model.fresh(25)
    current = by_name(model, fresh)["Current plan"]
    for score, scenarios in ((current.in_sample, None), (current.fresh, fresh)):
        waits = simopt.simulate(model, [3, 5, 4, 2], scenarios)["wait"]
        assert score.mean_wait.mean == pytest.approx(waits.mean())
        assert score.service_level.mean == pytest.approx((waits <= 1).mean())


@pytest.mark.parametrize("rule", [{"max_hours": 10}, {"max_level": 4}])
def test_erlang_plan_beyond_the_rules_is_scored_and_marked(rule):
    free, bound = (by_name(HelpDesk(**keys))["Erlang C"].in_sample for keys in ({}, rule))
    assert bound.levels == free.levels
    assert (free.keeps_rules, bound.keeps_rules) == (True, False)


def test_study_without_a_target_or_a_current_plan_has_no_baseline():
    assert by_name(NursingHome.small()) == {}


def test_sample_with_patience_gets_erlang_a_plain_and_padded():
    found = by_name(RUSH.replace(patience=60))
    assert list(found) == ["Erlang A", "Erlang A, padded"]
    plain, padded = (each.in_sample for each in found.values())
    assert (plain.meets_targets, padded.meets_targets) == (False, True)
    assert plain.hours < by_name(RUSH)["Erlang C"].in_sample.hours


@pytest.mark.parametrize(
    ("patience", "keys", "level"),
    [
        # With patience equal to handling time, those present are Poisson with a mean of 10. The
        # share lost is then E[(N - level)+] / 10: 5.3% with 12 agents, and 3.2% with 13.
        ([2, 4], {}, 13),
        ([3, np.inf], {}, 13),
        ([3], {"shrinkage": 0.5}, 26),
    ],
)
def test_erlang_a_takes_the_mean_finite_patience_and_shrinkage(patience, keys, level):
    day = Jobs(np.linspace(60, 119, 200), np.full(200, 3.0), patience=np.resize(patience, 200))
    model = HelpDesk(targets=[Target(kind="abandonment", share=0.05)], **keys)
    assert erlang_levels(System(model, Scenarios.of([day]))).tolist() == [0, level, 0, 0]


def test_sample_whose_patience_is_all_infinite_gets_erlang_c():
    day = Jobs(np.linspace(60, 119, 200), np.full(200, 3.0), patience=np.full(200, np.inf))
    model = HelpDesk(targets=[Target(share=0.8, seconds=20)])
    assert erlang_levels(System(model, Scenarios.of([day]))).tolist() == [0, 14, 0, 0]


def test_padding_for_abandonment_goes_where_most_jobs_are_lost():
    shown = by_name(RUSH.replace(current_levels=(5, 5, 5, 5)))["Current plan"].in_sample
    requirements = Target(kind="abandonment", share=0.05, over="day").requirements(RUSH.horizon)
    # Of 40, 2, 30 and 2 calls, the second hour loses the largest share, and the third the most.
    lost = (0.11, 0.01, 0.4, 0.2, 0.0)
    scores = [
        TargetScore(requirement, shown.mean_wait.scaled(0, share))
        for requirement, share in zip(requirements, lost, strict=True)
    ]
    system = System(RUSH, RUSH.sample())
    assert _padded(np.full(4, 5), replace(shown, targets=scores), system).tolist() == [5, 5, 6, 5]
