"""Sources of jobs that are made from other sources."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Ints
from simopt.queueing.demand.sources import Demand
from simopt.queueing.scenarios import Jobs


@dataclass(frozen=True, eq=False)
class ByDay:
    """A source for each day of the horizon, or None for a day without jobs."""

    sources: Sequence[Demand | None]

    @property
    def jobs_per_day(self) -> float:
        return sum(source.jobs_per_day for source in self.sources if source) / len(self.sources)

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        source = self.sources[day % len(self.sources)]
        return Jobs([], []) if source is None else source.draw(day, rng)


@dataclass(frozen=True, eq=False)
class Within:
    """The jobs of a source that are released within so many minutes of opening."""

    source: Demand
    minutes: float

    @property
    def jobs_per_day(self) -> float:
        return self.source.jobs_per_day

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        jobs = self.source.draw(day, rng)
        return jobs.take((jobs.release >= 0) & (jobs.release < self.minutes))


@dataclass(frozen=True, eq=False)
class ShortestFirst:
    """A source whose ties go shortest first, as in the paper. No real queue can know that order.

    Attributes:
        groups: a number for each of a day's jobs, by which ties are ordered before that.
    """

    source: Demand
    groups: Ints | None = None

    @property
    def jobs_per_day(self) -> float:
        return self.source.jobs_per_day

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        jobs = self.source.draw(day, rng)
        keys = (jobs.duration,) if self.groups is None else (jobs.duration, self.groups)
        return jobs.take(np.lexsort(keys))


@dataclass(frozen=True, eq=False)
class InQueue:
    """A source whose jobs all join one of several queues."""

    source: Demand
    number: int

    @property
    def jobs_per_day(self) -> float:
        return self.source.jobs_per_day

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        return self.source.draw(day, rng).in_queue(self.number)
