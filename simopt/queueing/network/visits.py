"""What became of each visit, worked out from the start times that any engine returns."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.queueing.outcomes import Outcomes
from simopt.queueing.scenarios import Scenarios

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class VisitOutcomes(Outcomes):
    """Outcomes whose scenarios hold each visit's own release.

    A visit that is never reached has its job's last release. It never starts, and has no patience
    to run out of.

    Attributes:
        reached: whether each visit joined its queue.
        counts: false for a visit whose job had hung up before it.
    """

    reached: Bools
    counts: Bools

    @staticmethod
    def of(scenarios: Scenarios, start: Floats) -> "VisitOutcomes":
        """Follow each route of some scenarios that have been fitted to a network."""
        jobs = scenarios.jobs
        assert jobs.follows is not None
        rows, reached, release = np.arange(len(jobs)), ~jobs.follows, jobs.release.copy()
        later = rows[jobs.follows & np.isfinite(np.roll(start, 1))]
        reached[later] = True
        # Taking a lap off the times can round a start to just before its release.
        release[later] = np.minimum(start[later - 1] + jobs.duration[later - 1], start[later])
        last = np.maximum.accumulate(rows * reached)
        counts, patience = np.ones(len(jobs), bool), None
        if jobs.patience is not None:
            counts = reached | np.isinf(jobs.patience[last])
            patience = np.where(reached, jobs.patience, np.inf)
        visits = jobs.changing(release=release[last], patience=patience)
        return VisitOutcomes(replace(scenarios, jobs=visits), start, reached, counts)

    def queue_length(self) -> Ints:
        """Return the number waiting in a visit's queue just after its release, itself included."""
        jobs, lengths = self.scenarios.jobs, np.zeros(len(self.start), np.int64)
        assert jobs.queue is not None
        leaves = np.where(self.abandoned, jobs.release + self.wait, self.start)
        for first, last in pairwise(self.scenarios.offsets):
            rows = first + np.flatnonzero(self.reached[first:last])
            for queue in np.unique(jobs.queue[rows]):
                own = rows[jobs.queue[rows] == queue]
                come, gone = (
                    np.sort(times[own]).searchsorted(jobs.release[own], "right")
                    for times in (jobs.release, leaves)
                )
                lengths[own] = come - gone
        return lengths

    def table(self) -> "pd.DataFrame":
        """Return a row for each visit that counts, with its job's number and its queue."""
        table, scenarios = super().table(), self.scenarios
        assert scenarios.jobs.follows is not None
        jobs_before = np.append(0, (~scenarios.jobs.follows).cumsum())
        table.insert(1, "job", jobs_before[1:] - 1 - jobs_before[scenarios.offsets][table.scenario])
        table.insert(2, "queue", np.array(scenarios.queues, object)[scenarios.jobs.queue])
        return table[self.counts].reset_index(drop=True)


def unhindered(scenarios: Scenarios) -> Floats:
    """Return when each visit would be released if nobody ever waited."""
    jobs = scenarios.jobs
    assert jobs.follows is not None
    release, later = jobs.release.copy(), np.flatnonzero(~jobs.follows)
    goes_on = np.append(jobs.follows[1:], False)
    while len(later := later[goes_on[later]] + 1):
        release[later] = release[later - 1] + jobs.duration[later - 1]
    return release
