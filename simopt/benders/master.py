"""The master problem, with an "at least this level" variable for each resource and level.

The paper's z, which picks exactly one level, is the difference of two of these. They make a
cut's "if raised" a single coefficient, and branching on one splits a range in two.
"""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.cuts.families import Cut
from simopt.benders.linear import LinearModel, Row
from simopt.benders.oracle import Term
from simopt.benders.search import Search
from simopt.benders.tolerances import STEP_SLACK


class Master:
    """The rules, the level variables and the θs, over one box."""

    def __init__(self, search: Search, box: Box) -> None:
        self.box = box = search.rules.box.part(box.low, box.top)
        self.model = model = LinearModel()
        self.floors, floors_by_scenario = search.oracle.floors(box)
        self.columns = search.rules.write(model, box, self.floors)

        sizes = box.top - box.low
        steps = model.add_columns(np.zeros(sizes.sum()), 1.0, integer=True)
        self._first_step = model.columns - sizes.sum() + np.cumsum(sizes) - sizes
        owner = np.repeat(np.arange(len(sizes)), sizes)
        totals = model.add_rows(box.low, box.low)
        model.put(totals, self.columns.levels, 1.0)
        model.put(totals[owner], steps, -1.0)
        gated = np.flatnonzero((box.most > box.top) & (sizes > 0))
        room, loose = box.most - box.top, (box.most > box.top) & (sizes == 0)
        gates = model.add_overflow(totals[gated], room[gated])
        model.put(gates, self.at_least(gated, box.top[gated]), room[gated])
        model.put(totals[loose], model.add_columns(0.0 * room[loose], room[loose]), -1.0)
        lower = steps[:-1][owner[:-1] == owner[1:]]
        self.order_rows = model.add_rows(np.zeros(len(lower)), np.inf)
        model.put(self.order_rows, lower, 1.0)
        model.put(self.order_rows, lower + 1, -1.0)

        self.terms: dict[int, list[Term]] = {}
        self.theta: dict[Term, int] = {}
        for measure in np.flatnonzero(search.rules.valued).tolist():
            columns = self.columns.measures[[measure]]
            self.terms[measure] = [Term(measure)]
            if search.options.splits_scenarios and not search.problem.measures[measure].summary:
                mean = model.add_rows(0.0, np.inf)
                model.put(mean, columns, 1.0)
                columns = model.add_columns(floors_by_scenario[measure], np.inf)
                model.put(mean, columns, -1 / len(columns))
                self.terms[measure] = [Term(measure, s) for s in range(len(columns))]
            self.theta.update(zip(self.terms[measure], columns.tolist(), strict=True))

        # By measure that fails where any of its parts does: whether each scenario has.
        self.failures: dict[int, Ints] = {}
        for measure, stated in enumerate(search.problem.measures):
            if stated.any_of and stated.limit is not None and not search.oracle.reach:
                count = search.oracle.scenarios
                self.failures[measure] = model.add_columns(np.zeros(count), 1.0)
                most = np.floor(stated.limit * count + STEP_SLACK)
                model.put(model.add_rows(-np.inf, most), self.failures[measure], 1.0)

    def at_least(self, resources: Ints | int, levels: Ints) -> Ints:
        """Return the columns that say a level is reached. It must be above the box's lowest."""
        return self._first_step[resources] + levels - self.box.low[resources] - 1

    def row(self, cut: Cut, theta: int | None = None) -> Row:
        """Write a cut in the master's variables, on its own θ unless another is given."""
        if theta is None and cut.term is not None:
            theta = self.theta[cut.term]
        columns: list[Ints] = [np.array([] if theta is None else [theta], dtype=np.int64)]
        coefficients: list[Floats] = [np.ones(len(columns[0]))]
        low = cut.value
        for resource, drops in cut.drops.items():
            rises = drops[1:] - drops[:-1]
            changes = rises.nonzero()[0]
            columns.append(self._first_step[resource] + changes)
            coefficients.append(rises[changes])
            low -= drops[0]
        return Row(np.concatenate(columns), np.concatenate(coefficients), float(low))
