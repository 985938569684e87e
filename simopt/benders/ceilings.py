"""The highest level that the linear rules, and the best plan so far, leave each resource."""

import math

import numpy as np

from simopt.benders.box import Box
from simopt.benders.clock import Clock
from simopt.benders.linear import LinearModel, Row
from simopt.benders.rules import Rules


def lower_tops(rules: Rules, box: Box, clock: Clock, most_cost: float = math.inf) -> Box:
    """Maximise each level in turn, by linear programming, among plans that cost no more."""
    model = LinearModel()
    columns = rules.write(model, box)
    if math.isfinite(most_cost):
        model.add(Row(np.arange(model.columns), -model.cost, -most_cost))
    top = box.top.copy()
    for resource, column in enumerate(columns.levels):
        clock.check()
        model.cost[:] = 0
        model.cost[column] = -1
        if (solved := model.solve_relaxation(clock.remaining)) is None:
            break
        top[resource] = math.floor(1e-3 - solved.objective)
    return Box(box.low, np.clip(top, box.low, box.top))
