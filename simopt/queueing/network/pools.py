"""Teams that each have a queue to themselves, simulated as so many single queues."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing.fifo.records import States
from simopt.queueing.fifo.simulator import Simulator
from simopt.queueing.fifo.stages import QueueStages
from simopt.queueing.measures import QueueMeasure
from simopt.queueing.network.rules import Network
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Scenarios


@dataclass(frozen=True)
class _Pool(Queue):
    """A queue that takes, from the whole network's jobs, the numbers that depend on a sample."""

    laps: int = 0
    latest: float = 0.0

    def lead_in(self, scenarios: Scenarios) -> int:
        return self.laps

    def latest_start(self, scenarios: Scenarios) -> float:
        return self.latest

    def penalty_for(self, scenarios: Scenarios) -> float:
        return self.penalty or 0.0


class Pools:
    """Hands each team's share of a question to that team's `Simulator`."""

    def __init__(self, network: Network, scenarios: Scenarios, threads: int | None) -> None:
        self._network, self.scenarios = network, len(scenarios)
        shared: dict[str, Any] = {
            "penalty": network.penalty_for(scenarios),
            "laps": network.lead_in(scenarios),
            "latest": network.latest_start(scenarios),
        }
        queues = np.argsort([line.teams[0] for line in network.lines]).tolist()
        self._pools = [
            Simulator(_Pool(**vars(network.alone(k)) | shared), _own(scenarios, q), [], threads)
            for k, q in enumerate(queues)
        ]

    def measuring(self, measures: Sequence[QueueMeasure]) -> Self:
        """Return a `Simulation` of these measures."""
        other = copy(self)
        other._set(measures)
        return other

    def _set(self, measures: Sequence[QueueMeasure]) -> None:
        network, self._pools = self._network, self._pools.copy()
        # By team and measure: whether the team's queue counts, and the place of its own measure.
        self._has = np.zeros((len(self._pools), len(measures)), bool)
        for m, measure in enumerate(measures):
            self._has[network.teams_of(network.numbers_of(measure.queue)), m] = True
        self._place = self._has.cumsum(axis=1) - 1
        for k, pool in enumerate(self._pools):
            self._pools[k] = pool.measuring(list(compress(measures, self._has[k])))
        self._reaches = [pool.reach() for pool in self._pools]

    def run(self, levels: Ints, /) -> Floats:
        values, shares = np.zeros((self._has.shape[1], self.scenarios)), self._shares(levels)
        for k, pool in enumerate(self._pools):
            values[self._has[k]] += pool.run(shares[k])
        return values

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        values, shares = np.zeros((len(measures), self.scenarios)), self._shares(plans)
        for k, pool in enumerate(self._pools):
            rows = self._has[k, measures]
            values[rows] += pool.probe(shares[rows, k], self._place[k, measures[rows]])
        return values

    def focus(self, levels: Ints, /) -> None:
        for pool, own in zip(self._pools, self._shares(levels), strict=True):
            pool.focus(own)

    def stages(self) -> "_Chained | None":
        """Return the teams' stages one after another, unless any loses jobs."""
        each = [stages for pool in self._pools if (stages := pool.stages())]
        return _Chained(each, self._place) if len(each) == len(self._pools) else None

    def reach(self) -> Self | None:
        """Return bounds over boxes of plans, if any team loses jobs."""
        return self if any(self._reaches) else None

    @property
    def is_whole(self) -> bool:
        return all(reach.is_whole for reach in self._reaches if reach)

    def least(
        self, low: Ints, top: Ints, measure: int, enough: float, check: Callable[[], None], /
    ) -> Floats:
        values, lows, tops = np.zeros(self.scenarios), self._shares(low), self._shares(top)
        for k in np.flatnonzero(self._has[:, measure]).tolist():
            own = self._place[k, [measure]]
            if reach := self._reaches[k]:
                values += reach.least(lows[k], tops[k], int(own[0]), enough, check)
            else:
                values += self._pools[k].probe(tops[[k]], own)[0]
        return values

    def _shares(self, plans: Ints) -> Ints:
        shape = (len(self._pools), self._network.horizon.periods)
        return np.reshape(plans, (*np.shape(plans)[:-1], *shape))


class _Chained:
    """Each team starts afresh, whatever state the team before it has ended in."""

    def __init__(self, each: Sequence[QueueStages], place: Ints) -> None:
        self._each, self._place = each, place

    def route(self, centred: list[list[int]], scenarios: Ints, /) -> list[tuple[int, list[int]]]:
        periods, route = len(centred) // len(self._each), list[tuple[int, list[int]]]()
        self._stages: list[tuple[int, int]] = []
        for team, stages in enumerate(self._each):
            first, place = team * periods, self._place[team].tolist()
            own = centred[first : first + periods]
            number = {place[m]: m for measures in own for m in measures}
            alone = stages.route([[place[m] for m in measures] for measures in own], scenarios)
            route += [(first + t, [number[m] for m in measures]) for t, measures in alone]
            self._stages += [(team, stage) for stage in range(len(alone))]
        return route

    def state_bytes(self, level: int, /) -> int:
        return max(stages.state_bytes(level) for stages in self._each)

    def first(self, top: Ints, /) -> States:
        self._tops = top.reshape(len(self._each), -1)
        return self._each[0].first(self._tops[0])

    def advance(
        self, stage: int, states: States, origins: Ints, levels: Ints, /
    ) -> tuple[States, Floats, Floats]:
        team, own = self._stages[stage]
        stages = self._each[team]
        if team and not own:
            states, origins = stages.first(self._tops[team]), 0 * origins
        after, values, work = stages.advance(own, states, origins, levels)
        return after, values, work * (not self._is_last(stage))

    def merge(self, stage: int, states: States, groups: Ints, /) -> States:
        team, own = self._stages[stage]
        return states if self._is_last(stage) else self._each[team].merge(own, states, groups)

    def _is_last(self, stage: int) -> bool:
        return stage + 1 == len(self._stages) or not self._stages[stage + 1][1]


def _own(scenarios: Scenarios, queue: int) -> Scenarios:
    rows = np.flatnonzero(scenarios.jobs.queue == queue)
    jobs = scenarios.jobs.take(rows)
    if jobs.patience is not None and np.isinf(jobs.patience).all():
        jobs = jobs.changing(patience=None)
    return replace(scenarios, jobs=jobs, offsets=rows.searchsorted(scenarios.offsets))
