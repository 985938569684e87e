import numpy as np
import pytest

from simopt.benders import Bundle, Problem, Resource
from simopt.benders.linear import LinearModel
from simopt.benders.relaxation import Relaxation
from simopt.benders.rounding import swept_plan
from simopt.benders.rules import Rules
from simopt.timer import Timer


def test_a_long_roster_with_breaks_is_covered_for_little_more_than_its_relaxation():
    count = 192
    needed = np.rint(22 - 18 * np.cos(np.arange(count) * np.pi / 24)).astype(int)
    shifts = [[(t + k) % count for k in range(17) if k != 8] for t in range(count)]
    rules = Rules(
        Problem(
            [Resource("", int(y), 99) for y in needed],
            bundles=[Bundle("", periods, cost=8) for periods in shifts],
        )
    )
    model = LinearModel()
    plan = swept_plan(model, rules.write(model, rules.box), Timer(), 200)
    assert rules.allow(np.array([plan.levels]), np.array([plan.bundles]))[0]
    assert rules.cost(plan) <= 1.015 * Relaxation(model, Timer()).solve().objective


@pytest.mark.parametrize(("low", "coefficient"), [(0, np.nan), (0, 1e200), (5, 1)])
def test_a_program_that_the_solver_refuses_gives_no_bound(low, coefficient):
    model = LinearModel()
    model.put(model.add_rows(1, np.inf), model.add_columns([low, 0], 3, -1), [coefficient, 1])
    assert Relaxation(model, Timer()).solve() is None
