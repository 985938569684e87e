"""The fast simulator: the compiled kernel, with threads, warm starts and a cache."""

from collections import OrderedDict
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from simopt._arrays import Bools, Floats, Ints, Levels
from simopt.errors import InputError
from simopt.queueing.fifo.reach import Reach
from simopt.queueing.fifo.records import (
    KEEP,
    NO_LIMIT,
    Anchor,
    Measures,
    Rows,
    Sample,
    new_scratch,
)
from simopt.queueing.fifo.runs import run_rows
from simopt.queueing.fifo.sharing import over_scenarios
from simopt.queueing.fifo.stages import QueueStages
from simopt.queueing.laps import Laps
from simopt.queueing.measures import QueueMeasure, Statistic
from simopt.queueing.network.rules import Network
from simopt.queueing.network.simulator import TeamSimulator
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Scenarios
from simopt.queueing.threads import available_cores

_CACHE_BYTES = 64 << 20
_ANCHOR_BYTES = 256 << 20
# Room for so many jobs in service in a stored state, until a run shows that more is needed.
_FIRST_WIDTH = 8


class Simulator:
    """Computes measures of a queue, scenario by scenario, for any plan.

    Results depend neither on the number of threads nor on what was simulated before.

    Args:
        queue: the queue's rules.
        scenarios: the jobs.
        measures: what to compute. By default, the cost of each period's jobs.
        threads: how many to use. By default, one for each core that the process may use.

    Raises:
        InputError: if a release is outside the horizon, or the penalty is too low.
    """

    def __init__(
        self,
        queue: Queue,
        scenarios: Scenarios,
        measures: Sequence[QueueMeasure] | None = None,
        threads: int | None = None,
    ) -> None:
        scenarios = queue.fitted(scenarios)
        self._queue, self._scenarios = queue, scenarios
        self._periods, self._threads = queue.horizon.periods, threads or available_cores()
        self._laps = Laps.of(queue, scenarios)
        self._sample = _sample(self._laps)
        self._all_periods, self._width = len(self._sample.closes), _FIRST_WIDTH
        self._measure(measures)

    def measuring(self, measures: Sequence[QueueMeasure]) -> Self:
        """Return a simulator of other measures on the same jobs, more quickly than a new one."""
        other = copy(self)
        other._measure(measures)
        return other

    def _measure(self, measures: Sequence[QueueMeasure] | None) -> None:
        periods, sample = self._periods, self._sample
        if measures is None:
            measures = [QueueMeasure(Statistic.COST, t, t + 1) for t in range(periods)]
        if not all(0 <= m.first < m.last <= periods for m in measures):
            raise InputError(f"A measure's periods must lie within the horizon's {periods}.")
        self._reported = len(measures)
        # One more, which no caller sees, makes a run go all the way to the end.
        measures = [*measures, QueueMeasure(Statistic.COST, periods - 1, periods)]
        statistic, first, last = np.array(
            [(m.statistic, m.first, m.last) for m in measures]
        ).T.copy()
        threshold = np.array([m.threshold for m in measures], dtype=np.float64)
        grace = np.array([-1.0 if m.grace is None else m.grace for m in measures])
        # What accrues after the lap, on its own jobs, belongs to its last period.
        runs_on = (statistic == Statistic.ACCRUED_COST) & (last == periods)
        runs_on[-1] = True
        last = np.where(runs_on, self._all_periods, last + sample.lead_in)
        self._measures = Measures(statistic, first + sample.lead_in, last, threshold, grace)
        self._anchor = self._new_anchor(0, 0)
        self._anchor_plan = np.full(periods, -1)
        self._cache: OrderedDict[bytes, Floats] = OrderedDict()

    @property
    def scenarios(self) -> int:
        """The number of scenarios."""
        return len(self._scenarios)

    def run(self, levels: Levels) -> Floats:
        """Return every measure at one plan, by measure and scenario."""
        plan = self._queue.serving(self._queue.checked_levels(levels))
        key = plan.tobytes()
        if key not in self._cache:
            self._cache[key] = values = self._run_plan(plan, np.arange(self._reported))
            values.flags.writeable = False
            while len(self._cache) > max(1, _CACHE_BYTES // (values.nbytes + len(key) + 256)):
                self._cache.popitem(last=False)
        self._cache.move_to_end(key)
        return self._cache[key]

    def probe(self, plans: Ints, measures: Ints) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario.

        Only the periods that matter are simulated. Rows that follow each other share the work
        on their common leading periods.
        """
        plans = np.ascontiguousarray(plans, dtype=np.int64)
        measures = np.ascontiguousarray(measures, dtype=np.int64)
        if not len(measures):
            return np.empty((0, self.scenarios))
        # The kernel checks no index, so a bad one must stop here.
        if plans.shape != (len(measures), self._periods) or plans.min() < 0:
            raise InputError(f"plans: give one row of {self._periods} levels for each measure.")
        if not 0 <= measures.min() <= measures.max() < self._reported:
            raise InputError(f"measures: there are {self._reported}, numbered from 0.")
        plans = self._queue.serving(plans)
        shared = np.append(0, self._same_for(plans[1:] != plans[:-1])[:, 0])
        return self._run_rows(self._rows(plans, np.arange(len(plans)), measures, shared))

    def focus(self, levels: Levels) -> None:
        """Store this plan's run, so that plans like it start warm and stop when they rejoin it."""
        plan = self._queue.serving(self._queue.checked_levels(levels))
        level = max(int(plan.max()), self._sample.closing_level) + (self._queue.max_queue or 0)
        while not np.array_equal(plan, self._anchor_plan):
            width = min(level, self._width)
            cells = (self._all_periods + 1) * (width + 2) + 2 * self._reported
            if 8 * self.scenarios * cells > max(_ANCHOR_BYTES, 4 * self._sample.release.nbytes):
                return
            self._anchor, self._anchor_plan = self._new_anchor(0, 0), np.full(self._periods, -1)
            anchor = self._new_anchor(self.scenarios, width)
            self._run_plan(plan, np.arange(self._reported + 1), recording=anchor)
            self._width = max(self._width, int(anchor.count.max()))
            if anchor.count.max() <= width:
                self._anchor, self._anchor_plan = anchor, plan

    def start_times(self, levels: Levels) -> Floats:
        """Return when each job starts, by a full run. Infinity means never."""
        plan = self._queue.serving(self._queue.checked_levels(levels))
        starts = np.empty(len(self._sample.release))
        self._run_plan(plan, np.array([self._reported]), starts=starts)
        return self._laps.starts(starts)

    def stages(self) -> QueueStages | None:
        """Return this simulation as one that runs a period at a time, unless it loses jobs."""
        if self._queue.loses_jobs(self._scenarios):
            return None
        return QueueStages(
            self._queue, self._sample, self._measures, self._threads, int(1.5 * self._width)
        )

    def reach(self) -> Reach | None:
        """Return bounds over boxes of plans if it loses jobs, and so is not monotone."""
        if not self._queue.loses_jobs(self._scenarios):
            return None
        return Reach(self._queue, self._sample, self._measures, self._threads)

    def _new_anchor(self, scenarios: int, width: int) -> Anchor:
        edges, measures = (scenarios, self._all_periods + 1), (scenarios, self._reported + 1)
        return Anchor(
            np.empty(edges, np.int64),
            np.empty(edges, np.int64),
            np.empty((*edges, width)),
            np.empty(measures),
            np.empty(measures, np.int64),
        )

    def _rows(self, plans: Ints, plan: Ints, measures: Ints, shared: Ints) -> Rows:
        return Rows(plans, plan, measures, shared, self._same_for(plans != self._anchor_plan))

    def _same_for(self, differs: Bools) -> Ints:
        """Count the periods from each of a plan's until the next that differs, in any later lap."""
        periods = np.arange(self._periods)
        nearest = np.where(differs, periods, 2 * self._all_periods)
        if self._queue.repeats:
            nearest = np.minimum(nearest, nearest.min(axis=1, keepdims=True) + self._periods)
        return np.minimum.accumulate(nearest[:, ::-1], axis=1)[:, ::-1] - periods

    def _run_plan(
        self,
        plan: Ints,
        measures: Ints,
        recording: Anchor | None = None,
        starts: Floats | None = None,
    ) -> Floats:
        shared = np.full(len(measures), self._all_periods)
        rows = self._rows(plan[None], np.zeros(len(measures), np.int64), measures, shared)
        return self._run_rows(rows, recording, starts)

    def _run_rows(
        self,
        rows: Rows,
        recording: Anchor | None = None,
        starts: Floats | None = None,
    ) -> Floats:
        values = np.empty((len(rows.plan), self.scenarios))
        anchor = recording or (self._anchor if starts is None else self._new_anchor(0, 0))
        fixed = (self._sample, self._measures, rows, anchor, recording is not None)
        outputs = (values, np.empty(0) if starts is None else starts)
        periods = len(rows.plan) if starts is None else self._all_periods
        level = max(int(rows.plans.max()), self._sample.closing_level, anchor.busy.shape[2])

        def work(first: int, last: int) -> None:
            scratch = new_scratch(self._sample, level)
            run_rows(*fixed, first, last, *outputs, scratch)

        over_scenarios(work, self._sample, periods, self._threads)
        return values


def fast_engine(queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
    """The compiled simulator, as an `Engine`."""
    return simulator_of(queue, scenarios).start_times(levels)


def simulator_of(
    queue: Queue, scenarios: Scenarios, threads: int | None = None
) -> Simulator | TeamSimulator:
    """Return the compiled simulator that suits a queue, with no measures yet."""
    if isinstance(queue, Network):
        return TeamSimulator(queue, scenarios, threads)
    return Simulator(queue, scenarios, [], threads)


def _sample(laps: Laps) -> Sample:
    def column(values: Floats | None) -> Floats:
        # One array type for all callers, so that the kernel is compiled once.
        return np.empty(0) if values is None else np.require(values, requirements=["C", "W"])

    queue, jobs, horizon = laps.queue, laps.runs.jobs, laps.queue.horizon
    opens = horizon.openings
    return Sample(
        column(jobs.release),
        column(jobs.duration),
        column(jobs.deadline),
        column(jobs.patience),
        laps.runs.first_jobs(opens),
        opens,
        np.where(horizon.is_open, horizon.ends, opens[:-1]),
        KEEP if queue.closing_level == "keep" else int(queue.closing_level),
        laps.given.penalty_for(laps.scenarios),
        laps.given.latest_start(laps.scenarios),
        laps.lead_in * laps.given.horizon.periods,
        NO_LIMIT if queue.max_queue is None else queue.max_queue,
    )
