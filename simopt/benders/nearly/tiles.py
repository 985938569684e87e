"""What is known of one group of measures, if higher levels never make them worse.

A *tile* is some lowest levels and values. Every valid plan has a tile that it is nowhere below.
Simulating a *corner* splits each tile under it: into the plans under the corner, which do no better
than it does, and those that pass it in each resource.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.rules import Rules

# A guess at the values of a corner is fitted to so many of those that were simulated.
_FITTED = 16
# A corner is chosen to be this far past a limit, in logarithms, as one that is not shows nothing.
_PAST_A_LIMIT = 0.01


@dataclass(frozen=True, eq=False)
class Prices:
    """What a linear program pays for a tile's levels and values.

    Attributes:
        gains: how much it is worth to raise each level of a corner.
        end: a corner that reaches this level goes to the highest.
    """

    levels: Floats
    values: Floats
    gains: Floats
    end: int


class Tiles:
    """The tiles of some measures, over the resources that decide them.

    Attributes:
        corners: those that were simulated, and `seen` their values.
    """

    def __init__(
        self,
        rules: Rules,
        measures: Ints,
        resources: Ints,
        simulate: Callable[["Tiles", Ints], Floats],
        cushion: Floats,
    ) -> None:
        self.measures, self.resources = measures, resources
        self._rules, self._simulate, self._cushion = rules, simulate, cushion
        self._most = rules.box.most[resources]
        self.low, self.values = rules.box.low[None, resources], np.zeros((1, len(measures)))
        self.corners, self.seen = self.low[:0], self.values[:0]
        self._is_exact = np.zeros(1, bool)

    def raise_to(self, low: Ints) -> None:
        """Take in that no plan is below some levels."""
        self._is_exact &= (self.low >= low).all(axis=1)
        self.low = np.maximum(self.low, low)

    def admit(self, levels: Ints, values: Floats) -> None:
        """Give a valid plan a tile of its own."""
        self.low, self.values = np.vstack([self.low, levels]), np.vstack([self.values, values])
        self._is_exact = np.append(self._is_exact, True)

    def split(self, corner: Ints) -> None:
        """Simulate a corner, unless that was done, and split the tiles under it."""
        if len(known := np.flatnonzero((self.corners == corner).all(axis=1))):
            seen = self.seen[known[0]]
        else:
            seen = self._simulate(self, corner)
            self.corners, self.seen = (
                np.vstack([self.corners, corner]),
                np.vstack([self.seen, seen]),
            )
        under = (self.low <= corner).all(axis=1)
        self._is_exact |= (self.low == corner).all(axis=1)
        if is_over := self._is_over(seen):
            kept = ~under
        else:
            under &= (self.values < seen)[:, self._rules.valued[self.measures]].any(axis=1)
            kept = np.ones(len(under), bool)
        sides = np.flatnonzero(corner < self._most)
        low, values = (each[under].repeat(len(sides), axis=0) for each in (self.low, self.values))
        low[np.arange(len(low)), np.resize(sides, len(low))] = np.resize(
            corner[sides] + 1, len(low)
        )
        if not is_over:
            self.values[under] = np.maximum(self.values[under], seen)
        old = np.hstack([self.low, self.values])[kept]
        new = np.unique(np.hstack([low, values]), axis=0)
        new = new[(np.vstack([old, new])[:, None] <= new).all(axis=2).sum(axis=0) == 1]
        low, self.values = np.hsplit(np.vstack([old, new]), [len(corner)])
        self.low = low.astype(np.int64)
        self._is_exact = np.append(self._is_exact[kept], np.zeros(len(new), bool))

    def refine(self, prices: Prices, used: Ints) -> bool:
        """Split a tile that is in use, or else the cheapest if it is below every true corner.

        Args:
            used: the lowest levels of the tiles in a solution.
        """
        true = (self.corners @ prices.levels + self.seen @ prices.values)[~self._is_over(self.seen)]
        enough = true.min(initial=np.inf)
        cost = self.low @ prices.levels + self.values @ prices.values
        cost[(self.low[:, None] == used).all(axis=2).any(axis=1)] = -np.inf
        cost[self._is_exact] = np.inf
        if not cost.min(initial=np.inf) < enough:
            return False
        low = self.low[cost.argmin()]
        self.split(self._corner(low, prices, enough - low @ prices.levels))
        return True

    def _corner(self, low: Ints, prices: Prices, enough: float) -> Ints:
        """Return a high corner that should break a limit, or have values that cost enough."""
        logs, slopes = self._guess(low)
        limits = np.log(self._rules.limit[self.measures] + self._cushion) + _PAST_A_LIMIT
        enough = enough if enough > 0 and prices.values.any() else np.inf
        too_high = self.corners[~self._is_over(self.seen) & (self.seen @ prices.values < enough)]
        # The level that has gained least is raised next, until one more would be too many.
        room = np.minimum(prices.end, self._most) - low
        side, step = np.nonzero(np.arange(room.max()) < room[:, None])
        side, corner = side[np.argsort((step + 1) * prices.gains[side], kind="stable")], low
        while len(side):
            path = corner + np.eye(len(low), dtype=np.int64)[side].cumsum(axis=0)
            guess = logs + (path - low) @ slopes
            cost = (np.exp(np.minimum(guess, 100)) - self._cushion) @ prices.values
            helps = (guess > limits).any(axis=1) | (cost >= enough)
            helps &= ~(path[:, None] >= too_high).all(axis=2).any(axis=1)
            taken = int(np.append(helps, False).argmin())
            corner = path[taken - 1] if taken else corner
            side = side[taken:][side[taken:] != side[min(taken, len(side) - 1)]]
        beyond = np.where((corner >= prices.end) & (corner > low), self._most, corner)
        new = (each for each in (beyond, corner) if not (self.corners == each).all(axis=1).any())
        return next(new, low)

    def _guess(self, low: Ints) -> tuple[Floats, Floats]:
        """Fit the logarithms of the values near a tile, and return them there and their slopes."""
        offsets = self.corners - low
        distance = np.abs(offsets).sum(axis=1)
        near = np.argsort(distance, kind="stable")[:_FITTED]
        closeness = 1 / (2 + distance[near, None])
        terms = np.column_stack([np.ones(len(near)), offsets[near]])
        logs = np.log(self.seen[near] + self._cushion)
        fitted = np.linalg.lstsq(terms * closeness, logs * closeness)[0]
        return fitted[0], np.minimum(fitted[1:], 0)

    def _is_over(self, values: Floats) -> Bools:
        return np.asarray(self._rules.over_limit(values, self.measures).any(axis=-1))
