"""A bound that holds if higher levels never make a measure worse.

A linear program takes a mixture of tiles for each group of measures, with every level that is not
the group's own at its highest. The tiles that are cheapest at its prices are split, round by round.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.backends.backend import AcceptAll
from simopt.benders.backends.scip import Scip
from simopt.benders.box import Box
from simopt.benders.linear import LinearModel
from simopt.benders.nearly.simulation import Glancing, Influences
from simopt.benders.nearly.slopes import Slopes
from simopt.benders.nearly.tiles import Prices, Tiles
from simopt.benders.relaxation import Relaxation, Relaxed
from simopt.benders.search import Search
from simopt.benders.tolerances import STEP_SLACK
from simopt.benders.trial import Trial
from simopt.timer import Timer

# Raising a level that the program does not price still counts for this share of a unit's cost.
_UNPRICED = 0.2


class _Place(NamedTuple):
    """A group's column for each tile, and its row for each resource and measure, or -1."""

    shares: Ints
    rows: Ints


class Tiling:
    """Every group's tiles, and the bounds that they give.

    Args:
        likely: the levels of a good plan, and `slopes` those near it.
    """

    def __init__(
        self,
        search: Search,
        simulation: Glancing,
        influences: Influences,
        likely: Ints,
        slopes: Slopes,
    ) -> None:
        self._search, self._simulation, self._likely = search, simulation, likely
        self._low, self._most = search.given.box.low.copy(), search.given.box.most
        by_own = defaultdict(list)
        for m, (own, _) in enumerate(influences):
            if own and search.problem.measures[m].centre is not None:
                by_own[tuple(sorted(own))].append(m)
        self.groups = []
        for group, measures in by_own.items():
            sway = slopes.sway(measures, len(likely))
            near = {j for m in measures for j in influences[m][1]}
            others = sorted(near, key=lambda j: -sway[j])
            resources = np.array([*group, *others][: max(search.effort.tile_sides, len(group))])
            cushion = slopes.cushion[measures]
            self.groups.append(
                Tiles(search.given, np.array(measures), resources, self._at, cushion)
            )

    def _at(self, tiles: Tiles, corner: Ints) -> Floats:
        levels = self._most.copy()
        levels[tiles.resources] = corner
        return self._search.oracle.glance(self._simulation, levels, tiles.measures, tiles.resources)

    def bounds(self, timer: Timer) -> Iterator[float]:
        """Yield bounds, in no frame. Infinity says that no plan meets the limits."""
        search, effort, splitting = self._search, self._search.effort, timer.share(0.9)
        self._survey()
        budget, is_coarse = effort.corners_per_resource * len(self._low), True
        past = deque[float](maxlen=effort.stalled_rounds)
        while is_coarse and splitting.remaining and self._narrow():
            model, places = self._model()
            if not (solved := Relaxation(model, search.timer, rough=True).solve()):
                break
            yield self._rounded(solved.objective)
            past.append(solved.objective)
            if len(past) == past.maxlen and past[-1] - past[0] <= effort.stalled * abs(past[-1]):
                break
            pairs = zip(self.groups, places, strict=True)
            splits = [self._refine(*pair, solved, splitting) for pair in pairs]
            is_coarse = any(splits) and sum(len(each.corners) for each in self.groups) < budget
        if not self._narrow():
            yield math.inf
            return
        model, referee = self._model()[0], AcceptAll(search.timer)
        bound = Scip().solve(model, referee, timer.remaining, effort.tile_nodes).bound
        if bound > -math.inf:
            yield self._rounded(bound)

    def excess(self, trials: Iterable[Trial]) -> float:
        """Return how far the bound falls, in no frame, once some valid plans are given tiles.

        That is zero unless one of them did better than a corner above it.
        """
        bounds, timer = [], Timer()
        self._low = self._search.given.box.low
        for admitted in ((), trials):
            for tiles, trial in product(self.groups, admitted):
                tiles.admit(trial.levels[tiles.resources], trial.values[tiles.measures])
            solved = Relaxation(self._model()[0], timer, rough=True).solve()
            bounds.append(solved.objective * self._search.frame.unit if solved else math.inf)
        return bounds[0] - bounds[1] if bounds[1] < math.inf else math.inf

    def _survey(self) -> None:
        """Simulate the good plan's corner and one below it in each resource, as a first fit."""
        for tiles in self.groups:
            likely, low = self._likely[tiles.resources], self._low[tiles.resources]
            for step in (0, *np.diag(1 + likely // 5)):
                tiles.split(np.maximum(likely - step, low))

    def _refine(self, tiles: Tiles, place: _Place, solved: Relaxed, timer: Timer) -> bool:
        search, likely = self._search, self._likely[tiles.resources]
        duals = np.maximum(np.append(solved.duals, 0.0)[place.rows], 0)
        levels, values = np.split(duals, [len(likely)])
        gains = levels + _UNPRICED * max(search.rules.unit_cost(), levels.mean(), 1e-9)
        end = 2 * int(likely.max()) + 4
        prices = Prices(levels, values / search.frame.sizes[tiles.measures], gains, end)
        used = tiles.low[solved.values[place.shares] > STEP_SLACK]
        for count in range(search.effort.splits):
            if not timer.remaining or not tiles.refine(prices, used):
                return count > 0
        return True

    def _rounded(self, bound: float) -> float:
        step = self._search.rules.step
        if step and math.isfinite(bound):
            bound = math.ceil(bound / step - STEP_SLACK) * step
        return bound * self._search.frame.unit

    def _narrow(self) -> bool:
        """Drop the levels that some group has no tile for. Return False if a group has none."""
        for tiles in self.groups:
            if not len(tiles.low):
                return False
            tiles.raise_to(self._low[tiles.resources])
            self._low[tiles.resources] = tiles.low.min(axis=0)
        return True

    def _model(self) -> tuple[LinearModel, list[_Place]]:
        rules, frame, model, places = self._search.rules, self._search.frame, LinearModel(), []
        columns = rules.write(model, Box(self._low, self._most), np.zeros(len(rules.weight)))
        for tiles in self.groups:
            shares = model.add_columns(np.zeros(len(tiles.low)), np.inf)
            model.put(model.add_rows(1.0, 1.0), shares, 1.0)
            totals = np.append(columns.levels[tiles.resources], columns.measures[tiles.measures])
            parts = np.hstack([tiles.low, frame.values(tiles.values, tiles.measures)])
            own, is_used = np.full(len(totals), -1), totals >= 0
            own[is_used] = model.add_rows(np.zeros(is_used.sum()), np.inf)
            model.put(own[is_used], totals[is_used], 1.0)
            model.put(own[is_used], shares[:, None], -parts[:, is_used])
            places.append(_Place(shares, own))
        return model, places
