"""A study's queue written out as a plain one: lap after lap, with only the staff who serve."""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Bools, Floats, Ints, Levels
from simopt.queueing.horizon import Horizon
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Jobs, Scenarios


class _Long(Horizon):
    def __post_init__(self) -> None:
        """The limit on periods is for plans, and this repeats one that keeps it."""


@dataclass(frozen=True, eq=False)
class Laps:
    """A queue that neither repeats nor shrinks, and gives the same waits as `given` does.

    Attributes:
        own: which jobs of `runs` are those of `scenarios`.
        lead_in: the laps before the first that counts.
    """

    given: Queue
    scenarios: Scenarios
    queue: Queue
    runs: Scenarios
    own: Bools | slice
    lead_in: int

    @staticmethod
    def of(
        queue: Queue, scenarios: Scenarios, lead_in: int | None = None, in_a_row: bool = False
    ) -> "Laps":
        """Give each scenario its own run or, `in_a_row`, make them the laps of one long run."""
        horizon, jobs = queue.horizon, scenarios.jobs
        if not queue.repeats:
            plain = replace(queue, shrinkage=())
            return Laps(queue, scenarios, plain, scenarios, slice(None), 0)
        lead_in = queue.lead_in(scenarios) if lead_in is None else lead_in
        counted = np.arange(len(scenarios)).reshape((1, -1) if in_a_row else (-1, 1))
        played = np.hstack([counted[:, :1].repeat(lead_in, axis=1), counted])
        sizes, laps = np.diff(scenarios.offsets)[played], played.shape[1]
        spans = [slice(*scenarios.offsets[k : k + 2]) for k in played.ravel().tolist()]

        def copied(column: Floats) -> Floats:
            return np.concatenate([column[span] for span in spans])

        delay = np.tile(np.arange(laps) * horizon.end, len(played)).repeat(sizes.ravel())
        patience = None if jobs.patience is None else copied(jobs.patience)
        # Adding the delay must not round a release up into the next lap.
        last_moment = horizon.end - np.spacing(laps * horizon.end)
        release = copied(np.minimum(jobs.release, last_moment)) + delay
        duration, deadline = copied(jobs.duration), None
        if jobs.deadline is not None:  # Nor may it make a job late that had no time to spare.
            deadline = release + duration + copied(jobs.deadline - (jobs.release + jobs.duration))
        offsets = np.append(0, sizes.sum(axis=1).cumsum())
        runs = Scenarios(Jobs(release, duration, deadline, patience), offsets)
        days = horizon.days * (laps + 1)
        long = _Long(horizon.period_minutes, horizon.periods_per_day, days, horizon.opens)
        return Laps(
            queue,
            scenarios,
            Queue(long, 0, max_queue=queue.max_queue),
            runs,
            delay >= lead_in * horizon.end,
            lead_in,
        )

    def levels(self, plan: Levels) -> Ints:
        """Return those who serve under a plan, in each period of the plain queue."""
        serving = self.given.serving(self.given.checked_levels(plan))
        return np.tile(serving, self.queue.horizon.periods // len(serving))

    def starts(self, in_runs: Floats) -> Floats:
        """Return the starts of the scenarios' own jobs, timed as their releases are."""
        if not self.lead_in:
            return in_runs
        return self.scenarios.jobs.release + (in_runs - self.runs.jobs.release)[self.own]
