"""Several queues, such as airport zones or hospital wards, that share one pool of staff."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simopt import InputError, benders
from simopt.benders import Constraint, Measure, Options, Problem, Resource, Solution
from simopt.queueing import (
    Durations,
    Horizon,
    PoissonArrivals,
    Queue,
    QueueMeasure,
    Scenarios,
    Simulator,
    Statistic,
    draw_scenarios,
)

Levels = NDArray[np.int64]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class Zone:
    """One queue.

    Attributes:
        arrivals: the expected number in each period.
        service_minutes: the mean of a job's exponential duration.
        weight: what a minute's wait here counts for.
    """

    name: str
    arrivals: tuple[float, ...]
    service_minutes: float
    weight: float = 1.0


_MADE_UP_ZONES = (
    Zone("check-in", (60, 95, 70, 40, 55, 30), 3.0),
    Zone("security", (70, 130, 170, 110, 80, 90), 1.5),
    Zone("passports", (40, 50, 90, 130, 100, 60), 1.5),
)


@dataclass(frozen=True)
class PooledQueues:
    """Staff are shared out between zones in each period, for the least weighted waiting.

    A plan lists the first zone's level in every period, then the second's, and so on. Each zone
    keeps at least one person, and its last staff stay until its queue is empty.

    Attributes:
        pool: the most staff at work in any period, over all zones.
        max_hours: the most staff hours in all, if they are limited.
        max_level: the most staff that one zone has room for.

    Raises:
        InputError: if there is no zone, or they differ in their number of periods.
    """

    zones: Sequence[Zone] = _MADE_UP_ZONES
    pool: int = 13
    max_hours: float | None = 66
    max_level: int = 8
    period_minutes: float = 60

    def __post_init__(self) -> None:
        if len({len(zone.arrivals) for zone in self.zones}) != 1:
            raise InputError("zones: give at least one, each with arrivals for the same periods.")
        for zone in self.zones:
            if not all(0 <= expected < np.inf for expected in zone.arrivals):
                raise InputError(f"{zone.name}: arrivals must be finite, and zero or more.")

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.period_minutes, len(self.zones[0].arrivals))

    def sample(self, count: int, seed: int = 1) -> list[Scenarios]:
        """Draw so many scenarios for each zone."""
        horizon, samples = self.horizon, []
        edges = np.append(horizon.starts, horizon.end)
        for stream, zone in enumerate(self.zones):
            durations = Durations(minutes=zone.service_minutes)
            demand = PoissonArrivals(edges, np.array(zone.arrivals, dtype=float), durations)
            samples.append(draw_scenarios([demand], horizon, count, seed, stream=stream))
        return samples

    def problem(self) -> Problem:
        """Return a resource and a measure for each zone and period, and the pool's rules."""
        horizon, periods = self.horizon, self.horizon.periods
        resources, measures, neighbours = [], [], []
        for z, zone in enumerate(self.zones):
            own = range(z * periods, (z + 1) * periods)
            for t, j in enumerate(own):
                name = f"{zone.name} {horizon.label(t)}"
                resources.append(Resource(name, 1, self.max_level))
                # The waiting that builds up in a period depends on no later level.
                measures.append(Measure(name, zone.weight, centre=j, depends_on=own[: t + 1]))
                neighbours.append([k for k in (j - 1, j + 1) if k in own])
        everyone = range(len(resources))
        rules = [
            Constraint("the pool", dict.fromkeys(everyone[t::periods], 1.0), high=self.pool)
            for t in range(periods)
        ]
        if self.max_hours is not None:
            hours = dict.fromkeys(everyone, self.period_minutes / 60)
            rules.append(Constraint("max_hours", hours, high=self.max_hours))
        return Problem(resources, measures, rules, neighbours=neighbours)

    def simulation(self, sample: Sequence[Scenarios]) -> benders.Simulation:
        """Return the fast simulator of the problem's measures."""
        periods = self.horizon.periods
        accrued = [QueueMeasure(Statistic.ACCRUED_COST, t, t + 1) for t in range(periods)]
        return _SideBySide([Simulator(Queue(self.horizon), s, accrued) for s in sample], periods)

    def solve(self, sample: Sequence[Scenarios], options: Options | None = None) -> Solution:
        """Find the best plan for a sample, and prove it."""
        work = [np.array(zone.arrivals) * zone.service_minutes for zone in self.zones]
        load = np.concatenate(work) / self.period_minutes
        return benders.solve(self.problem(), self.simulation(sample), options, guess=load + 1)


@dataclass(frozen=True)
class _SideBySide:
    """Hands each zone's share of a question to that zone's simulator."""

    zones: Sequence[Simulator]
    periods: int

    @property
    def scenarios(self) -> int:
        return self.zones[0].scenarios

    def run(self, levels: Levels, /) -> Values:
        shares = np.reshape(levels, (-1, self.periods))
        return np.vstack([zone.run(own) for zone, own in zip(self.zones, shares, strict=True)])

    def probe(self, plans: Levels, measures: Levels, /) -> Values:
        values = np.empty((len(measures), self.scenarios))
        shares = plans.reshape(len(plans), len(self.zones), self.periods)
        for z, zone in enumerate(self.zones):
            rows = measures // self.periods == z
            values[rows] = zone.probe(shares[rows, z], measures[rows] % self.periods)
        return values

    def focus(self, levels: Levels, /) -> None:
        for zone, own in zip(self.zones, levels.reshape(-1, self.periods), strict=True):
            zone.focus(own)
