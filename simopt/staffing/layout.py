"""Which of a problem's resources stands for which period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simopt.queueing import Horizon
from simopt.queueing.clock import DAY


@dataclass(frozen=True)
class Layout:
    """One team has a resource for each period, in order."""

    horizon: Horizon

    def resource(self, period: int) -> int:
        return period

    def past(self, period: int) -> Sequence[int]:
        """Return the resources that can affect the queue up to a period's end."""
        return range(period + 1)

    def steps(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of resources of which the second takes over straight from the first."""
        horizon = self.horizon
        for t in range(1, horizon.periods):
            if t % horizon.periods_per_day or horizon.day_minutes == DAY:
                yield t - 1, t
