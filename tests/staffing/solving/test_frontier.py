from itertools import product

import pytest
from help_desk import HelpDesk

import simopt
from simopt.models import NursingHome
from simopt.queueing import Simulator

DEAR_SHORT_SHIFTS = [{"hours": 1, "cost": 1.5}, {"hours": 3}]


@pytest.mark.parametrize(
    "keys", [{}, {"shifts": DEAR_SHORT_SHIFTS}, {"cvar": 0.8}], ids=["levels", "shifts", "cvar"]
)
def test_points_equal_independent_solves_and_reuse_simulations(keys):
    model = HelpDesk(scenarios=10, targets=[], max_level=8, **keys)
    curve = simopt.frontier(model, budgets=[18, 14, 16], fresh=0)
    assert [point.budget for point in curve.points] == [14, 16, 18]
    for point in curve.points:
        alone = simopt.solve(model.replace(max_cost=point.budget), fresh=0)
        assert point.status == alone.status == "optimal"
        assert point.objective == pytest.approx(alone.objective, rel=1e-6)
        assert point.in_sample.staff_cost <= point.budget
    assert 0 < curve.reused < curve.simulations


def test_points_equal_brute_force_with_the_studys_targets_set_aside():
    model = HelpDesk(scenarios=5, min_level=1, max_level=5, hourly_cost=10)
    simulator = Simulator(model.queue, model.sample())
    waits = {p: simulator.run(p).sum(axis=0).mean() for p in product(range(1, 6), repeat=4)}
    for point in simopt.frontier(model, budgets=[100, 130, 160], fresh=0).points:
        best = min(wait for plan, wait in waits.items() if 10 * sum(plan) <= point.budget)
        assert point.objective == pytest.approx(best)
        assert not point.in_sample.meets_targets


def test_default_budgets_lie_around_the_studys_own_in_whole_steps():
    curve = simopt.frontier(NursingHome.small(hourly_cost=20), fresh=5)
    assert [point.budget for point in curve.points] == [280, 300, 320, 340, 360]
    assert {point.fresh.scenarios for point in curve.points} == {5}


def test_budget_below_the_minimum_levels_is_an_infeasible_point():
    curve = simopt.frontier("nursing-home-small", budgets=[3, 15], fresh=0)
    assert [point.status for point in curve.points] == ["infeasible", "optimal"]
    assert "1 of 2 budgets proved optimal" in curve.summary()


def test_ctrl_c_keeps_the_points_so_far():
    def interrupt(progress):
        if progress.stage.startswith("budget 15"):
            raise KeyboardInterrupt

    curve = simopt.frontier("nursing-home-small", budgets=[15, 16], fresh=0, progress=interrupt)
    assert [point.budget for point in curve.points] == [16]
    assert "Interrupted after 1 of 2 budgets." in curve.notes


@pytest.mark.parametrize("budgets", [[], [-1], [float("nan")], ["80"], 80, range(1000)])
def test_bad_budgets_are_refused(budgets):
    with pytest.raises(simopt.InputError, match="budgets"):
        simopt.frontier("nursing-home-small", budgets=budgets)


def test_frontier_is_proved_where_jobs_abandon():
    model = HelpDesk(patience=5, scenarios=3, min_level=2, max_level=5)
    simulator = Simulator(model.queue, model.sample())
    waits = {p: simulator.run(p).sum(axis=0).mean() for p in product(range(2, 6), repeat=4)}
    for point in simopt.frontier(model, budgets=[11, 14], fresh=0).points:
        best = min(wait for plan, wait in waits.items() if sum(plan) <= point.budget)
        assert (point.status, point.objective) == ("optimal", pytest.approx(best))


def test_frontier_is_refused_where_no_staff_would_mean_no_waiting():
    with pytest.raises(simopt.InputError, match="max_queue=none"):
        simopt.frontier(HelpDesk(max_queue=0))
