"""Refusing the master's plans with as few new calls as will do."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.branch_and_check import Checker
from simopt.benders.cuts.families import CutContext, Strengthened
from simopt.benders.linear import Row
from simopt.benders.master import Master
from simopt.benders.search import Search
from simopt.benders.tolerances import FEASIBILITY


class FrugalChecker(Checker):
    """Tries to refuse a plan from small neighbourhoods before it simulates the plan itself.

    Each measure is probed with only the resources that move it most at the plan's levels, and the
    rest at the top. Many plans share such a probe, so it is usually in the cache.

    Args:
        influences: for each measure, the resources that seem to move it, the strongest first.
    """

    def __init__(self, search: Search, master: Master, influences: Sequence[Sequence[int]]) -> None:
        super().__init__(search, master)
        self._influences = influences
        self._cuts = Strengthened(CutContext(search.problem, search.oracle, master.box))

    def check(self, values: Floats, enough: int | None = None) -> Sequence[Row]:
        plan = self._master.columns.plan(values)
        thetas = values[list(self._master.theta.values())]
        room = self.cutoff - self._search.rules.cost(plan) - thetas.sum()
        for size in range(1, max(map(len, self._influences), default=0) + 1):
            if rows := list(islice(self._rows(np.array(plan.levels), values, size, room), enough)):
                return rows
        return super().check(values, enough)

    def _rows(self, levels: Ints, values: Floats, size: int, room: float) -> Iterator[Row]:
        """Yield cuts from neighbourhoods of one size, until they have used up the room."""
        for term, column in self._master.theta.items():
            probe = self._master.box.raised(levels, self._influences[term.measure][:size])
            value = self._search.oracle.value(term, probe)
            if value - values[column] > FEASIBILITY * max(1.0, abs(value)):
                row = self._master.row(self._cuts.cut(term, probe, value))
                if row.is_broken_by(values):
                    yield row
                    if (room := room - (value - values[column])) < 0:
                        return
