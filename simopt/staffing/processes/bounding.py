"""An assumed bound for a user's model, from few runs that each lower one level from the top."""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.nearly.bounding import Tiling
from simopt.benders.nearly.method import is_close, tested, zero_floors
from simopt.benders.nearly.slopes import Survey
from simopt.benders.rules import Rules
from simopt.benders.search import Search
from simopt.staffing.processes.measuring import ProcessMeasures
from simopt.staffing.processes.stand_in import StandIn
from simopt.timer import Timer

_CORNERS_PER_RESOURCE = 4
_SHARE_FOR_RUNS = 0.85


def bound_by_corners(top: Ints, search: Search, guess: object) -> str:
    """Set the assumed bound of a search that has a plan. Say why, if it is dropped."""
    best, measures = search.best, search.oracle.simulation
    assert best
    assert isinstance(measures, ProcessMeasures)
    search.begin("assumed bound")
    search.effort = replace(search.effort, tile_sides=1, corners_per_resource=_CORNERS_PER_RESOURCE)
    search.reframe(zero_floors(search), best.levels)
    stand_in = measures.stand_in(top)
    influences, guessing = stand_in.influences(), search.anew(stand_in)
    slopes = Survey(guessing, influences).slopes(best.levels, best.values, 1 + 0 * best.levels)
    corners = _Corners(search.given, measures, stand_in, search.timer.share(_SHARE_FOR_RUNS))
    tiling = Tiling(search, corners, influences, best.levels, slopes)
    for bound in tiling.bounds(search.timer):
        search.assumed_bound = max(bound, search.assumed_bound or -np.inf)
        if not corners.timer.remaining or is_close(search):
            break
    return tested(search, tiling, [best]) or ""


@dataclass(frozen=True)
class _Corners:
    """Runs a corner if there is time, and its replay says that it will show anything."""

    rules: Rules
    measures: ProcessMeasures
    stand_in: StandIn
    timer: Timer

    def glance(self, levels: Ints, measures: Ints, resources: Ints, /) -> Floats:
        guess = self.stand_in.run(levels)[measures]
        means = guess.mean(axis=1)
        matters = self.rules.over_limit(means, measures) | (
            self.rules.valued[measures] & (means > 0)
        )
        if matters.any() and self.timer.remaining:
            return self.measures.run(levels)[measures]
        return np.zeros_like(guess)
