"""No unit, penalty or ceiling changes what is proved."""

from dataclasses import replace

import numpy as np
import pytest
from synthetic import Table, objectives, random_problem
from tiny.checks import EVERY_SHORTCUT

from simopt.benders import Bundle, Constraint, Measure, Options, Problem, Resource, solve, solver
from simopt.benders.linear import LinearModel
from simopt.benders.search import Search

WAYS = [
    {},
    {"narrowing": False},
    {"initial_cuts": False},
    {"method": "iterative"},
    {"as_published": True},
]


def rescaled(problem, table, money, units, row):
    """The same problem, with money, each measure and each constraint in another unit."""
    return (
        replace(
            problem,
            resources=[replace(r, cost=r.cost * money) for r in problem.resources],
            bundles=[replace(b, cost=b.cost * money) for b in problem.bundles],
            measures=[
                replace(m, weight=m.weight * money / u, limit=m.limit and m.limit * u)
                for m, u in zip(problem.measures, units, strict=True)
            ],
            constraints=[
                replace(
                    each,
                    levels={j: c * row for j, c in each.levels.items()},
                    measures={m: c * row / units[m] for m, c in each.measures.items()},
                    high=each.high * row,
                )
                for each in problem.constraints
            ],
        ),
        Table(table.values * units[:, None]),
    )


def assert_proves(found, truth, money, context):
    assert found.status == ("optimal" if truth else "infeasible"), context
    if truth:
        best = pytest.approx(min(truth.values()), rel=1e-6, abs=1e-12)
        assert (found.objective / money, found.bound / money, truth[found.levels]) == (best,) * 3, (
            context
        )


@pytest.mark.parametrize("block", range(3))
def test_any_units_and_penalties_give_the_brute_force_optimum(block):
    for seed in range(40 * block, 40 * block + 40):
        rng, (problem, table) = np.random.default_rng(seed), random_problem(seed)
        if seed % 2:  # One scenario has a huge penalty while one level is at its least.
            table.values[0, ..., 0, 0] += 1e9
        truth, money = objectives(problem, table), 10.0 ** rng.choice([-12, -7, 0, 8])
        units = money * 10.0 ** rng.choice([-8, 0, 9], 4)
        odd = rescaled(problem, table, money, units, 10.0 ** rng.choice([-10, 0, 9]))
        options = Options(solver=["scip", "gurobi"][seed // 2 % 2], **WAYS[seed % 5])
        assert_proves(solve(*odd, options), truth, money, seed)


@pytest.mark.parametrize("effort", [None, EVERY_SHORTCUT], ids=["usual", "every shortcut"])
def test_no_ceiling_cuts_off_a_plan_or_raises_a_bound(effort):
    for seed in range(24 if effort else 60):
        (problem, table), heard = random_problem(seed), []
        truth, ceiling = objectives(problem, table), np.random.default_rng(seed).integers(0, 3, 4)
        options = Options(**WAYS[seed % 5 * (seed % 2)])
        search = Search(problem, table, options, heard.append, effort=effort, ceiling=ceiling)
        assert_proves(solver.run(search, solver.prove, [1] * 4), truth, 1, seed)
        best = min(truth.values(), default=np.inf)
        assert all(each.bound is None or each.bound <= best + 1e-7 for each in heard), seed


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
@pytest.mark.parametrize("over", [5e-9, 1e-7])
def test_budget_is_kept_to_its_last_digits_beside_a_price_that_dwarfs_it(solver, over):
    prices = [1e9, 1.0, 1.0]
    problem = Problem(
        [Resource("r", 0, 3)],
        [Measure("m")],
        [Constraint("budget", bundles=dict(enumerate(prices)), high=2 * (1 - over))],
        [Bundle("b", [0], 0, 3) for _ in prices],
    )
    found = solve(problem, Table(np.arange(4.0, 0, -1)[:, None, None]), Options(solver=solver))
    assert (found.status, found.levels) == ("optimal", (1,))


def test_numbers_that_defeat_the_solver_give_a_plan_and_the_reason_but_no_proof():
    # A gain of 1e15 is out of reach, and what is left differs in the sixteenth digit of that.
    values = np.array([0.3, 0.2, 0.1, -1e15])[:, None, None]
    rule = Constraint("at most 2", {0: 1.0, 1: 1.0}, high=3)
    problem = Problem([Resource("r", 0, 3, 0.07), Resource("s", 1, 1)], [Measure("m")], [rule])
    found = solve(problem, Table(values[:, None].repeat(2, axis=1)), Options(initial_cuts=False))
    assert found.status == "feasible"
    assert found.bound <= 0.24 <= found.objective + 1e-12
    assert "too far apart" in found.message


def test_size_counts_a_range_as_the_two_rows_that_gurobi_is_given():
    model = LinearModel()
    model.add_rows([0, 0, 1, -np.inf], [1, np.inf, 1, 5])
    assert model.size == 5
