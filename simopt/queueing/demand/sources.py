"""Sources of jobs, and drawing scenarios from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Protocol

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.errors import InputError
from simopt.limits import check_sample_size
from simopt.queueing.clock import DAY
from simopt.queueing.demand.durations import Durations
from simopt.queueing.horizon import Horizon
from simopt.queueing.scenarios import Jobs, Scenarios


class Demand(Protocol):
    """A source of one day's jobs, timed in minutes from that day's opening."""

    @property
    def jobs_per_day(self) -> float:
        """About how many jobs a day has, for checking limits before any are drawn."""

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        """Return the jobs of the sample's `day`-th day, counted through all its scenarios."""


@dataclass(frozen=True, eq=False)
class PoissonArrivals:
    """Random arrivals with `expected[i]` jobs between `edges[i]` and `edges[i + 1]`."""

    edges: Floats
    expected: Floats
    durations: Durations

    @property
    def jobs_per_day(self) -> float:
        return float(self.expected.sum())

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        counts = rng.poisson(self.expected)
        begins, ends = self.edges[:-1].repeat(counts), self.edges[1:].repeat(counts)
        release = begins + (ends - begins) * rng.random(len(begins))
        return Jobs(release, self.durations.draw(rng, len(release)))


@dataclass(frozen=True, eq=False)
class Timetable:
    """Appointments at set times. Each lasts its expected minutes times a draw from `spread`."""

    release: Floats
    expected_minutes: Floats
    spread: Durations

    @property
    def jobs_per_day(self) -> float:
        return len(self.release)

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        factor = self.spread.draw(rng, len(self.release)) / self.spread.mean
        return Jobs(self.release, self.expected_minutes * factor)


@dataclass(frozen=True, eq=False)
class Flights:
    """Passengers who show up, on whole minutes, in the steps of a flight's check-in window.

    Attributes:
        opens: when each flight's window opens. Its end is the passengers' deadline.
        passengers: the number on each flight.
        profile: the relative share who arrive in each step of the window.
        step_minutes: the length of a step.
    """

    opens: Floats
    passengers: Ints
    profile: Floats
    step_minutes: int
    durations: Durations

    @property
    def jobs_per_day(self) -> float:
        return float(self.passengers.sum())

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        opens = np.repeat(self.opens, self.passengers)
        step = rng.choice(len(self.profile), len(opens), p=self.profile / self.profile.sum())
        minute = rng.integers(1, self.step_minutes + 1, len(opens))
        return Jobs(
            opens + step * self.step_minutes + minute,
            self.durations.draw(rng, len(opens)),
            opens + len(self.profile) * self.step_minutes,
        )


def draw_scenarios(
    sources: Sequence[Demand],
    horizon: Horizon,
    count: int,
    seed: int,
    *,
    stream: int = 0,
    patience: Durations | None = None,
) -> Scenarios:
    """Draw a sample. Scenario k depends only on the seed, the stream and k.

    Each source has random numbers of its own, so changing one leaves the others' jobs alone.
    Jobs released together keep the order of the sources, and of each one's jobs. None arrives in a
    closed period.

    Raises:
        InputError: if the seed is negative or the sample would be too large.
    """
    for name, number in (("scenarios", count), ("seed", seed)):
        if not isinstance(number, Integral) or int(number) < 0:
            raise InputError(f"{name}: {number!r} is not a whole number, zero or more.")
    check_sample_size(count, count * horizon.days * sum(s.jobs_per_day for s in sources))
    # A draw can land on closing time itself, which a half-open period leaves out.
    closing = horizon.day_minutes

    def generator(*key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *key)))

    def one_day(scenario: int, day: int, number: int) -> Jobs:
        jobs = sources[number].draw(scenario * horizon.days + day, generator(scenario, day, number))
        if (at_closing := jobs.release == closing).any():
            jobs = jobs.changing(release=np.where(at_closing, closing - 1e-9, jobs.release))
        return jobs.delayed(day * DAY) if day else jobs

    def one_scenario(scenario: int) -> Jobs:
        days, numbers = range(horizon.days), range(len(sources))
        jobs = Jobs.joined([one_day(scenario, day, number) for day in days for number in numbers])
        jobs = while_open(jobs.take(jobs.release.argsort(kind="stable")), horizon)
        if patience is None:
            return jobs
        return jobs.changing(patience=patience.draw(generator(scenario), len(jobs)))

    return Scenarios.of(map(one_scenario, range(count)), seed)


def while_open(jobs: Jobs, horizon: Horizon) -> Jobs:
    """Return the jobs less those of the closed periods."""
    return jobs.take(~horizon.is_shut_at(jobs.release)) if horizon.closed else jobs
