"""The periods that a plan gives levels to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import InputError
from simopt.limits import MAX_PERIODS
from simopt.queueing.clock import DAY, clock_of, end_clock_of


@dataclass(frozen=True)
class Horizon:
    """Equal, half-open periods on one or more days. Time is minutes from the first opening.

    Args:
        period_minutes: the length of a period.
        periods_per_day: how many follow each opening. The rest of the day is closed.
        days: the number of days.
        opens: the clock time of each opening, in minutes after midnight.
        closed: periods that count as closed hours all the same, and whose levels are ignored.

    Raises:
        InputError: if there is no period, or too many, or days would overlap.
    """

    period_minutes: float
    periods_per_day: int
    days: int = 1
    opens: int = 0
    closed: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < self.period_minutes < np.inf or self.periods_per_day < 1 or self.days < 1:
            raise InputError("A horizon needs at least one period, of a positive length.")
        if self.periods > MAX_PERIODS:
            raise InputError(
                f"The horizon has {self.periods:,} periods, and the limit is {MAX_PERIODS:,}. "
                "Use longer periods or fewer days."
            )
        if self.days > 1 and self.day_minutes > DAY:
            raise InputError("The periods of one day last more than 24 hours.")
        if not set(self.closed) < set(range(self.periods)):
            raise InputError("The closed periods must be some, and not all, of the horizon's.")

    def __getstate__(self) -> dict[str, object]:
        # Call stores hash this, so a later field is left out while it is unset.
        return {key: value for key, value in vars(self).items() if key != "closed" or value}

    @property
    def is_open(self) -> Bools:
        """Whether each period is open."""
        is_open = np.ones(self.periods, dtype=bool)
        is_open[list(self.closed)] = False
        return is_open

    @property
    def never_closes(self) -> bool:
        """Whether it is open all day and every day."""
        return self.day_minutes == DAY and not self.closed

    @property
    def openings(self) -> Floats:
        """Each period's start, or the next open one's if it is closed, and then infinity."""
        starts = np.append(np.where(self.is_open, self.starts, np.inf), np.inf)
        return np.minimum.accumulate(starts[::-1])[::-1].copy()

    @property
    def periods(self) -> int:
        """The number of periods, over all days."""
        return self.periods_per_day * self.days

    @property
    def day_minutes(self) -> float:
        """Minutes from a day's opening to its closing."""
        return self.periods_per_day * self.period_minutes

    @property
    def end(self) -> float:
        """When the last open period ends."""
        return float(self.ends[self.is_open][-1])

    @cached_property
    def starts(self) -> Floats:
        """When each period starts."""
        return self._edges[:, :-1].ravel()

    @cached_property
    def ends(self) -> Floats:
        """When each period ends."""
        return self._edges[:, 1:].ravel()

    @property
    def _edges(self) -> Floats:
        within = np.arange(self.periods_per_day + 1) * float(self.period_minutes)
        return np.arange(self.days)[:, None] * float(DAY) + within

    def period_of(self, times: Floats) -> Ints:
        """Return the period of each time. Closed hours count with the period before them."""
        return np.searchsorted(self.openings[:-1], times, side="right") - 1

    def is_shut_at(self, times: Floats) -> Bools:
        """Return which times belong to a closed period."""
        return ~self.is_open[np.searchsorted(self.starts, times, side="right") - 1]

    def label(self, period: int) -> str:
        """Return a period in clock time: "07:00-08:00", or "day 2 07:00-08:00"."""
        day = f"day {period // self.periods_per_day + 1} " if self.days > 1 else ""
        start, end = (self.opens + float(edges[period]) for edges in (self.starts, self.ends))
        return f"{day}{clock_of(start)}-{end_clock_of(end)}"
