"""Searching for a good plan, by solving a master over a model of the simulation near the last.

Long strides move all the levels at first. After that each attempt sets out from the best plan, and
moves one block of them. A limit that is broken again and again costs ever more.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle

import numpy as np
from scipy import sparse

from simopt._arrays import Bools, Ints
from simopt.benders.nearly.proposal import Proposal
from simopt.benders.nearly.simulation import Influences
from simopt.benders.nearly.slopes import Survey
from simopt.benders.problem import Plan
from simopt.benders.search import Search
from simopt.benders.trial import Trial

# Breaking a limit by a factor of e costs so many times the objective at first, and then more.
_BREACH, _GROWTH, _DEAREST = 2.0, 1.6, 2000.0
# An attempt ends once more of its steps than this have led to no new plan.
_REPEATS = 2


class Descent:
    """One search. `seen` holds every plan that it has simulated.

    Args:
        strides: in place of the effort's.
    """

    def __init__(
        self,
        search: Search,
        influences: Influences,
        start: Trial,
        strides: Sequence[float] | None = None,
    ) -> None:
        self._strides = search.effort.strides if strides is None else strides
        self._search, self._survey = search, Survey(search, influences)
        self._groups = sorted({tuple(own) for own, _ in influences if own})
        self._blocks = _blocks(influences, self._groups, len(start.levels), search.effort.block)
        if len(self._blocks) > 1 and search.given.valued.any():  # They may trade in a shared rule.
            self._blocks.append(np.ones(len(start.levels), bool))
        self._prices = np.full(len(influences), _BREACH)
        self._centre, self.seen = start, {start.plan.levels: start}
        self._influences = influences
        self._measure(self._stride(next(iter(self._strides), 0.0)))
        self._moves = self._all_moves()
        self._idle = 0.0

    def steps(self, patience: float) -> Iterator[Trial]:
        """Yield the plan of each step, until every block has had so many vain attempts."""
        while self._idle < patience * len(self._blocks) and not self._search.is_proved:
            next(self._moves)
            yield self._centre

    def mended(self) -> Plan | None:
        """Move only what sways the broken limits, until a plan meets them. No gain is asked for."""
        self._prices[:] = _DEAREST
        for step in range(self._search.effort.steps):
            if self._centre.meets_limits:
                break
            swaying = [j for m in self._broken(self._centre) for j in chain(*self._influences[m])]
            blocks = [each for each in self._blocks if each[swaying].any()]
            own = [each for each in blocks if not each.all()] or blocks
            if self._centre is not self._measured:
                self._measure(np.ones_like(self._centre.levels))
            self._step(np.any(own, axis=0) * (1 + step // 2), gains=False)
        return self._centre.plan if self._centre.meets_limits else None

    def _all_moves(self) -> Iterator[None]:
        search, effort = self._search, self._search.effort
        for k, share in enumerate(self._strides):
            if k:
                self._measure(self._stride(share))
            self._step(self._stride(share))
            yield
        for turn, block in enumerate(cycle(self._blocks)):
            before, self._centre = search.best, search.best or self._centre
            # Steps of two sizes reach different plans.
            reach = block * (1 + turn // len(self._blocks) % 2)
            known = len(self.seen)
            for step in range(effort.steps):
                if self._centre is not self._measured and not step % effort.steps_per_slope:
                    self._measure(np.ones_like(reach))
                self._step(reach)
                yield
                if search.best is not before or step - (len(self.seen) - known) >= _REPEATS:
                    break
            self._idle = self._idle + 1 if search.best is before else 0
            self._prices = np.sqrt(_BREACH * self._prices)
            yield

    def _step(self, reach: Ints, gains: bool = True) -> None:
        search, rival = self._search, self._search.best if gains else None
        plan = Proposal(search, self._centre, self.slopes, reach, self._prices, rival).plan()
        if plan is None or plan == self._centre.plan:
            return
        self._centre = trial = self.seen[plan.levels] = search.simulate(plan)
        broken = self._broken(trial)
        self._prices[broken] = np.minimum(self._prices[broken] * _GROWTH, _DEAREST)

    def _broken(self, trial: Trial) -> Ints:
        in_rows = self._search.given.row_measures[trial.broken_rows].indices
        return np.union1d(trial.over_limit, in_rows)

    def _measure(self, reach: Ints) -> None:
        self._measured = centre = self._centre
        self.slopes = self._survey.slopes(centre.levels, centre.values, (reach + 1) // 2)

    def _stride(self, share: float) -> Ints:
        """A resource can stand in for others, so its step is a share of the largest of them."""
        levels, size = self._centre.levels, self._centre.levels.copy()
        for group in map(list, self._groups):
            size[group] = np.maximum(size[group], levels[group].max())
        return np.maximum(np.rint(share * size).astype(np.int64), 1)


def _blocks(
    influences: Influences, groups: list[tuple[int, ...]], count: int, size: int
) -> list[Bools]:
    """Return overlapping runs of the groups that share measures."""
    pairs = [(own[0], j) for own, near in influences if own for j in (*own, *near)]
    links = sparse.coo_array((np.ones(len(pairs)), np.reshape(pairs, (-1, 2)).T), (count, count))
    part, blocks = sparse.csgraph.connected_components(links)[1], []
    for number in np.unique([part[group[0]] for group in groups]):
        own = [group for group in groups if part[group[0]] == number]
        for first in range(0, max(len(own) - size // 2, 1), size // 2):
            blocks.append(np.isin(np.arange(count), np.concatenate(own[first : first + size])))
    return blocks or [np.ones(count, bool)]
