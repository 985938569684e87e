"""The fast simulator of teams: the compiled kernel, with threads."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simopt._arrays import Floats, Ints, Levels
from simopt.limits import MAX_JOBS
from simopt.queueing.laps import Laps
from simopt.queueing.measures import Statistic
from simopt.queueing.network.kernel import run_scenarios
from simopt.queueing.network.records import (
    NOBODY,
    Counters,
    Extent,
    Timeline,
    Totals,
    Visits,
    new_scratch,
)
from simopt.queueing.network.rules import Network
from simopt.queueing.scenarios import Scenarios
from simopt.queueing.threads import available_cores, in_threads

# Below this many visits, handing work to a thread costs more than it saves.
_VISITS_PER_THREAD = 10_000
Counter = tuple[int, Statistic, float, float]


class TeamSimulator:
    """Runs a network's scenarios at any plan. Results do not depend on the number of threads.

    Raises:
        InputError: if the scenarios do not fit the network, or the penalty is too low.
    """

    def __init__(self, network: Network, scenarios: Scenarios, threads: int | None = None) -> None:
        self.network, self.scenarios = network, network.fitted(scenarios)
        self._laps = laps = Laps.of(network, self.scenarios)
        self._threads, self._visits = threads or available_cores(), _visits(network, laps)
        self._timeline = _timeline(network, laps)
        offsets, sizes = laps.runs.offsets, np.diff(self.scenarios.offsets)
        own = offsets[:-1] + laps.lead_in * sizes
        self.whole = Extent(np.column_stack([offsets[:-1], own, own + sizes, offsets[1:]]), np.inf)

    def between(self, since: float, until: float) -> Extent:
        """Return the part of a run from an empty start at one time, until another."""
        ahead = self._laps.lead_in * self.network.horizon.end
        spans = self._laps.runs.first_jobs(np.array([since, until]) + ahead)
        return Extent(spans.repeat(2, axis=1), until + ahead)

    def start_times(self, levels: Levels) -> Floats:
        """Return when each visit starts. Infinity means never."""
        starts = np.full(len(self._visits.release), np.inf)
        self.totals(self.network.checked_levels(levels), self.counters([]), self.whole, starts)
        return self._laps.starts(starts)

    def counters(self, wanted: Sequence[Counter]) -> Counters:
        """Return each queue, statistic, threshold and grace, in order, as the kernel takes them."""
        queue, statistic, threshold, grace = np.array(wanted, float).reshape(-1, 4).T.copy()
        first = queue.searchsorted(np.arange(len(self.network.lines) + 1))
        return Counters(first, statistic.astype(np.int64), threshold, grace)

    def totals(
        self, plan: Ints, counters: Counters, extent: Extent, starts: Floats | None = None
    ) -> Totals:
        """Simulate a plan."""
        network, count, fixed = self.network, len(self.scenarios), self._timeline
        level = np.where(
            fixed.resource == NOBODY, fixed.level, network.serving(plan)[fixed.resource]
        )
        by_queue = (count, len(network.lines), network.horizon.periods)
        totals = Totals(
            np.zeros((count, len(counters.statistic), by_queue[2])),
            np.zeros(by_queue),
            np.zeros(by_queue),
            np.zeros((count, len(plan)), np.int64),
            np.full((count, len(plan)), MAX_JOBS),
            np.empty(0) if starts is None else starts,
        )
        sizes = extent.visits[:, 3] - extent.visits[:, 0]
        used = max(1, min(self._threads, count, int(sizes.sum()) // _VISITS_PER_THREAD))
        parts = list(pairwise(count * k // used for k in range(used + 1)))
        given = (self._visits, fixed._replace(level=level), extent, counters)

        def work(part: int) -> None:
            scratch = new_scratch(int(sizes.max()), len(network.lines), len(network.teams))
            run_scenarios(*given, *parts[part], totals, scratch)

        in_threads(work, range(used), self._threads)
        return totals


def _visits(network: Network, laps: Laps) -> Visits:
    jobs = laps.runs.jobs
    # One array type for all callers, so that the kernel is compiled once.
    columns = [
        np.empty(0) if each is None else np.require(each, requirements=["C", "W"])
        for each in (
            *(jobs.release, jobs.duration, jobs.deadline, jobs.patience),
            *(jobs.queue, jobs.follows),
        )
    ]
    teams = np.full((len(network.lines), len(network.teams) + 1), NOBODY)
    serves = np.zeros(len(network.teams), np.int64)
    for q, line in enumerate(network.lines):
        teams[q, : len(line.teams)] = line.teams
        serves[list(line.teams)] |= 1 << q
    return Visits._make(
        [
            *columns,
            np.array([line.priority for line in network.lines], float),
            teams,
            serves,
            network.penalty_for(laps.scenarios),
            float(network.latest_start(laps.scenarios)),
        ]
    )


def _timeline(network: Network, laps: Laps) -> Timeline:
    """Return the stretches, with the closing levels in place of any plan's."""
    horizon, periods = laps.queue.horizon, network.horizon.periods
    starts, ends = horizon.starts[horizon.is_open], horizon.ends[horizon.is_open]
    begins = np.union1d(starts, ends)
    period = horizon.period_of(begins) % periods
    closing = [0 if network.repeats else level for _, level in network.teams]
    is_fixed = np.outer(~np.isin(begins, starts), [level != "keep" for level in closing])
    resource = np.where(is_fixed, NOBODY, period[:, None] + periods * np.arange(len(closing)))
    level = is_fixed * np.array([0 if level == "keep" else level for level in closing])
    return Timeline(np.append(begins, np.inf), period, resource, level)
