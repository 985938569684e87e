"""The measures of teams that affect each other, and what can be known of them at other plans."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Self

import numpy as np
from scipy import sparse

from simopt._arrays import Bools, Floats, Ints
from simopt.queueing.measures import QueueMeasure, Statistic
from simopt.queueing.network.records import Totals
from simopt.queueing.network.simulator import TeamSimulator

_CACHE_BYTES = 64 << 20
# A queue has all but forgotten its state after so many mean durations of a job.
_DURATIONS_TO_FORGET = 4
# The levels that sway a measure lie within so many periods of its own.
_FURTHEST = 3


class TeamMeasures:
    """A `Simulation` that is only nearly monotone. Nothing here assumes that it is."""

    is_whole = True

    def __init__(self, simulator: TeamSimulator, measures: Sequence[QueueMeasure]) -> None:
        self._simulator, self._measures, self._network = simulator, measures, simulator.network
        self.scenarios, self._periods = len(simulator.scenarios), self._network.horizon.periods
        self._queues = [self._network.numbers_of(m.queue) for m in measures]
        wanted = [
            [(q, m.statistic, m.threshold, -1.0 if m.grace is None else m.grace) for q in queues]
            for m, queues in zip(measures, self._queues, strict=True)
        ]
        distinct = sorted({counter for each in wanted for counter in each})
        self._counters = simulator.counters(distinct)
        rows = [list(map(distinct.index, each)) for each in wanted]
        self._sums = self._summing(rows, [(m.first, m.last) for m in measures], len(distinct))
        pers = [m.per or (0, 0) for m in measures]
        self._per = self._summing(self._queues, pers, len(self._network.lines))
        self._is_rate = np.array([m.per is not None for m in measures], bool)
        any_job = (Statistic.LONG_WAIT, Statistic.LONG_QUEUE)
        self._most = np.array([1 if m.statistic in any_job else np.inf for m in measures])
        self._cache: OrderedDict[bytes, tuple[Floats, Totals]] = OrderedDict()
        self._between = cache(simulator.between)

    def run(self, levels: Ints, /) -> Floats:
        """Return every measure at one plan, by measure and scenario."""
        self._last = self._simulated(levels)
        vars(self).pop("_same", None)
        return self._last[0]

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario."""
        rows = [self._simulated(plan)[0][m] for plan, m in zip(plans, measures, strict=True)]
        return np.array(rows).reshape(-1, self.scenarios)

    def focus(self, levels: Ints, /) -> None:
        """Ignore the hint."""

    def influences(self, measure: int, /) -> tuple[list[int], list[int]]:
        """Return the resources that serve a measure's visits or their rivals, and those nearby."""
        network, own = self._network, self._measures[measure]
        teams = network.teams_of(chain(*map(network.rivals, self._queues[measure])))
        length = network.horizon.period_minutes
        wait = 0.0 if own.statistic == Statistic.LONG_QUEUE else own.threshold
        back, ahead = (
            min(1 + int(minutes / length), _FURTHEST) for minutes in (self._memory[0], wait)
        )
        within = range(own.first, own.last)
        near = [*range(own.first - back, own.first), *range(own.last, own.last + ahead)]
        if network.repeats:
            near = [t for t in dict.fromkeys(t % self._periods for t in near) if t not in within]

        def resources(periods: Sequence[int]) -> list[int]:
            known = [t for t in periods if 0 <= t < self._periods and self._is_open[t]]
            return [team * self._periods + t for t in known for team in teams]

        return resources(within), resources(near)

    def glance(self, levels: Ints, measures: Ints, resources: Ints, /) -> Floats:
        """Return measures of one period, as if nobody waited before or after some resources'."""
        horizon, own, periods = self._network.horizon, self._measures[measures[0]], self._periods
        times = resources % periods
        if self._network.repeats:
            times = own.first + (times - own.first + periods // 2) % periods - periods // 2
            since, until = np.array([times.min(), times.max() + 1]) * horizon.period_minutes
        else:
            since, until = horizon.openings[[times.min(), times.max() + 1]]
        # Going back a whole lap would count the period twice.
        memory = min(self._memory[1], max(horizon.end - (until - since), 0))
        extent = self._between(
            since - (memory if self._network.repeats else self._memory[1]), until
        )
        totals = self._simulator.totals(levels, self._counters, extent)
        visits = totals.visits
        if any(self._measures[m].per not in (None, (own.first, own.last)) for m in measures):
            visits, seen = self._last[1].visits.copy(), visits
            visits[:, :, own.first] = seen[:, :, own.first]
        return self._values(totals.counted, visits)[measures]

    def reach(self) -> Self:
        """Return bounds over boxes of plans."""
        return self

    def least(self, low: Ints, top: Ints, measure: int, /, *_: object) -> Floats:
        """Return a measure in each scenario that a whole box runs as the last plan did, else 0.

        Only the levels count that can reach its queue, and only until its visits are settled.
        """
        if measure not in self._same:
            self._same[measure] = self._same_for(measure)
        least, most = self._same[measure]
        serving = self._network.serving
        is_same = ((serving(low) >= least) & (serving(top) <= most)).all(axis=1)
        values: Floats = self._last[0][measure]
        return values * (is_same.all() if self._is_rate[measure] else is_same)

    @cached_property
    def _same(self) -> dict[int, tuple[Ints, Ints]]:
        return {}

    def _same_for(self, measure: int) -> tuple[Ints, Ints]:
        network, own, totals = self._network, self._measures[measure], self._last[1]
        first, last = own.per or (own.first, own.last)
        queues = sorted({cause for q in self._queues[measure] for cause in self._causes[q]})
        settled = totals.settled[:, queues, first:last].max(axis=(1, 2))
        matters = network.horizon.starts <= settled[:, None]
        matters[:, : self._periods if network.repeats else last] = True
        teams = np.isin(np.arange(len(network.teams)), network.teams_of(queues))
        matters = (teams[:, None] & matters[:, None]).reshape(self.scenarios, -1)
        return totals.low * matters, np.where(matters, totals.high, np.iinfo(np.int64).max)

    @cached_property
    def _causes(self) -> list[list[int]]:
        """For each queue, itself and all those whose jobs can change what happens in it."""
        network, causes = self._network, []
        steps = network.steps(self._simulator.scenarios)
        for queue in range(len(network.lines)):
            found = [queue]
            for known in found:
                more = {*network.rivals(known), *(a for a, b in steps if b == known)}
                found += sorted(more - set(found))
            causes.append(found)
        return causes

    @cached_property
    def _is_open(self) -> Bools:
        return self._network.horizon.is_open

    @cached_property
    def _memory(self) -> tuple[float, float]:
        """The minutes after which a visit, and a whole job, has most likely ended."""
        jobs = self._simulator.scenarios.jobs
        assert jobs.follows is not None
        work = _DURATIONS_TO_FORGET * float(jobs.duration.sum())
        return work / max(len(jobs), 1), work / max(int((~jobs.follows).sum()), 1)

    def _simulated(self, levels: Ints) -> tuple[Floats, Totals]:
        plan = self._network.checked_levels(levels)
        if (key := plan.tobytes()) not in self._cache:
            totals = self._simulator.totals(plan, self._counters, self._simulator.whole)
            self._cache[key] = values, _ = self._values(totals.counted, totals.visits), totals
            size = values.nbytes + sum(each.nbytes for each in totals) + 2000
            while len(self._cache) > max(1, _CACHE_BYTES // size):
                self._cache.popitem(last=False)
        return self._cache[key]

    def _values(self, counted: Floats, visits: Floats) -> Floats:
        values = self._sums @ counted.reshape(self.scenarios, -1).T
        chances = np.maximum(self._per @ visits.sum(axis=0).ravel(), 1) / self.scenarios
        rates: Floats = values / np.where(self._is_rate, chances, 1.0)[:, None]
        return np.minimum(rates, self._most[:, None])

    def _summing(
        self, rows: Sequence[Sequence[int]], spans: Sequence[tuple[int, int]], height: int
    ) -> sparse.csr_array:
        """Return the matrix that adds up a stretch of some rows of a table, for each measure."""
        cells = [
            [row * self._periods + t for row in own for t in range(*span)]
            for own, span in zip(rows, spans, strict=True)
        ]
        flat, starts = np.fromiter(chain(*cells), np.int64), np.cumsum([0, *map(len, cells)])
        shape = (len(spans), height * self._periods)
        return sparse.csr_array((np.ones(len(flat)), flat, starts), shape)
