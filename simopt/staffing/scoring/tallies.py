"""Adding up per-job outcomes by scenario and period.

This uses nothing of the kernel's measures, so a plan's score is a check on them.
"""

from collections.abc import Sequence

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.limits import MAX_NUMBER
from simopt.queueing import Engine, Outcomes, QueueMeasure, Statistic
from simopt.queueing.laps import Laps
from simopt.staffing.system import System

# Waits that grow steadily from nothing are three times as long in the later half of a run.
_GROWTH = 1.5


class Tallies:
    """One plan's totals. Arrays are by scenario and period, except `busy`, which is by period.

    Attributes:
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
        self.jobs, self.work = system.arrivals
        self.cost, self.wait = np.zeros((2, *self.jobs.shape))
        self.busy = np.zeros(horizon.periods)
        self.missed = self.abandoned = 0
        self._counted = {
            (m.statistic, m.threshold, m.grace): np.zeros(self.jobs.shape) for m in measures
        }
        self._penalty, self._longest = queue.penalty_for(scenarios), queue.latest_start(scenarios)
        done, growing = 0, []
        for laps, outcomes in system.runs(levels, engine):
            self._add(laps, outcomes, slice(done, done + len(laps.scenarios)))
            done += len(laps.scenarios)
            growing += _growing(outcomes) if queue.repeats else []
        self.backlog_grows = 2 * sum(growing) > len(growing)

    def counted(self, measure: QueueMeasure) -> Floats:
        """Return the waits, or the jobs, that count against a measure."""
        return self._counted[measure.statistic, measure.threshold, measure.grace]

    def _add(self, laps: Laps, outcomes: Outcomes, rows: slice) -> None:
        counts = self.jobs[rows]
        cell = np.repeat(np.arange(counts.size), counts.ravel().astype(np.int64))

        def total(values: np.ndarray) -> Floats:
            sums = np.bincount(cell, values[laps.own], counts.size)
            return sums.reshape(counts.shape).astype(float)

        wait, abandoned = outcomes.wait, outcomes.abandoned
        self.cost[rows] = total(outcomes.cost(self._penalty))
        self.wait[rows] = total(np.where(np.isinf(wait), self._longest, wait))
        self.missed += int(outcomes.missed[laps.own].sum())
        self.abandoned += int(abandoned[laps.own].sum())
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
        served = np.isfinite(outcomes.start[laps.own])
        for sign, moments in ((1, outcomes.start), (-1, outcomes.finish)):
            moments = moments[laps.own][served]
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


def _growing(outcomes: Outcomes) -> list[bool]:
    """Say of each run with jobs whether all in its later half waited, and longer than before."""
    first, last = outcomes.scenarios.offsets[:-1], outcomes.scenarios.offsets[1:]
    first, middle, last = (each[last - first > 1] for each in (first, (first + last) // 2, last))
    wait = np.minimum(outcomes.wait, MAX_NUMBER)
    waited, at_once = np.append(0, wait.cumsum()), np.append(0, (wait == 0).cumsum())
    earlier = (waited[middle] - waited[first]) / (middle - first)
    later = (waited[last] - waited[middle]) / (last - middle)
    return ((at_once[last] == at_once[middle]) & (later > _GROWTH * earlier)).tolist()
