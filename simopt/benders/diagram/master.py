"""A master whose θs are bounded by a diagram, and the cuts that build on those bounds."""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Floats
from simopt.benders.branch_and_check import Checker
from simopt.benders.cuts.failures import add_failure_cuts
from simopt.benders.cuts.families import Cut, Local
from simopt.benders.diagram.flow import add_flow
from simopt.benders.diagram.graph import Diagram
from simopt.benders.linear import Row
from simopt.benders.master import Master
from simopt.benders.oracle import Term
from simopt.benders.search import Search
from simopt.benders.trial import Trial


class DiagramMaster(Master):
    """Once the levels are whole, the flow is on their one path."""

    def __init__(self, search: Search, diagram: Diagram) -> None:
        super().__init__(search, diagram.box())
        model, box = self.model, self.box
        self.diagram = diagram
        self.flow = add_flow(model, diagram, search.rules, self.columns)
        # Each level above the lowest: its arcs carry "at least this" less "at least the next".
        sizes = (box.top - box.low)[diagram.resources]
        resources = np.repeat(diagram.resources, sizes)
        levels = np.concatenate([box.levels(j)[1:] for j in diagram.resources])
        steps = self.at_least(resources, levels)
        rows = model.add_rows(np.zeros(len(steps)), 0.0)
        model.put(rows, steps, 1.0)
        inner = levels < box.top[resources]
        model.put(rows[inner], steps[inner] + 1, -1.0)
        offset = diagram.level - box.low[diagram.resources[diagram.layer]]
        reached = (sizes.cumsum() - sizes)[diagram.layer] + offset - 1
        model.put(rows[reached[offset > 0]], self.flow.arcs[offset > 0], -1.0)
        add_failure_cuts(search, self)


class DiagramChecker(Checker):
    """Makes each strengthened cut add to the diagram's bound, rather than compete with it."""

    def __init__(self, search: Search, master: DiagramMaster, ceiling: float, cuts: float) -> None:
        super().__init__(search, master, ceiling, cuts)
        self._diagram, self._flow = master.diagram, master.flow

    def rows_for(self, term: Term, trial: Trial, value: float, values: Floats) -> Iterator[Row]:
        row = self._flow.measure_rows[term.measure]
        if row < 0 or term.scenario is not None or self._search.options.cuts != "strengthened":
            yield from super().rows_for(term, trial, value, values)
            return
        diagram, master = self._diagram, self._master
        arcs, slots = np.nonzero(diagram.measures[diagram.layer] == term.measure)
        columns, bounds = self._flow.arcs[arcs], diagram.values[arcs, slots]
        taken = values[columns] > 0.5
        cut = (self._family if self._search.oracle.reach else Local(self._setting)).cut(
            term, trial.levels, value
        )
        if (excess := cut.value - bounds[taken].sum()) <= 0:
            return
        # On these arcs the term is `excess` above the diagram's bound, while the cut holds.
        fixed = diagram.resources[diagram.layer[arcs[taken]]]
        lapses = master.row(
            Cut(None, 0.0, {j: excess * (d > 0) for j, d in cut.drops.items() if j not in fixed})
        )
        yield Row(
            np.concatenate([[master.theta[term]], columns, lapses.columns]),
            np.concatenate([[1.0], -bounds - excess * taken, lapses.coefficients]),
            lapses.low - excess * (taken.sum() - 1),
        )
