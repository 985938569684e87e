"""A study's queue written out as a plain one: lap after lap, with only the staff who serve."""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints, Levels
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
        own: the places, among the jobs of `runs`, of those of `scenarios`.
        lead_in: the laps before the first that counts.
    """

    given: Queue
    scenarios: Scenarios
    queue: Queue
    runs: Scenarios
    own: Ints | slice
    lead_in: int

    @staticmethod
    def of(
        queue: Queue, scenarios: Scenarios, lead_in: int | None = None, in_a_row: bool = False
    ) -> "Laps":
        """Give each scenario its own run or, `in_a_row`, make them the laps of one long run."""
        horizon, jobs = queue.horizon, scenarios.jobs
        if not queue.repeats:
            plain = Queue(horizon, queue.closing_level, queue.penalty)
            return Laps(queue, scenarios, plain, scenarios, slice(None), 0)
        lead_in = queue.lead_in(scenarios) if lead_in is None else lead_in
        counted = np.arange(len(scenarios)).reshape((1, -1) if in_a_row else (-1, 1))
        played = np.hstack([counted[:, :1].repeat(lead_in, axis=1), counted])
        sizes, laps = np.diff(scenarios.offsets)[played].ravel(), played.shape[1]
        edges = np.append(0, sizes.cumsum())
        lap = (np.arange(len(sizes)) % laps).repeat(sizes)
        copies = jobs.take(
            np.arange(edges[-1]) + (scenarios.offsets[played].ravel() - edges[:-1]).repeat(sizes)
        )
        delay = lap * horizon.end
        deadline = None if copies.deadline is None else copies.deadline + delay
        # Adding the delay must not round a release up into the next lap.
        release = np.minimum(copies.release + delay, np.nextafter(delay + horizon.end, 0))
        runs = Scenarios(Jobs(release, copies.duration, deadline, copies.patience), edges[::laps])
        days = horizon.days * (laps + 1)
        long = _Long(horizon.period_minutes, horizon.periods_per_day, days, horizon.opens)
        return Laps(queue, scenarios, Queue(long, 0), runs, np.flatnonzero(lap >= lead_in), lead_in)

    def levels(self, plan: Levels) -> Ints:
        """Return those who serve under a plan, in each period of the plain queue."""
        serving = self.given.serving(self.given.checked_levels(plan))
        return np.tile(serving, self.queue.horizon.periods // len(serving))

    def starts(self, in_runs: Floats) -> Floats:
        """Return the starts of the scenarios' own jobs, timed as their releases are."""
        if not self.lead_in:
            return in_runs
        return self.scenarios.jobs.release + (in_runs - self.runs.jobs.release)[self.own]
