"""A study's queue written out as a plain one: lap after lap, with only the staff who serve."""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Bools, Floats, Ints, Levels
from simopt.queueing.horizon import Horizon
from simopt.queueing.network.rules import Network
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Scenarios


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
        # Where later jobs can overtake, they must go on coming while the last lap's wait.
        after = counted[:, -1:].repeat(isinstance(queue, Network), axis=1)
        played = np.hstack([counted[:, :1].repeat(lead_in, axis=1), counted, after])
        sizes, laps = np.diff(scenarios.offsets)[played], played.shape[1]
        firsts, sizes = scenarios.offsets[played].ravel(), sizes.ravel()
        jobs = jobs.take(np.arange(sizes.sum()) + (firsts - sizes.cumsum() + sizes).repeat(sizes))
        lap = np.tile(np.arange(laps), len(played)).repeat(sizes)
        # Adding the delay must not round a release up into the next lap.
        last_moment = horizon.end - np.spacing(laps * horizon.end)
        release, deadline = np.minimum(jobs.release, last_moment) + lap * horizon.end, None
        if jobs.deadline is not None:  # Nor may it make a job late that had no time to spare.
            deadline = release + jobs.duration + (jobs.deadline - (jobs.release + jobs.duration))
        offsets = np.append(0, sizes.reshape(played.shape).sum(axis=1).cumsum())
        runs = Scenarios(jobs.changing(release=release, deadline=deadline), offsets)
        last = lead_in + counted.shape[1]
        days = horizon.days * (last + 1)
        long = _Long(horizon.period_minutes, horizon.periods_per_day, days, horizon.opens)
        own = (lap >= lead_in) & (lap < last)
        return Laps(queue, scenarios, queue.plain(long), runs, own, lead_in)

    def levels(self, plan: Levels) -> Ints:
        """Return those who serve under a plan, in each period of the plain queue."""
        return self.tiled(self.given.serving(self.given.checked_levels(plan)))

    def tiled(self, by_resource: Ints) -> Ints:
        """Repeat what each team has in each period, for every lap."""
        periods = self.given.horizon.periods
        laps = self.queue.horizon.periods // periods
        return np.tile(by_resource.reshape(-1, periods), laps).ravel()

    def starts(self, in_runs: Floats) -> Floats:
        """Return the starts of the scenarios' own jobs, timed as their releases are."""
        if not self.lead_in:
            return in_runs
        return self.scenarios.jobs.release + (in_runs - self.runs.jobs.release)[self.own]
