import itertools
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from synthetic import Table, objectives, random_problem

from simopt import InputError, SolverError
from simopt.benders import Constraint, Measure, Options, Problem, Resource, Stop, improve, solve
from simopt.benders.backends import choose_backend, licence

SOLVERS = ["scip", "gurobi"]
BARE = {"initial_cuts": False, "cuts": "no-good"}


@pytest.mark.parametrize("block", range(5))
def test_any_monotone_simulation_matches_brute_force(block):
    cuts = ["no-good", "monotone", "local", "strengthened"]
    ways = itertools.cycle(itertools.product(cuts, ["branch-and-check", "iterative"], SOLVERS))
    for seed in range(12 * block, 12 * block + 12):
        problem, table = random_problem(seed)
        truth = objectives(problem, table)
        for tables in (
            {},
            {"narrowing": False, "per_scenario": seed % 2 == 0},
            {"initial_cuts": False},
        ):
            keys = dict(zip(["cuts", "method", "solver"], next(ways), strict=True))
            if keys["cuts"] in cuts[:2] and seed % 5:  # Their loop visits nearly every plan.
                keys["method"] = "branch-and-check"
            found = solve(problem, table, Options(**keys, **tables))
            assert found.status == ("optimal" if truth else "infeasible"), (seed, keys, tables)
            if truth:
                best = pytest.approx(min(truth.values()), abs=1e-6)
                assert (found.objective, truth[found.levels]) == (best, best), (seed, keys, tables)


def bowl():
    """Four resources that all matter, so that no-good cuts need many simulations."""
    grid = np.indices([5] * 4)
    values = (100 / (1 + grid)).sum(axis=0)[..., None, None]
    return Problem([Resource(f"r{j}", 0, 4, 7 + j) for j in range(4)], [Measure("m")]), values


class Acting(Table):
    """Does something on its n-th run."""

    def __init__(self, values, run, action):
        super().__init__(values)
        self.left, self.action = run, action

    def run(self, levels):
        self.left -= 1
        if self.left == 0:
            self.action()
        return super().run(levels)


def raising(error):
    def action():
        raise error

    return action


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["branch-and-check", "iterative"])
def test_exception_in_a_callback_reaches_the_caller(solver, method):
    problem, values = bowl()
    for run in range(3, 9):
        with pytest.raises(ZeroDivisionError, match="the user's own"):
            simulation = Acting(values, run, raising(ZeroDivisionError("the user's own")))
            solve(problem, simulation, Options(solver=solver, method=method, **BARE))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("how", ["stop", "ctrl-c"])
def test_stopping_early_gives_a_plan_and_a_valid_bound(solver, how, capfd):
    problem, values = bowl()
    truth = objectives(problem, Table(values))
    action = (
        raising(Stop("Enough.")) if how == "stop" else lambda: signal.raise_signal(signal.SIGINT)
    )
    found = solve(problem, Acting(values, 30, action), Options(solver=solver, **BARE))
    assert (found.status, found.interrupted) == ("feasible", how == "ctrl-c")
    assert found.objective == pytest.approx(truth[found.levels])
    assert found.bound <= min(truth.values()) <= found.objective
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert tuple(capfd.readouterr()) == ("", "")


def test_bound_is_valid_at_every_moment_of_a_solve():
    for seed in range(60):
        problem, table = random_problem(seed)
        heard = []
        solve(problem, table, guess=[1] * 4, progress=heard.append)
        best = min(objectives(problem, table).values(), default=math.inf)
        assert all(p.bound is None or p.bound <= best + 1e-7 for p in heard), seed
        assert all(p.objective is None or p.objective >= best - 1e-7 for p in heard), seed


def test_no_time_gives_no_claim():
    found = solve(bowl()[0], Table(bowl()[1]), Options(time_limit=0))
    assert (found.status, found.levels, found.message) == (
        "unknown",
        None,
        "The time limit was reached.",
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_wide_gap_stops_early_and_is_not_called_optimal(solver):
    problem, values = bowl()
    exact, rough = (
        solve(problem, Table(values), Options(solver=solver, gap=g, **BARE)) for g in (0, 0.4)
    )
    assert (exact.status, rough.status) == ("optimal", "feasible")
    assert rough.bound <= exact.objective <= rough.objective
    assert 0 < rough.gap <= 0.4
    assert rough.simulations < exact.simulations


def test_local_search_finds_the_bottom_of_a_bowl_and_proves_nothing():
    problem, values = bowl()
    found = improve(problem, Table(values), [0] * 4)
    assert (found.status, found.bound) == ("feasible", None)
    assert found.objective == pytest.approx(min(objectives(problem, Table(values)).values()))


@pytest.mark.parametrize("solver", SOLVERS)
def test_constraint_broken_by_less_than_a_solver_sees_is_still_kept(solver):
    table = Table(np.array([1 + 5e-9, 1.0])[:, None, None])
    rule = Constraint("at most 1", measures={0: 1}, high=1)
    problem = Problem([Resource("r", 0, 1, 1)], [Measure("m", weight=0)], [rule])
    assert solve(problem, table, Options(solver=solver)).levels == (1,)


def test_model_too_large_for_the_bundled_licence_names_the_way_out():
    if licence.has_full_gurobi_licence():
        pytest.skip("this machine's Gurobi licence has no size limit")
    table = Table(np.arange(2500.0)[::-1, None, None])
    problem = Problem([Resource("r", 0, 2499, 2)], [Measure("m")])
    with pytest.raises(SolverError, match=r"allows 2,000 .* --solver scip"):
        solve(problem, table, Options(solver="gurobi"))


@pytest.mark.parametrize(("licensed", "name"), [(False, "scip"), (True, "gurobi")])
def test_auto_takes_gurobi_only_under_a_full_licence(monkeypatch, licensed, name):
    monkeypatch.setattr(licence, "has_full_gurobi_licence", lambda: licensed)
    assert choose_backend("auto").name == name


def test_broken_licence_file_is_no_full_licence(tmp_path):
    (tmp_path / "gurobi.lic").write_text("not a licence")
    code = "from simopt.benders.backends import choose_backend; print(choose_backend('auto').name)"
    settings = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    ran = subprocess.run([sys.executable, "-c", code], env=settings, capture_output=True, text=True)
    assert ran.stdout == "scip\n"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Resource("desks", 3, 2), "desks: the minimum of 3 is above the maximum of 2"),
        (lambda: Resource("desks", 0, 2, math.nan), "desks: its cost"),
        (lambda: Measure("wait", weight=-1), "wait: its weight"),
        (
            lambda: Constraint("slow", measures={0: 1}, low=1),
            "slow: cuts bound a measure from below",
        ),
        (lambda: Problem([Resource("r", 0, 1)], [Measure("m", centre=1)]), "m: 1 is not one of"),
        (lambda: Options(solvr="scip"), 'Did you mean "solver"'),
        (lambda: Options(as_published=True, cuts="local"), "as_published means"),
    ],
)
def test_bad_problem_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
