"""Which of a problem's resources stands for which period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simopt._arrays import Bools
from simopt.queueing import Horizon
from simopt.queueing.clock import DAY


@dataclass(frozen=True)
class Layout:
    """A resource for each period, in order. In a plan that repeats, the first follows the last."""

    horizon: Horizon
    repeats: bool

    def resource(self, period: int) -> int:
        return period

    def open_periods(self, first: int = 0, last: int | None = None) -> list[int]:
        """Return those from `first` up to `last`."""
        return (first + np.flatnonzero(self._is_open[first:last])).tolist()

    def past(self, period: int) -> Sequence[int] | None:
        """Return the resources that can affect the queue up to a period's end. None is all."""
        return None if self.repeats else range(period + 1)

    def steps(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of resources of which the second takes over straight from the first."""
        horizon = self.horizon
        for t in range(0 if self.repeats and horizon.periods > 1 else 1, horizon.periods):
            follows = t % horizon.periods_per_day or horizon.day_minutes == DAY
            if follows and self._is_open[t - 1] and self._is_open[t]:
                yield (t - 1) % horizon.periods, t

    def neighbours(self) -> list[list[int]] | None:
        """Return the resources near each, unless they simply form a line."""
        count = self.horizon.periods
        ring = (sorted({(t - 1) % count, (t + 1) % count} - {t}) for t in range(count))
        return list(ring) if self.repeats else None

    @cached_property
    def _is_open(self) -> Bools:
        return self.horizon.is_open
