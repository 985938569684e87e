"""Adding up per-job outcomes by scenario and period.

This uses nothing of the kernel's measures, so a plan's score is a check on them.
"""

from collections.abc import Sequence

import numpy as np

from simopt._arrays import Bools, Floats, Ints, Levels
from simopt.limits import MAX_NUMBER
from simopt.queueing import Engine, Outcomes, QueueMeasure, Statistic
from simopt.queueing.laps import Laps
from simopt.queueing.network.rules import Network
from simopt.queueing.network.visits import VisitOutcomes
from simopt.queueing.processes.log import LoggedOutcomes, Records
from simopt.staffing.system import System

# Waits that grow steadily from nothing are three times as long in the later half of a run.
_GROWTH = 1.5


class Tallies:
    """One plan's totals. Arrays are by scenario and cell, except `abandoned` and `busy`.

    Attributes:
        abandoned: by cell.
        busy: by period.
        backlog_grows: whether a repeating queue falls further behind from lap to lap.
    """

    def __init__(
        self,
        system: System,
        levels: Levels,
        engine: Engine | None,
        measures: Sequence[QueueMeasure],
    ) -> None:
        queue, scenarios = system.queue, system.scenarios
        self.horizon = horizon = queue.horizon
        shape = (len(scenarios), len(system.queues) * horizon.periods)
        self.jobs, self.work, self.cost, self.wait = np.zeros((4, *shape))
        self._system, self._records = system, list[Records]()
        self.abandoned = np.zeros(self.jobs.shape[1])
        self.busy = np.zeros(horizon.periods)
        self.missed = 0
        self._counted: dict[tuple[Statistic, float, float | None], Floats] = {
            (m.statistic, m.threshold, m.grace): np.zeros(shape)
            for m in measures
            if m.statistic != Statistic.COST
        }
        self._penalty, self._longest = queue.penalty_for(scenarios), queue.latest_start(scenarios)
        done, growing = 0, list[list[bool]]()
        for laps, outcomes in system.runs(levels, engine):
            self._add(laps, outcomes, slice(done, done + len(laps.scenarios)))
            done += len(laps.scenarios)
            growing += _growing(outcomes, len(system.queues)) if queue.repeats else []
        self.backlog_grows = bool((2 * np.sum(growing, axis=0) > len(growing)).any())

    def counted(self, measure: QueueMeasure) -> Floats:
        """Return the waits, or the jobs, that count against a measure."""
        if measure.statistic == Statistic.COST:
            return self.cost
        return self._counted[measure.statistic, measure.threshold, measure.grace]

    def recorded(self, name: str) -> Floats:
        """Return the sums of what a SimPy model recorded, and their numbers, by scenario."""
        return np.array([each.get(name, (0.0, 0.0)) for each in self._records], float).T

    @property
    def record_names(self) -> list[str]:
        return sorted({name for each in self._records for name in each})

    def _add(self, laps: Laps, outcomes: Outcomes, rows: slice) -> None:
        shape = self.jobs[rows].shape
        own: Ints | Bools | slice = laps.own

        def total(values: np.ndarray) -> Floats:
            return np.bincount(cell, values[own], shape[0] * shape[1]).reshape(shape).astype(float)

        if isinstance(outcomes, LoggedOutcomes):
            self._records += outcomes.records
        if isinstance(outcomes, VisitOutcomes) and isinstance(laps.given, Network):
            # The plan decides in which period a later visit comes, and whether it does at all.
            visits, scenario = outcomes.scenarios.jobs, laps.scenarios.scenario_of_jobs()
            chosen = np.arange(len(visits))[own]
            own, scenario = chosen[outcomes.counts[own]], scenario[outcomes.counts[own]]
            cell = scenario * shape[1] + laps.given.cells(visits.take(own), laps.queue.horizon)
            self.jobs[rows], self.work[rows] = total(outcomes.counts), total(visits.duration)
        else:
            self.jobs[rows], self.work[rows] = (each[rows] for each in self._system.arrivals)
            cell = np.repeat(np.arange(shape[0] * shape[1]), self.jobs[rows].ravel().astype(int))
        wait, abandoned = outcomes.wait, outcomes.abandoned
        self.cost[rows] = total(outcomes.cost(self._penalty))
        self.wait[rows] = total(np.where(np.isinf(wait), self._longest, wait))
        self.missed += int(outcomes.missed[own].sum())
        self.abandoned += total(abandoned).sum(axis=0) if abandoned.any() else 0
        for (statistic, threshold, grace), counted in self._counted.items():
            if statistic == Statistic.WAIT:
                counted[rows] = self.wait[rows]
            elif statistic == Statistic.LONG_QUEUE:
                counted[rows] = total(outcomes.queue_length() > threshold)
            elif statistic == Statistic.LONG_WAIT:
                counted[rows] = total(wait > threshold)
            else:
                missing = np.isinf(outcomes.start) | (
                    (statistic == Statistic.LATE) & (wait > threshold)
                )
                forgiven = abandoned & ~outcomes.turned_away & (grace is not None and wait <= grace)
                counted[rows] = total(missing & ~forgiven)
        served = np.isfinite(outcomes.start[own])
        for sign, moments in ((1, outcomes.start), (-1, outcomes.finish)):
            moments = moments[own][served]
            if laps.given.repeats:
                lap, moments = np.divmod(moments, self.horizon.end)
                self.busy -= sign * lap.sum() * self.horizon.period_minutes
            self.busy += sign * self._time_after(moments)

    def _time_after(self, moments: Floats) -> Floats:
        """Return, for each period, the sum over the moments of its minutes after each."""
        horizon = self.horizon
        period = horizon.period_of(moments)
        counts = np.bincount(period, minlength=horizon.periods)
        own = np.bincount(period, np.maximum(horizon.ends[period] - moments, 0), horizon.periods)
        return own + (counts.cumsum() - counts) * horizon.period_minutes


def _growing(outcomes: Outcomes, queues: int) -> list[list[bool]]:
    """Say, for each run with jobs, in which queues all its later half waited longer than before."""
    offsets, wait = outcomes.scenarios.offsets, np.minimum(outcomes.wait, MAX_NUMBER)
    grows = np.zeros((len(offsets) - 1, queues), bool)
    for queue in range(queues):
        rows = np.arange(len(wait))
        if isinstance(outcomes, VisitOutcomes):
            rows = rows[outcomes.counts & (outcomes.scenarios.jobs.queue == queue)]
        edges = rows.searchsorted(offsets)
        has_jobs = np.diff(edges) > 1
        first, last = edges[:-1][has_jobs], edges[1:][has_jobs]
        middle = (first + last) // 2
        waited, at_once = (np.append(0, each.cumsum()) for each in (wait[rows], wait[rows] == 0))
        earlier = (waited[middle] - waited[first]) / (middle - first)
        later = (waited[last] - waited[middle]) / (last - middle)
        grows[has_jobs, queue] = (at_once[last] == at_once[middle]) & (later > _GROWTH * earlier)
    return list(grows[np.diff(offsets) > 1].tolist())
