"""Cuts and lowest levels for a simulation that is not monotone. Each is checked over its box."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.cuts.families import Cut, CutContext
from simopt.benders.cuts.neighbourhood import find_neighbourhood, lift
from simopt.benders.cuts.staircases import limited_measures
from simopt.benders.oracle import Term
from simopt.benders.search import Search
from simopt.benders.tolerances import LIMIT_SLACK

# The same terms, added in another order, differ by less than this share.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Boxed:
    """Holds until some level leaves a box around the plan."""

    context: CutContext

    def cut(self, term: Term, levels: Ints, value: float) -> Cut:
        _, low, top = self._window(term, levels, lambda least: least >= value * (1 - _ROUNDING))
        value = self.context.oracle.least(term, low, top)
        return Cut(term, value, self._drops(low, top, value))

    def exclude(self, term: Term, levels: Ints, too_high: Callable[[float], bool]) -> Cut:
        """Rule out the widest box that is found around the plan, which may be none."""
        box, oracle = self.context.box, self.context.oracle
        kept, low, top = self._window(term, levels, too_high)
        if not too_high(oracle.least(term, low, top)):
            return Cut(None, 0.0, {})
        centre = self.context.problem.measures[term.measure].centre or 0
        order = sorted(kept, key=lambda j: -abs(j - centre))
        low = -lift(-low, -box.low, order, lambda y: too_high(oracle.least(term, -y, top)))
        top = lift(top, box.top, order, lambda y: too_high(oracle.least(term, low, y)))
        return Cut(None, 1.0, self._drops(low, top, 1.0))

    def _window(
        self, term: Term, levels: Ints, holds: Callable[[float], bool]
    ) -> tuple[Sequence[int], Ints, Ints]:
        """Return few resources that it is enough to fix, and the box in which only they are."""
        box, oracle = self.context.box, self.context.oracle

        def fixing(kept: Sequence[int]) -> tuple[Ints, Ints]:
            return Box(box.low, box.low).raised(levels, kept), box.raised(levels, kept)

        kept = find_neighbourhood(
            self.context.problem,
            term.measure,
            lambda kept: holds(oracle.least(term, *fixing(kept))),
        )
        return kept, *fixing(kept)

    def _drops(self, low: Ints, top: Ints, drop: float) -> dict[int, Floats]:
        box = self.context.box
        narrowed = np.flatnonzero((low > box.low) | (top < box.top)).tolist()
        return {j: drop * ((box.levels(j) < low[j]) | (box.levels(j) > top[j])) for j in narrowed}


def scan_lows(search: Search, box: Box) -> Iterator[Box]:
    """Drop the lowest levels that break a limit, whatever the other levels in the box are.

    Each resource in turn yields the box so far, as its gain makes the next one's states fewer.
    A lowest level above the top says that there is no plan.
    """
    rules, low = search.rules, box.low.copy()
    measures, centres = limited_measures(search)
    for k in np.argsort(centres, kind="stable"):
        measure, centre, top = int(measures[k]), centres[k], box.top.copy()
        while low[centre] <= box.top[centre]:
            top[centre] = low[centre]
            # Twice the slack, so that what is enough is over the limit.
            enough = rules.limit[measure] * (1 + 2 * LIMIT_SLACK)
            if not rules.over_limit(
                np.array(search.oracle.least(Term(measure), low, top, enough)), measure
            ):
                break
            low[centre] += 1
        yield box.part(low.copy(), box.top)
