import itertools
import math

import pytest
from brute_force import GOALS, Given, solved_study

from simopt import InputError
from simopt.benders import Options
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import evaluate, solve

CUTS = ["no-good", "monotone", "local", "strengthened"]
METHODS = ["branch-and-check", "iterative"]
TABLES = [{}, {"narrowing": False}, {"initial_cuts": False}]


def assert_matches_brute_force(seed, options, goal=None, top=3):
    model, scenarios, objectives = solved_study(seed, goal, top)
    best = min(objectives.values(), default=math.inf)
    found = solve(model, scenarios, options)
    context = f"seed {seed}, {options!r}: {found}"
    if best == math.inf:
        assert (found.status, found.levels) == ("infeasible", None), context
        assert found.message.startswith("No plan"), context
        return
    assert found.status == "optimal", context
    assert found.objective == pytest.approx(best, rel=1e-6, abs=1e-7), context
    assert objectives[found.levels] == pytest.approx(best, rel=1e-6, abs=1e-7), context
    assert found.bound <= best + 1e-7 * max(1, best), context
    score = evaluate(model, found.plan, scenarios)
    assert score.objective.mean == pytest.approx(best, rel=1e-6, abs=1e-7), context
    assert score.meets_targets, context


@pytest.mark.parametrize("block", range(20))
def test_every_cut_family_method_and_theta_form_matches_brute_force(block):
    for seed in range(10 * block, 10 * block + 10):
        ways = itertools.product(CUTS, METHODS, [False, True])
        for k, (cuts, method, per_scenario) in enumerate(ways):
            # With weak cuts and no tables the loop solves a master for nearly every plan.
            slow = method == "iterative" and cuts in CUTS[:2] and seed % 25
            options = Options(
                solver=["scip", "gurobi"][(seed // 8 + k // 2) % 2],
                cuts=cuts,
                method=method,
                per_scenario=per_scenario,
                **TABLES[(seed + k) % (2 if slow else 3)],
            )
            assert_matches_brute_force(seed, options, top=2 if seed % 7 else 3)


@pytest.mark.parametrize("goal", GOALS)
def test_every_goal_matches_brute_force_tuned_and_as_published(goal):
    for seed, as_published in itertools.product(range(1000, 1015), [False, True]):
        assert_matches_brute_force(seed, Options(as_published=as_published), goal)


def steady_jobs(per_hour=(6, 6)):
    release = [60 * t + 60 * k / n for t, n in enumerate(per_hour) for k in range(n)]
    return Scenarios.of([Jobs(release, [25] * len(release))])


MORNING = {"start": "08:00", "end": "10:00"}
TARGET = {"share": 0.8, "seconds": 20}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"min_level": 2, "max_hours": 3},
            "the minimum of 2 for 2 hours needs 4 hours; max_hours is 3",
        ),
        ({"targets": [TARGET], "max_hours": 5}, "the targets need 6 hours; max_hours is 5"),
        (
            {"targets": [TARGET], "max_cost": 50, "hourly_cost": 10},
            "the targets need 60 in cost; max_cost is 50",
        ),
        (
            {"targets": [TARGET], "max_level": [2, 9]},
            "in 08:00-09:00: at least 80.0%). The best possible is 33.3%",
        ),
        (
            {"targets": [TARGET], "shifts": [{"hours": 1, "starts": ["08:00"]}]},
            "09:00-10:00: at least 80.0%). The best possible is 0.0%, as no shift covers",
        ),
        (
            {"min_level": [0, 4], "max_level": [1, 4], "max_change": 2, "max_hours": 99},
            "No plan keeps all of these: max_change is 2; min_level and max_level.",
        ),
        (
            {"targets": [TARGET], "max_change": 1, "shifts": [{"hours": 2, "max_count": 2}]},
            """the targets; max_count of shift "2 h" is 2; the shifts' hours and breaks; """
            "min_level and max_level. For one (jobs started within 20 s in 08:00-09:00: at least "
            "80.0%), nothing better than 33.3% is possible.",
        ),
    ],
)
def test_infeasible_study_says_which_rules_clash(keys, message):
    found = solve(Given(**MORNING, **keys), steady_jobs())
    assert found.status == "infeasible"
    assert message in found.message


def test_whole_day_target_does_not_give_up_on_a_quiet_hour_unless_told_to():
    scenarios = steady_jobs((12, 1))
    target = {**TARGET, "share": 0.9, "over": "day"}
    guarded = solve(Given(**MORNING, closing_level=1, targets=[target]), scenarios)
    gamed = solve(Given(**MORNING, closing_level=1, targets=[{**target, "floor": 0}]), scenarios)
    assert gamed.levels == (5, 0)
    assert guarded.levels == (5, 5)


def test_night_shift_crosses_midnight_and_wraps_round():
    shifts = [
        {"name": "night", "hours": 12, "starts": ["18:00"]},
        {"hours": 12, "starts": ["06:00"]},
    ]
    model = Given(period_minutes=360, days=2, shifts=shifts, targets=[TARGET])
    found = solve(model, Scenarios.of([Jobs([1500, 1500], [5, 5])]))
    assert found.levels == (0, 0, 0, 2, 2, 0, 0, 0)
    assert [(s.name, s.day, s.start, s.end, s.count) for s in found.shifts] == [
        ("night", 1, "18:00", "06:00", 2)
    ]
    assert solve(model, Scenarios.of([Jobs([10], [5])])).levels == (1, 0, 0, 0, 0, 0, 0, 1)


def test_study_with_nothing_to_trade_off_is_refused():
    with pytest.raises(InputError, match="nothing to trade staff against"):
        solve(Given(**MORNING), steady_jobs())


def test_release_outside_the_horizon_is_refused():
    with pytest.raises(InputError, match="release 120 is outside the horizon"):
        solve(Given(**MORNING, max_hours=4), Scenarios.of([Jobs([120], [1])]))


def test_default_maximum_leaves_room_for_shifts_that_must_overlap():
    model = Given(start="08:00", end="11:00", shift_hours=[2], targets=[{**TARGET, "share": 1}])
    assert solve(model, steady_jobs((6, 6, 6))).levels == (3, 6, 3)


def test_default_maximum_is_raised_when_it_binds():
    # Four jobs come one at a time overnight, and only four staff at once start them all at 08:00.
    night = Scenarios.of([Jobs([200, 400, 600, 800], [50] * 4)])
    model = Given(**MORNING, days=2, closing_level=0, waiting_cost=1)
    assert solve(model, night).levels == (0, 0, 4, 0)


def test_patience_without_a_service_level_is_refused_where_staff_are_priced():
    with pytest.raises(InputError, match="could serve nobody"):
        solve(Given(**MORNING, patience=1, waiting_cost=0.1), steady_jobs())
