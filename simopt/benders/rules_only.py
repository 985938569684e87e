"""Questions about the linear rules alone, which need no simulation."""

import math
from dataclasses import replace

import numpy as np

from simopt._arrays import Floats, Ints, Levels
from simopt.benders.box import Box
from simopt.benders.linear import LinearModel, Row
from simopt.benders.options import OPTIMAL_GAP
from simopt.benders.problem import Plan, Problem
from simopt.benders.relaxation import Relaxation
from simopt.benders.rounding import best_plan
from simopt.benders.rules import Rules
from simopt.benders.tolerances import STEP_SLACK
from simopt.timer import Timer


def cheapest_plan(
    problem: Problem, at_least: Levels | None = None, at_most: Levels | None = None
) -> Plan | None:
    """Return the cheapest plan that keeps the linear rules, with its levels between two plans.

    Measures, and constraints on them, are left out. The answer is None if there is no such plan.
    """
    rules = Rules(problem)
    low = rules.box.low if at_least is None else np.maximum(rules.box.low, at_least)
    top = rules.box.top if at_most is None else np.minimum(rules.box.top, at_most)
    return cheapest_in(rules, Box(low, top), Timer())


def cheapest_in(rules: Rules, box: Box, timer: Timer, nodes: int | None = None) -> Plan | None:
    """Return the cheapest plan in a box, or the cheapest found within so many nodes."""
    if (box.low > box.top).any():
        return None
    model = LinearModel()
    return best_plan(model, rules.write(model, box), timer, nodes)


def nearest_in(rules: Rules, box: Box, wanted: Ints | Floats, timer: Timer) -> Plan | None:
    """Return a plan in a box whose levels are near the wanted ones, above rather than below."""
    model = LinearModel()
    columns = rules.write(model, box)
    model.cost[:] = 0
    rows = model.add_rows(np.rint(wanted), np.rint(wanted))
    model.put(rows, columns.levels, 1.0)
    zeros = np.zeros(len(rows))
    model.put(rows, model.add_columns(zeros, np.inf, 1.0), -1.0)
    # Each further unit short costs more, which spreads a shortage over the resources.
    for width, price in ((1, 2.0), (1, 4.0), (2, 8.0), (np.inf, 16.0)):
        model.put(rows, model.add_columns(zeros, width, price), 1.0)
    return best_plan(model, columns, timer, nodes=200)


def clashing_rules(problem: Problem, timer: Timer) -> list[str] | None:
    """Name rules that cannot all be kept, none of them needlessly. None if all can be.

    Constraints with one name count as one rule. The ranges are always kept.
    """

    def can_keep(names: list[str]) -> bool:
        rows = [row for row in problem.constraints if row.name in names]
        rules, model = Rules(replace(problem, constraints=rows)), LinearModel()
        columns = rules.write(model, rules.box)
        model.cost[:] = 0
        return any(best_plan(model, columns, timer, nodes) for nodes in (1, None))

    names = list(dict.fromkeys(row.name for row in problem.constraints if not row.measures))
    if can_keep(names):
        return None
    for name in names.copy():
        if not can_keep(rest := [other for other in names if other != name]):
            names = rest
    return names


def lower_tops(rules: Rules, box: Box, timer: Timer, most_cost: float = math.inf) -> Box:
    """Maximise each level in turn, by linear programming, among plans that cost no more."""
    model = LinearModel()
    columns = rules.write(model, box)
    if math.isfinite(most_cost):
        model.add(Row(np.arange(model.columns), -model.cost, -most_cost))
    top, program = box.top.copy(), Relaxation(model, timer)
    for resource, column in enumerate(columns.levels.tolist()):
        if (most := program.most(column)) is None:
            break
        top[resource] = math.floor(most + STEP_SLACK)
    return box.part(box.low, np.clip(top, box.low, box.top))


def least_cost(rules: Rules, box: Box, timer: Timer) -> float:
    """Return a cost that no plan in a box is below, by linear programming."""
    model = LinearModel()
    rules.write(model, box)
    program = Relaxation(model, timer)
    if solved := program.solve():
        return solved.objective - OPTIMAL_GAP * abs(solved.objective)
    return math.inf if program.is_infeasible else -math.inf
