import itertools
import math
import os
import signal
import threading
import time

import numpy as np
import pytest
from ortools.sat.python import cp_model

from simopt import InputError
from simopt.benders import Plan
from simopt.models import Airport, NursingHome
from simopt.queueing import Horizon, Jobs, Outcomes, Queue, Scenarios, fast_engine
from simopt.queueing.laps import Laps
from simopt.staffing import Model, evaluate, solve
from simopt.staffing.direct.minutes import whole_minutes
from simopt.staffing.direct.solver import DirectOptions, solve_directly
from simopt.staffing.direct.windows import WindowFinder

VARIANTS = [
    DirectOptions(formulation=formulation, tightening=tightening, threads=1)
    for formulation in ("pairwise", "time-indexed")
    for tightening in (True, False)
]
each_variant = pytest.mark.parametrize(
    "options", VARIANTS, ids=lambda options: f"{options.formulation}-{options.tightening}"
)
GOALS = [
    {"max_hours": 0.4},
    {"waiting_cost": 0.35, "hourly_cost": 17.5},
    {"waiting_cost": 0.2, "hourly_cost": 12, "cvar": 0.4},
    {"max_hours": 0.5, "penalty": 200.25, "max_change": 1},
    {"targets": [{"share": 0.6, "minutes": 1.5}]},
    {"targets": [{"share": 0.7, "minutes": 2, "over": "horizon", "floor": 0.2}]},
    {"targets": [{"kind": "mean-wait", "minutes": 2.5}], "waiting_cost": 0.01},
    {"targets": [{"kind": "longest-wait", "minutes": 3, "share": 0.5, "over": "day"}]},
    {"targets": [{"kind": "longest-queue", "jobs": 1, "share": 0.6}]},
    {"shifts": [{"hours": 0.1, "cost": 3}, {"hours": 0.2, "cost": 4.5}], "waiting_cost": 0.3},
]


class Given(Model):
    """Three periods of six minutes, for jobs that the test supplies."""

    start: str = "08:00"
    end: str = "08:18"
    period_minutes: float = 6

    def sources(self):
        return []


def random_sample(rng):
    def jobs():
        count = rng.integers(0, 8)
        release = rng.integers(0, 18, count)
        deadline = release + rng.choice([2, 6.5, 12, np.inf, np.inf], count)
        return Jobs(release, rng.integers(0, 9, count), deadline)

    return Scenarios.of(jobs() for _ in range(3))


def brute_force(model, scenarios):
    """Return the objective of every plan that keeps the rules and meets the targets."""
    hours = {0.1: [(0,), (1,), (2,)], 0.2: [(0, 1), (1, 2)]}
    shifts = [periods for shift in model.shifts for periods in hours[shift.hours]]
    counts = range(model.max_level + 1)
    found = {}
    for chosen in itertools.product(counts, repeat=len(shifts) or 3):
        plan = Plan(chosen)
        if shifts:
            cover = [
                sum(n for n, s in zip(chosen, shifts, strict=True) if t in s) for t in range(3)
            ]
            plan = Plan(tuple(cover), chosen)
        levels = np.array(plan.levels)
        if (
            model.min_level <= levels.min() <= levels.max() <= model.max_level
            and levels.sum() / 10 <= (model.max_hours or math.inf)
            and abs(np.diff(levels)).max() <= (model.max_change or math.inf)
        ):
            score = evaluate(model, plan, scenarios)
            if score.meets_targets:
                found[plan] = score.objective.mean
    return found


@pytest.mark.parametrize("closing", ["keep", 0, 1, 3])
@pytest.mark.parametrize("goal", range(len(GOALS)))
def test_every_variant_finds_what_brute_force_does(goal, closing):
    rng = np.random.default_rng([goal, 9 if closing == "keep" else closing])
    low = int(rng.integers(2))
    model = Given(closing_level=closing, min_level=low, max_level=2, **GOALS[goal])
    scenarios = random_sample(rng)
    plans = brute_force(model, scenarios)
    for options in VARIANTS:
        found = solve_directly(model, scenarios, options)
        if not plans:
            assert found.status == "infeasible"
            continue
        assert found.status == "optimal"
        assert found.objective == pytest.approx(min(plans.values()))
        assert plans[Plan(found.levels, found.bundles)] == pytest.approx(found.objective)
        plan = list(plans)[rng.integers(len(plans))]
        fixed = solve_directly(model, scenarios, options, fixed=plan)
        assert fixed.objective == pytest.approx(plans[plan])


def test_windows_hold_the_starts_of_every_plan_within_the_cut_off():
    rng, narrowed = np.random.default_rng(5), 0
    for _ in range(60):
        queue = Queue(Horizon(6, 3), ["keep", 0, 1, 2][rng.integers(4)])
        scenarios, low = random_sample(rng), int(rng.integers(2))
        finder = WindowFinder(Laps.of(queue, scenarios), np.full(3, low), np.full(3, 3))
        wide = list(finder.wide())
        for levels in rng.integers(low, 4, (8, 3)):
            starts = fast_engine(queue, scenarios, levels)
            waited = Outcomes(scenarios, starts).cost(finder.penalty).sum()
            cut, uncut = (list(finder.tight(fast_engine, most)) for most in (waited, math.inf))
            starts = np.minimum(starts, finder.never)
            for windows in (wide, uncut, cut):
                assert (np.concatenate([each.earliest for each in windows]) <= starts).all()
                assert (np.concatenate([each.latest for each in windows]) >= starts).all()
            narrowed += (cut[0].latest < uncut[0].latest).any()
    assert narrowed > 100


@each_variant
def test_overtime_may_exceed_the_papers_big_m(options):
    # The paper's M is y_max - y_min = 0, which forbids a third job in service as the fourth waits.
    model = Given(min_level=3, max_level=3, closing_level=1)
    scenarios = Scenarios.of([Jobs([17] * 4, [10, 10, 10, 1])])
    assert solve_directly(model, scenarios, options).objective == 10


@each_variant
def test_the_night_lasts_as_long_as_the_work(options):
    model = Given(min_level=1, max_level=1, closing_level=1)
    scenarios = Scenarios.of([Jobs([0, 0, 0], [150, 150, 1])])
    assert solve_directly(model, scenarios, options).objective == 150 + 300


@pytest.mark.parametrize("options", VARIANTS[::2])
def test_a_job_left_at_closing_waits_for_the_next_day(options):
    model = Given(days=2, max_level=1, closing_level=0, max_hours=0.2)
    scenarios = Scenarios.of([Jobs([17, 17], [5, 5])])
    assert solve_directly(model, scenarios, options).objective == 1440 - 17


@pytest.mark.parametrize("options", [*VARIANTS[::2], DirectOptions(threads=2)])
@pytest.mark.parametrize("seed", [1, 4])
def test_type_b_has_the_optimum_that_benders_finds(seed, options):
    home = NursingHome.small(seed=seed)
    best = solve(home, home.sample())
    for fixed in (None, best.levels):
        found = solve_directly(home, home.sample(), options, fixed=fixed)
        assert (found.status, found.objective) == ("optimal", pytest.approx(best.objective))


@pytest.mark.parametrize("options", VARIANTS[::2])
def test_a_small_airport_has_the_optimum_that_benders_finds(options):
    airport = Airport(
        end="08:00", passengers=(12, 14), check_in_opens=(0, 30), profile=(1, 2, 0), max_level=3
    ).replace(service_minutes=7, scenarios=2)
    scenarios = whole_minutes(airport.sample(), airport.horizon)
    found = solve_directly(airport, scenarios, options)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(solve(airport, scenarios).objective)


def test_levels_that_break_the_rules_are_infeasible():
    home = NursingHome.small()
    assert solve_directly(home, home.sample(), fixed=[9, 9, 9, 9]).status == "infeasible"


def test_with_no_time_there_is_no_plan_and_a_valid_bound():
    home = NursingHome.small()
    found = solve_directly(home, home.sample(), DirectOptions(time_limit=0))
    assert (found.status, found.objective, found.bound) == ("unknown", None, 0)


def test_a_program_that_will_not_fit_is_refused():
    home = NursingHome.small()
    with pytest.raises(InputError, match=r"about [\d,]+ variables .* 0.001 GB is allowed"):
        solve_directly(home, home.sample(), DirectOptions(memory_gb=0.001))


@pytest.mark.parametrize(
    ("keys", "jobs", "message"),
    [
        ({}, Jobs([1, 2.5], [1, 1]), "job 1: release 2.5 is not whole.*--round"),
        ({}, Jobs([1], [0.25]), "duration 0.25 is not whole"),
        ({}, Jobs([1], [1], patience=[3]), "cannot express jobs that abandon"),
        ({"period_minutes": 4.5}, Jobs([1], [1]), "whole minutes, not 4.5"),
        ({"penalty": 100.0000001}, Jobs([1], [1]), "penalty: .* six decimal places"),
    ],
)
def test_what_it_cannot_express_is_refused(keys, jobs, message):
    with pytest.raises(InputError, match=message):
        solve_directly(Given(max_level=2, **keys), Scenarios.of([jobs]))


def test_rounding_keeps_jobs_in_the_horizon_and_work_above_zero():
    jobs = Jobs([0.4, 0.6, 17.9], [0.2, 0, 2.6], [3.7, np.inf, 30])
    rounded = whole_minutes(Scenarios.of([jobs]), Horizon(6, 3)).jobs
    assert rounded.release.tolist() == [0, 1, 17]
    assert rounded.duration.tolist() == [1, 0, 3]
    assert rounded.deadline.tolist() == [4, np.inf, 30]


def test_second_ctrl_c_stops_cp_sat_too(monkeypatch):
    asked_to_stop = threading.Event()

    def search(solver, sat):
        for _ in range(2):
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.002)
        outcome.append(asked_to_stop.wait(20))

    outcome = []
    monkeypatch.setattr(cp_model.CpSolver, "solve", search)
    monkeypatch.setattr(cp_model.CpSolver, "stop_search", lambda _: asked_to_stop.set())
    home = NursingHome.small()
    with pytest.raises(KeyboardInterrupt):
        solve_directly(home, home.sample(), DirectOptions(tightening=False))
    assert outcome == [True]
