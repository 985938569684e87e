"""Demand that is learnt from past days."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing.demand.durations import Durations
from simopt.queueing.scenarios import Jobs

# A job draws from the tenth of all observations nearest in time of day, and from at least 200.
_NEAREST_SHARE = 0.1
_NEAREST_LEAST = 200


@dataclass(frozen=True, eq=False)
class ObservedDurations:
    """Real durations, sorted by their job's time of day, so that slow hours stay slow."""

    release: Floats
    minutes: Floats

    @classmethod
    def of(cls, release: Floats, minutes: Floats) -> Self:
        """Sort the observations."""
        order = np.argsort(release, kind="stable")
        return cls(release[order], minutes[order])

    def draw_at(self, rng: np.random.Generator, release: Floats) -> Floats:
        """Return the duration of some job that arrived near each of these times."""
        count = len(self.release)
        reach = int(max(_NEAREST_LEAST, _NEAREST_SHARE * count)) // 2
        if count <= 2 * reach:
            return self.minutes[rng.integers(count, size=len(release))]
        # Ties are spanned, as a log may give only the hour.
        last = np.maximum(self.release.searchsorted(release, "right") - 1, 0)
        first = self.release.searchsorted(self.release[last])
        at = rng.integers(first, last + 1) + rng.integers(-reach, reach, len(release))
        # Reflecting at both ends leaves every observation equally likely overall.
        return self.minutes[np.minimum(np.maximum(at, -1 - at), 2 * count - 1 - at)]


def draw_durations(
    durations: Durations | ObservedDurations, rng: np.random.Generator, release: Floats
) -> Floats:
    """Return a duration for each release."""
    if isinstance(durations, Durations):
        return durations.draw(rng, len(release))
    return durations.draw_at(rng, release)


def daily_rates(counts: Floats, periods: Ints, own_shape: bool = True) -> Floats:
    """Return each past day's expected arrivals by interval, with its own luck taken out.

    A day's counts are its rates plus Poisson noise. Drawing Poisson arrivals from the counts
    themselves would add that noise a second time. So each day's volume, and its shares by
    period, are pulled towards the mean until the draws vary as much as the history did.

    Args:
        counts: by day and interval.
        periods: the period of each interval, rising. Within one, every day has the mean shape.
        own_shape: whether days differ in their shares by period too, or only in volume.
    """
    mean, totals = counts.mean(axis=0), counts.sum(axis=1)
    if not totals.any():
        return counts
    volume = totals.mean() + _signal(totals.var() / totals.mean()) * (totals - totals.mean())
    _, firsts, period = np.unique(periods, return_index=True, return_inverse=True)
    by_period = np.add.reduceat(counts, firsts, axis=1)
    usual = by_period.sum(axis=0) / totals.sum()
    expected = np.outer(totals, usual)
    pearson = _ratio((by_period - expected) ** 2, expected * (1 - usual)).sum(axis=0)
    # Period by period, so that a surge in one does not make noise look real in the others.
    own = _signal(pearson / np.count_nonzero(totals)) * (totals > 0)[:, None] * own_shape
    shares = own * _ratio(by_period, totals[:, None]) + (1 - own) * usual
    shares /= shares.sum(axis=1, keepdims=True)
    within = _ratio(mean, by_period.mean(axis=0)[period])
    return volume[:, None] * shares[:, period] * within


def _signal(dispersion: Floats) -> Floats:
    """Return how much of a deviation is real, if its variance is so many times Poisson's."""
    return np.sqrt(1 - 1 / np.maximum(dispersion, 1))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


@dataclass(frozen=True, eq=False)
class Resampled:
    """Poisson arrivals at the rates of one past day, picked at random.

    Attributes:
        edges: of the intervals.
        rates: the expected arrivals, by past day and interval.
        scales: what each interval's durations are multiplied by.
    """

    edges: Floats
    rates: Floats
    durations: Durations | ObservedDurations
    scales: Floats | None = None

    @property
    def jobs_per_day(self) -> float:
        return float(self.rates.sum() / len(self.rates))

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        return self.like(int(rng.integers(len(self.rates))), rng)

    def like(self, past_day: int, rng: np.random.Generator) -> Jobs:
        """Return jobs at the rates of a chosen day."""
        counts = rng.poisson(self.rates[past_day])
        interval = np.repeat(np.arange(len(counts)), counts)
        release = np.sort(rng.uniform(self.edges[interval], self.edges[interval + 1]))
        duration = draw_durations(self.durations, rng, release)
        if self.scales is not None:
            duration = duration * self.scales[self.edges[1:-1].searchsorted(release, "right")]
        return Jobs(release, duration)


@dataclass(frozen=True, eq=False)
class ResampledTogether:
    """The arrivals of several queues, by number, all at the rates of the same past day."""

    queues: Mapping[int, Resampled]

    @property
    def jobs_per_day(self) -> float:
        return sum(each.jobs_per_day for each in self.queues.values())

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        past_day = int(rng.integers(len(next(iter(self.queues.values())).rates)))
        parts = [each.like(past_day, rng).in_queue(number) for number, each in self.queues.items()]
        return Jobs.joined(parts)


def resampled(by_queue: Mapping[int | None, Resampled]) -> Resampled | ResampledTogether:
    """Return one source for a file's queues. None stands for all its jobs."""
    numbered = {number: each for number, each in by_queue.items() if number is not None}
    return ResampledTogether(numbered) if numbered else by_queue[None]
