"""A proof for a model that is promised to be monotone, with every run held to that promise."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Measure, Problem, Solution, solver
from simopt.benders.search import Search
from simopt.blackbox.breach import Point
from simopt.blackbox.ledger import Ledger
from simopt.staffing.processes.measuring import ProcessMeasures
from simopt.staffing.records import BROKEN_PROMISE
from simopt.timer import Stop


def with_proof(search: Search, found: Solution) -> Solution:
    """Go on from a search. After a breach there is only the best plan, and the bound before."""
    measures = search.oracle.simulation
    assert isinstance(measures, ProcessMeasures)
    if not search.timer.remaining:
        return found
    guard = _Guard(search.problem, measures)
    proving = search.anew(guard)
    with suppress(Stop):
        guard.take_in(list(measures.known))
        if found.plan:
            proving.adopt(found.plan)
    proved = solver.run(proving, solver.prove, found.levels)
    if proving.best:
        search.adopt(proving.best.plan)
        # These are no part of the proof, which stands if the time ends here.
        with suppress(Stop):
            guard.take_in(_neighbours(proving))
    if breach := guard.ledger.breach:
        return search.solution(f"{breach} {BROKEN_PROMISE}")
    return proved


def _neighbours(search: Search) -> Iterator[Point]:
    assert search.best
    levels, box = search.best.levels, search.given.box
    units = np.eye(len(levels), dtype=np.int64)
    return map(tuple, np.vstack([levels - units, levels + units]).clip(box.low, box.most).tolist())


class _Guard:
    """A `Simulation` that raises `Stop` once two of its plans are out of order."""

    def __init__(self, problem: Problem, measures: ProcessMeasures) -> None:
        self._measures, self.scenarios = measures, measures.scenarios
        places = [
            "" if each.centre is None else f" ({problem.resources[each.centre].name})"
            for each in problem.measures
        ]
        named = [Measure(m.name + at) for m, at in zip(problem.measures, places, strict=True)]
        first = np.array(next(iter(measures.known)))
        self.ledger = Ledger(replace(problem, measures=named), _Runs(measures), first)

    def take_in(self, plans: Iterator[Point] | Sequence[Point]) -> None:
        for plan in plans:
            self.run(np.array(plan))

    def run(self, levels: Ints, /) -> Floats:
        if not self.ledger.breach:
            self.ledger.simulate(levels)
        if self.ledger.breach:
            raise Stop
        return self._measures.run(levels)

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        rows = [self.run(plan)[m] for plan, m in zip(plans, measures, strict=True)]
        return np.array(rows).reshape(-1, self.scenarios)

    def focus(self, levels: Ints, /) -> None:
        pass


class _Runs:
    """What a ledger calls. It repeats nothing, as the checkup has."""

    calls_left = 0.0

    def __init__(self, measures: ProcessMeasures) -> None:
        self._measures = measures

    def run(self, plan: Point) -> Floats:
        return self._measures.run(np.array(plan))

    def call(self, plan: Point, which: Sequence[int]) -> Iterator[tuple[int, Floats]]:
        return iter(())
