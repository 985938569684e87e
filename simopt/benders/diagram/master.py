"""A master whose θs are bounded by a diagram, and the cuts that build on those bounds."""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Floats
from simopt.benders.branch_and_check import Checker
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
        above = diagram.level > box.low[diagram.layer]
        resources = np.repeat(np.arange(len(box.low)), box.top - box.low)
        levels = np.concatenate([box.levels(j)[1:] for j in range(len(box.low))])
        steps = self.at_least(resources, levels)
        rows = model.add_rows(np.zeros(len(steps)), 0.0)
        model.put(rows, steps, 1.0)
        inner = levels < box.top[resources]
        model.put(rows[inner], steps[inner] + 1, -1.0)
        reached = self.at_least(diagram.layer[above], diagram.level[above])
        model.put(rows[steps.searchsorted(reached)], self.flow.arcs[above], -1.0)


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
        centre, slot = np.argwhere(diagram.measures == term.measure)[0]
        arcs = np.arange(*diagram.layer.searchsorted([centre, centre + 1]))
        columns, bounds = self._flow.arcs[arcs], diagram.values[arcs, slot]
        taken = int(values[columns].argmax())
        cut = (self._family if self._search.oracle.reach else Local(self._setting)).cut(
            term, trial.levels, value
        )
        if (excess := cut.value - bounds[taken]) <= 0:
            return
        # On this arc the term is `excess` above the diagram's bound, for as long as the cut holds.
        lapses = master.row(
            Cut(None, 0.0, {j: excess * (d > 0) for j, d in cut.drops.items() if j != centre})
        )
        weights = -bounds
        weights[taken] = -cut.value
        yield Row(
            np.concatenate([[master.theta[term]], columns, lapses.columns]),
            np.concatenate([[1.0], weights, lapses.coefficients]),
            lapses.low,
        )
