"""The four families of cuts made at a plan, and their feasibility cuts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.cuts.neighbourhood import find_neighbourhood, lift
from simopt.benders.oracle import Oracle, Term
from simopt.benders.problem import Problem


@dataclass(frozen=True, eq=False)
class Cut:
    """Says that term >= value - the sum of the drops of the chosen levels, inside one box.

    A feasibility cut has no term, and says that the right-hand side is at most 0.
    """

    term: Term | None
    value: float
    drops: Mapping[int, Floats]  # by resource, then by level from the box's lowest


@dataclass(frozen=True)
class CutContext:
    """What cuts are made from."""

    problem: Problem
    oracle: Oracle
    box: Box

    def floor(self, term: Term) -> float:
        """Return the least that a term can be. The paper uses 0, which user costs can be under."""
        return self.oracle.value(term, self.box.top)

    def cut_above(self, term: Term | None, value: float, levels: Ints, over: Iterable[int]) -> Cut:
        """Return the cut that holds `value` until one of the resources `over` is raised."""
        drop = value - self.floor(term) if term else value
        return Cut(term, value, {j: drop * (self.box.levels(j) > levels[j]) for j in over})


class Family(Protocol):
    """A way to make cuts. Each is tight at the plan that it is made at."""

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        """Bound a term, which is `value` at the plan."""

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        """Rule out a plan at which a term is too high."""


@dataclass(frozen=True)
class NoGood:
    """Holds at the plan alone."""

    setting: CutContext

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        return Cut(term, value, self._drops(levels, value - self.setting.floor(term)))

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        return Cut(None, 1.0, self._drops(levels, 1.0))

    def _drops(self, levels: Ints, drop: float) -> dict[int, Floats]:
        return {j: drop * (self.setting.box.levels(j) != level) for j, level in enumerate(levels)}


@dataclass(frozen=True)
class Monotone:
    """Holds until some level is raised."""

    setting: CutContext

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        over = self.setting.problem.dependencies(term.measure)
        return self.setting.cut_above(term, value, levels, over)

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        over = self.setting.problem.dependencies(term.measure)
        return self.setting.cut_above(None, 1.0, levels, over)


@dataclass(frozen=True)
class Local:
    """Holds until some level in a neighbourhood, found by further simulation, is raised."""

    setting: CutContext

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        over = self.neighbourhood(term, levels, lambda probed: probed >= value)
        return self.setting.cut_above(term, value, levels, over)

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        return self.setting.cut_above(None, 1.0, levels, self.neighbourhood(term, levels, too_high))

    def neighbourhood(
        self, term: Term, levels: Ints, holds: Callable[[float], bool]
    ) -> Sequence[int]:
        """Return resources whose levels alone make the term's value hold."""
        box, oracle = self.setting.box, self.setting.oracle
        return find_neighbourhood(
            self.setting.problem,
            term.measure,
            lambda kept: holds(oracle.value(term, box.raised(levels, kept))),
        )


@dataclass(frozen=True)
class Strengthened:
    """Like a local cut, but a raised level drops it only as far as the centre's level allows."""

    setting: CutContext

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        box, local = self.setting.box, Local(self.setting)
        centre = self.setting.problem.measures[term.measure].centre
        if centre is None:
            return local.cut(term, levels, value)
        over = local.neighbourhood(term, levels, lambda probed: probed >= value)
        # The paper's I: the term by the centre's level, with all else at the top.
        alone, plan = np.full(len(box.levels(centre)), value), box.top.copy()
        for level in range(levels[centre], box.top[centre] + 1):
            plan[centre] = level
            alone[level - box.low[centre]] = self.setting.oracle.value(term, plan)
        base = alone[levels[centre] - box.low[centre]]
        drops = {j: (value - base) * (box.levels(j) > levels[j]) for j in over}
        drops[centre] = (value - alone) * (box.levels(centre) > levels[centre])
        return Cut(term, value, drops)

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        """Rule out the plan, and higher ones for as long as the term stays too high."""
        box, oracle = self.setting.box, self.setting.oracle
        over = Local(self.setting).neighbourhood(term, levels, too_high)
        centre = self.setting.problem.measures[term.measure].centre or 0
        order = sorted(over, key=lambda j: -abs(j - centre))
        worst = lift(
            box.raised(levels, over), box.top, order, lambda y: too_high(oracle.value(term, y))
        )
        return self.setting.cut_above(None, 1.0, worst, over)


FAMILIES: Mapping[str, Callable[[CutContext], Family]] = {
    "no-good": NoGood,
    "monotone": Monotone,
    "local": Local,
    "strengthened": Strengthened,
}
