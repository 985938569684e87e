"""Which of a problem's resources stands for which team and period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simopt._arrays import Bools
from simopt.queueing import Horizon
from simopt.queueing.clock import DAY


@dataclass(frozen=True)
class Layout:
    """A resource for each period of each team. If a plan repeats, its first follows its last."""

    horizon: Horizon
    repeats: bool
    teams: int = 1

    def resource(self, period: int, team: int) -> int:
        return team * self.horizon.periods + period

    def own(self, team: int) -> range:
        """Return a team's resources."""
        return range(self.resource(0, team), self.resource(0, team + 1))

    def open_periods(self, first: int = 0, last: int | None = None) -> list[int]:
        """Return those from `first` up to `last`."""
        return (first + np.flatnonzero(self._is_open[first:last])).tolist()

    def past(self, period: int, team: int) -> Sequence[int]:
        """Return the resources that can affect a team's own queue up to a period's end."""
        return self.own(team) if self.repeats else self.own(team)[: period + 1]

    def steps(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of resources of which the second takes over straight from the first."""
        horizon = self.horizon
        for own in map(self.own, range(self.teams)):
            for t in range(0 if self.repeats and horizon.periods > 1 else 1, horizon.periods):
                follows = t % horizon.periods_per_day or horizon.day_minutes == DAY
                if follows and self._is_open[t - 1] and self._is_open[t]:
                    yield own[t - 1], own[t]

    def neighbours(self) -> list[list[int]] | None:
        """Return the resources near each, unless they simply form a line."""
        count = self.horizon.periods

        def beside(t: int) -> list[int]:
            near = {(t - 1) % count, (t + 1) % count} if self.repeats else {t - 1, t + 1}
            return sorted(near - {-1, t, count})

        if self.teams == 1 and not self.repeats:
            return None
        owns = map(self.own, range(self.teams))
        return [[own[s] for s in beside(t)] for own in owns for t in range(count)]

    @cached_property
    def _is_open(self) -> Bools:
        return self.horizon.is_open
