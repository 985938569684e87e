"""What became of each job, worked out from the start times that any engine returns."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.queueing.scenarios import Scenarios

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Per-job results. A job that never starts has a start of infinity.

    That is minus infinity if it was turned away, which counts as leaving at once.
    """

    scenarios: Scenarios
    start: Floats

    @property
    def finish(self) -> Floats:
        """When each job finishes."""
        return self.start + self.scenarios.jobs.duration

    @property
    def abandoned(self) -> Bools:
        """Whether each job left when its patience ran out, or was turned away."""
        patience = self.scenarios.jobs.patience
        if patience is None:
            return self.turned_away
        return self.turned_away | (np.isinf(self.start) & np.isfinite(patience))

    @property
    def turned_away(self) -> Bools:
        """Whether each job found the queue full."""
        return self.start == -np.inf

    @property
    def wait(self) -> Floats:
        """How long each job waited, until it started or left."""
        jobs = self.scenarios.jobs
        wait = self.start - jobs.release
        if jobs.patience is not None:
            wait = np.where(self.abandoned, jobs.patience, wait)
        wait[self.turned_away] = 0.0
        return wait

    @property
    def missed(self) -> Bools:
        """Whether each job stayed, and then finished after its deadline or never started."""
        missed = np.isinf(self.start)
        if self.scenarios.jobs.deadline is not None:
            missed |= self.finish > self.scenarios.jobs.deadline
        return missed & ~self.abandoned

    def cost(self, penalty: float) -> Floats:
        """Return each job's wait, or the penalty if it was missed."""
        return np.where(self.missed, penalty, self.wait)

    def queue_length(self) -> Ints:
        """Return the number waiting just after each job's release, that job included."""
        lengths = np.zeros(len(self.start), dtype=np.int64)
        jobs, offsets = self.scenarios.jobs, self.scenarios.offsets
        leaves = np.where(self.abandoned, jobs.release + self.wait, self.start)
        for first, last in pairwise(offsets):
            release = jobs.release[first:last]
            come = np.searchsorted(release, release, side="right")
            gone = np.searchsorted(np.sort(leaves[first:last]), release, side="right")
            lengths[first:last] = come - gone
        return lengths

    def table(self) -> "pd.DataFrame":
        """Return one row for each job: scenario, release, start, finish, wait and missed."""
        import pandas as pd

        table = pd.DataFrame(
            {
                "scenario": self.scenarios.scenario_of_jobs(),
                "release": self.scenarios.jobs.release,
                "start": self.start,
                "finish": self.finish,
                "wait": self.wait,
                "missed": self.missed,
            }
        )
        if self.scenarios.jobs.patience is not None or self.turned_away.any():
            table["abandoned"] = self.abandoned
        return table
