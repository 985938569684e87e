"""The diagrams may flatter a plan, but never overstate it or lose one that could still win."""

import math

import numpy as np
import pytest
from brute_force import solved_study
from synthetic import objectives, random_problem
from tiny.checks import EVERY_SHORTCUT

from simopt.benders import Options, solver
from simopt.benders.diagram import pricing, refinement
from simopt.benders.diagram.graph import Diagram
from simopt.benders.diagram.grouping import grouped
from simopt.benders.diagram.pricing import Prices
from simopt.benders.search import Search
from simopt.models import NursingHome
from simopt.staffing import solve as solve_study
from simopt.staffing.solving.formulation import Formulation


def small_problem(seed):
    """Return a problem, its simulation, and the objective of each feasible set of levels."""
    if seed % 3 == 0:
        problem, table = random_problem(seed)
        return problem, table, objectives(problem, table)
    model, scenarios, truth = solved_study(seed)
    form = Formulation.of(model, scenarios, Options())
    return form.problem, form.simulation, {y: v for y, v in truth.items() if v < math.inf}


def path_of(diagram, levels):
    node, arcs = 0, []
    for level in np.array(levels)[diagram.resources]:
        (arc,) = np.flatnonzero((diagram.tail == node) & (diagram.level == level))
        node, arcs = diagram.head[arc], [*arcs, arc]
    return arcs


def stages_of(problem, simulation):
    stages = simulation.stages()
    return stages, Search(problem, simulation, Options()).oracle.route(stages)


def solve_by_every_shortcut(problem, simulation, options):
    search = Search(problem, simulation, options, effort=EVERY_SHORTCUT)
    return solver.run(search, solver.prove, [2] * 4)


def test_diagram_keeps_every_feasible_plan_and_overstates_none():
    for seed in range(90):
        problem, simulation, truth = small_problem(seed)
        if not truth:
            continue
        search = Search(problem, simulation, Options(), effort=EVERY_SHORTCUT)
        box, stages = search.rules.box, search.oracle.stages(search.rules.box)
        floors = search.oracle.run(box.top)[0]
        diagram = Diagram.of(box, search.oracle.route(stages), floors)
        prices = Prices.none(-1e3, diagram.layers, len(floors), box.low)
        for width in (None, 0, 2):
            diagram, bound = refinement.refined(search, stages, diagram, prices, width)
            assert bound <= min(truth.values()) + 1e-7, seed
            prices = pricing.improved(search, diagram, floors, prices)
            cost = prices.cost(diagram)
            for levels, objective in list(truth.items())[::3]:
                arcs, values = path_of(diagram, levels), search.oracle.run(np.array(levels))[0]
                for m in set(diagram.measures.ravel()) - {-1}:
                    added = diagram.values[arcs][diagram.measures == m].sum()
                    assert added <= values[m] + 1e-9, seed
                assert prices.constant + cost[arcs].sum() <= objective + 1e-7, seed


def test_no_shortcut_changes_an_optimum():
    for seed in range(90):
        problem, simulation, truth = small_problem(seed)
        found = solve_by_every_shortcut(
            problem, simulation, Options(solver=["scip", "gurobi"][seed % 2])
        )
        assert found.status == ("optimal" if truth else "infeasible"), seed
        assert found.objective == pytest.approx(min(truth.values(), default=None), abs=1e-6), seed


def test_merged_state_is_no_worse_than_any_member_under_a_long_backlog():
    home, rng = (
        NursingHome(period_minutes=15, end="11:00", shift_hours=[]),
        np.random.default_rng(1),
    )
    form = Formulation.of(home, home.sample(20), Options())
    for _ in range(30):
        plans, meet = rng.integers(1, 10, (3, 16)), rng.integers(1, 15)
        plans[:, meet:] = plans[0, meet:]
        stages = stages_of(form.problem, form.simulation)[0]
        alone = np.array([form.simulation.run(y) for y in plans])
        states, origins = stages.first(plans.max(axis=0)), np.zeros(3, np.int64)
        for t in range(16):
            states, values, _ = stages.advance(t, states, origins, plans[:, t].copy())
            if t < meet:
                assert np.array_equal(values[:, 0], alone[:, t])
            assert (values[:, 0] <= alone[:, t] + 1e-9).all()
            origins = np.arange(3) * (t + 1 < meet)
            states = stages.merge(t, states, origins)


def test_stage_gives_the_same_for_many_levels_at_once_as_for_each_alone():
    for seed in range(60):
        model, scenarios, _ = solved_study(seed)
        form = Formulation.of(model, scenarios, Options())
        (stages, route), levels = stages_of(form.problem, form.simulation), np.arange(7)
        states = stages.first(np.full(4, 6))
        for t in range(len(route)):
            origins = np.zeros(7, np.int64)
            after, *rising = stages.advance(t, states, origins, levels)
            _, *falling = stages.advance(t, states, origins, levels[::-1].copy())
            assert np.array_equal(rising[0], falling[0][::-1]), seed
            assert np.array_equal(rising[1], falling[1][::-1], equal_nan=True), seed
            states = stages.merge(t, after, np.where(levels == (seed + t) % 7, 0, -1))


@pytest.mark.parametrize("seed", range(3))
def test_tuned_and_untuned_agree_beyond_brute_force(seed):
    home = NursingHome(
        period_minutes=30, end="13:00", shift_hours=[2, 3], max_hours=31, max_level=12
    )
    scenarios = home.sample(5, seed)
    tuned, plain = (solve_study(home, scenarios, Options(narrowing=n)) for n in (True, False))
    assert (tuned.status, plain.status) == ("optimal", "optimal")
    assert tuned.objective == pytest.approx(plain.objective, rel=1e-6)


def test_no_shortcut_changes_the_optimum_under_a_target_over_several_periods():
    wide = 0
    for seed in range(1000, 1030):
        model, scenarios, truth = solved_study(seed, "service level")
        if model.targets[0].over != "period" and min(truth.values(), default=math.inf) < math.inf:
            form, wide = Formulation.of(model, scenarios, Options()), wide + 1
            found = solve_by_every_shortcut(form.problem, form.simulation, Options())
            assert (found.status, found.objective) == ("optimal", min(truth.values())), seed
    assert wide > 8


def test_a_dearer_state_shares_a_node_unless_it_is_better_somewhere():
    cheapest_first = np.array([[5, 5], [9, 6], [5, 7], [6, 1], [7, 2]], np.float32)
    groups, _ = grouped(cheapest_first, np.ones(5), np.zeros(5, np.int64), 0.0, 1, 0.0)
    assert groups.tolist() == [0, 0, 0, 1, 1]
