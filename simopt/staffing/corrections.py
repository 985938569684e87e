"""The studies that the first release could get wrong, whose stored runs must be done again."""

from collections.abc import Sequence

import numpy as np

from simopt.queueing import Demand, Horizon, draw_scenarios
from simopt.queueing.demand.composite import ShortestFirst
from simopt.queueing.demand.replay import Replay

# Its solver could be trusted with prices and penalties of these sizes.
_SMALL, _LARGE = 1e-2, 1e6


def odd_scale(prices: Sequence[float], penalty: float) -> bool:
    """Whether the prices, or the cost of a missed job, were too large or small for the solver."""
    return max(*prices, penalty) >= _LARGE or 0 < max(prices) < _SMALL


def has_ties(sources: Sequence[Demand], horizon: Horizon, seed: int) -> bool:
    """Whether jobs are drawn for one instant, which it served shortest first."""

    def kept_its_order(source: Demand) -> bool:
        is_shortest = isinstance(source, ShortestFirst) and source.groups is None
        return is_shortest or isinstance(source, Replay)

    drawn = [source for source in sources if not kept_its_order(source)]
    jobs = draw_scenarios(drawn, horizon, 1, seed).jobs
    differs = np.diff(jobs.duration) != 0
    if jobs.deadline is not None:
        differs |= jobs.deadline[1:] != jobs.deadline[:-1]
    return bool((differs & (np.diff(jobs.release) == 0)).any())
