"""Adding up per-job outcomes by scenario and period.

This uses nothing of the kernel's measures, so a plan's score is a check on them.
"""

from collections.abc import Sequence

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.queueing import Engine, Outcomes, QueueMeasure, Statistic
from simopt.staffing.system import System


class Tallies:
    """One plan's totals. Arrays are by scenario and period, except `busy`, which is by period."""

    def __init__(
        self, system: System, levels: Levels, engine: Engine, measures: Sequence[QueueMeasure]
    ) -> None:
        queue, scenarios = system.queue, system.scenarios
        self.horizon = horizon = queue.horizon
        self.jobs, self.work = system.arrivals
        self.cost, self.wait = np.zeros((2, *self.jobs.shape))
        self.busy = np.zeros(horizon.periods)
        self.missed = self.abandoned = 0
        self._counted = {(m.statistic, m.threshold): np.zeros(self.jobs.shape) for m in measures}
        self._penalty, self._longest = queue.penalty_for(scenarios), queue.latest_start(scenarios)
        done = 0
        for batch in scenarios.batches():
            self._add(Outcomes(batch, engine(queue, batch, levels)), slice(done, done + len(batch)))
            done += len(batch)

    def counted(self, measure: QueueMeasure) -> Floats:
        """Return the waits, or the jobs, that count against a measure."""
        return self._counted[measure.statistic, measure.threshold]

    def _add(self, outcomes: Outcomes, rows: slice) -> None:
        counts = self.jobs[rows]
        cell = np.repeat(np.arange(counts.size), counts.ravel().astype(np.int64))

        def total(values: np.ndarray) -> Floats:
            return np.bincount(cell, values, counts.size).reshape(counts.shape).astype(float)

        wait, abandoned = outcomes.wait, outcomes.abandoned
        self.cost[rows] = total(outcomes.cost(self._penalty))
        self.wait[rows] = total(np.minimum(wait, self._longest))
        self.missed += int(outcomes.missed.sum())
        self.abandoned += int(abandoned.sum())
        for (statistic, threshold), counted in self._counted.items():
            if statistic == Statistic.WAIT:
                counted[rows] = self.wait[rows]
            elif statistic == Statistic.LONG_QUEUE:
                counted[rows] = total(outcomes.queue_length() > threshold)
            else:
                counted[rows] = total(
                    (wait > threshold) | (abandoned & (statistic == Statistic.LATE))
                )
        served = np.isfinite(outcomes.start)
        self.busy += self._time_after(outcomes.start[served])
        self.busy -= self._time_after(outcomes.finish[served])

    def _time_after(self, moments: Floats) -> Floats:
        """Return, for each period, the sum over the moments of its minutes after each."""
        horizon = self.horizon
        period = horizon.period_of(moments)
        counts = np.bincount(period, minlength=horizon.periods)
        own = np.bincount(period, np.maximum(horizon.ends[period] - moments, 0), horizon.periods)
        return own + (counts.cumsum() - counts) * horizon.period_minutes
