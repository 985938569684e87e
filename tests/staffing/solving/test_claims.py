"""What "optimal", "infeasible" and a bound mean: at any scale, among all plans, by any route."""

import itertools
import math

import pytest
from brute_force import Given
from help_desk import HelpDesk

import simopt
from simopt.benders import Options, Plan, Stop
from simopt.models import Airport, Custom
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import DirectOptions, solve, solve_directly

WAYS = [
    Options(solver=solver, **keys)
    for solver, keys in itertools.product(
        ["scip", "gurobi"],
        [
            {},
            {"initial_cuts": False},
            {"narrowing": False},
            {"per_scenario": True},
            {"as_published": True},
            {"method": "iterative"},
            {"cuts": "local", "initial_cuts": False},
        ],
    )
]


def case(folder):
    model, jobs = simopt.load_study(folder), folder / "jobs.csv"
    return model, simopt.read_jobs(jobs, model.horizon) if jobs.exists() else model.sample()


@pytest.mark.parametrize(
    ("name", "objective", "levels"),
    [
        ("large-penalty", 98.667, (2, 2, 3)),
        ("small-costs", 7.9170e-6, (2, 5, 5, 6, 4, 4, 5, 3)),
        ("above-the-default-maximum", 14, (7, 1, 1, 1, 1, 1, 1, 1)),
    ],
)
def test_case_has_its_known_optimum_under_every_option(cases, name, objective, levels):
    model, scenarios = case(cases / name)
    for options in WAYS:
        too_large = options.solver == "gurobi" and options.as_published
        if name == "small-costs" and (too_large or not options.initial_cuts):
            continue  # At any scale, its eight periods outgrow that licence and those cuts.
        found = solve(model, scenarios, options)
        assert (found.status, found.levels) == ("optimal", levels), options
        assert found.objective == found.bound == pytest.approx(objective, rel=1e-5), options


def test_every_route_looks_above_the_default_maximum(cases):
    model, scenarios = case(cases / "above-the-default-maximum")
    assert solve_directly(model, scenarios, DirectOptions(threads=1)).objective == 14
    [point] = simopt.frontier(model, scenarios, budgets=[14], fresh=0).points
    assert (point.status, point.objective) == ("optimal", 0)


def test_bound_holds_among_all_plans_wherever_a_solve_is_cut_short():
    # Twelve jobs come one at a time overnight, and twelve staff start them all at 08:00.
    night = Scenarios.of([Jobs([200 + 100 * k for k in range(12)], [50] * 12)])
    model = Given(start="08:00", end="10:00", days=2, closing_level=0, waiting_cost=1)
    best = 12 + sum(1440 - release for release in night.jobs.release)
    for step in itertools.count():
        heard = itertools.count()

        def stop(_, heard=heard, step=step):
            if next(heard) == step:
                raise Stop

        found = solve(model, night, progress=stop)
        assert (found.bound or -math.inf) <= best
        if found.status == "optimal":
            break
    assert (found.objective, found.levels) == (best, (0, 0, 12, 0))
    assert step > 3


@pytest.mark.parametrize("price", [4e7, 4e-9])
def test_unit_of_money_changes_neither_the_plan_nor_the_work(price, caplog):
    sample = Airport().sample(10)
    usual, odd = (solve(Airport(counter_cost=p, queue_cost=p), sample) for p in (40, price))
    assert (odd.status, odd.levels) == ("optimal", usual.levels)
    assert odd.objective == pytest.approx(usual.objective * price / 40, rel=1e-9)
    assert odd.simulations < 1.5 * usual.simulations
    assert "failed" not in caplog.text


def test_grid_refuses_too_few_tuning_scenarios_as_solve_does():
    model = simopt.load_study("call-centre", confidence=0.9, **{"demand.1.use": "replay"})
    with pytest.raises(simopt.InputError, match="two fresh samples of 20") as refusal:
        simopt.solve(model)
    table = simopt.run_study(model, {"seed": [1]}, workers=1, progress=False)
    assert table["reason"].tolist() == [str(refusal.value)]


def test_plan_is_checked_against_the_rules():
    model = HelpDesk(shift_hours=(4,), max_hours=20)
    for plan, keeps in [
        (Plan((5,) * 4, (5,)), True),
        (Plan((5,) * 4), True),
        (Plan((6,) * 4, (6,)), False),
        (Plan((5,) * 4, (1,)), False),
        (Plan((5, 5, 5, 4)), False),
    ]:
        assert simopt.evaluate(model, plan).keeps_rules == keeps, plan
    with pytest.raises(simopt.InputError, match="each of the study's 1 shifts"):
        simopt.evaluate(model, Plan((5,) * 4, (2, 3)))


def test_fresh_score_is_checked_against_the_rules_of_the_fitted_sample():
    model = HelpDesk(max_occupancy=0.8, targets=[], goal="least-cost")
    busier = model.replace(calls=(90,) * 4).sample()
    result = simopt.solve(model, fresh=busier)
    assert result.fresh.keeps_rules
    assert not simopt.evaluate(model, result.plan, busier).keeps_rules


def test_shift_that_can_never_start_is_refused(cases):
    with pytest.raises(simopt.InputError, match='shift "4 h" can never start'):
        simopt.load_study(cases / "no-starts")
    with pytest.raises(simopt.InputError, match="fits no day's hours"):
        HelpDesk(shift_hours=(4,), first_weekday="Sat", open={"Sat": "09:00-12:00"})


def test_week_with_breaks_has_a_valid_plan_before_any_search(cases):
    def stop_at_a_plan(progress):
        assert progress.stage == "first plan"
        if progress.objective is not None:
            raise Stop

    model = simopt.load_study(cases / "busy-week", scenarios=5)
    sample = model.sample()
    score = simopt.evaluate(model, solve(model, sample, progress=stop_at_a_plan).plan, sample)
    assert score.keeps_rules
    assert score.meets_targets


def test_one_thread_means_one_thread_everywhere(monkeypatch):
    monkeypatch.setattr("simopt.queueing.fifo.sharing._JOBS_PER_THREAD", 1)
    monkeypatch.setattr("simopt.queueing.fifo.simulator.available_cores", lambda: 4)
    monkeypatch.setattr("simopt.queueing.threads._pool", lambda *_: pytest.fail("a thread"))
    for keys in (
        {"confidence": 0.9, "current_levels": 4},
        {"cvar": 0.5, "waiting_cost": 0.1},
        {"max_hours": 9},
        {"patience": 2},
    ):
        simopt.solve(HelpDesk(scenarios=4, **keys), fresh=40, threads=1)
    simopt.frontier(HelpDesk(scenarios=4), budgets=[16], fresh=4, threads=1)
    simopt.compare("nursing-home-small", threads=1, time_limit=1)
    with pytest.raises(pytest.fail.Exception):
        simopt.solve(HelpDesk(scenarios=4), threads=2)


def test_no_time_to_explain_still_says_that_there_is_no_plan():
    found = simopt.solve(HelpDesk(max_level=1), time_limit=0)
    assert found.status == "infeasible"
    assert "no time to find which clash" in found.message


def test_studies_that_a_release_got_wrong_have_new_fingerprints(cases):
    rates = {"kind": "rates", "per_hour": 5, "durations": 5}
    usual = Custom(demand=rates, end="08:00", waiting_cost=1)
    wrong = [
        simopt.load_study(cases / "booked-together"),
        Airport(),
        usual.replace(end="24:00"),
        usual.replace(penalty=1e9),
        usual.replace(hourly_cost=2e-7, waiting_cost=4e-9),
    ]
    assert [bool(model._corrections()) for model in [usual, *wrong]] == [False] + [True] * 5
