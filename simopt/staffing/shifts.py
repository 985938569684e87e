"""The kinds of shift that staff can work, and every place that each fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from simopt._settings import Amount, Count, Positive, Settings, later
from simopt.errors import InputError
from simopt.queueing import Horizon
from simopt.queueing.clock import DAY, Clock, clock_of, end_clock_of, minutes_of


class Break(Settings):
    """An unpaid break, so many hours into a shift."""

    after_hours: Positive
    minutes: Positive


class Shift(Settings):
    """A kind of shift.

    Attributes:
        hours: from its start to its end, breaks included.
        name: what reports call it.
        starts: the clock times that it may start at. By default, any at which it fits.
        breaks: when its staff are away and unpaid.
        cost: of one shift. By default, its paid hours at the study's hourly cost.
        min_count: the fewest that start on each day.
        max_count: the most that start on each day.
    """

    hours: Positive
    name: str | None = None
    starts: tuple[Clock, ...] | None = None
    breaks: tuple[Break, ...] = ()
    cost: Amount | None = None
    min_count: Count = 0
    max_count: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_count is not None and self.min_count > self.max_count:
            raise InputError(f"min_count {self.min_count} is above max_count {self.max_count}.")
        back = 0.0
        for pause in sorted(self.breaks, key=lambda pause: pause.after_hours):
            if pause.after_hours * 60 < back:
                raise InputError("breaks: two of them overlap.")
            back = pause.after_hours * 60 + pause.minutes
        if back >= self.hours * 60:
            raise InputError(f"breaks: one does not end before the {self.hours:g} hours do.")
        return self

    @property
    def label(self) -> str:
        """Its name, or else its length."""
        return self.name or f"{self.hours:g} h"

    @property
    def paid_hours(self) -> float:
        return self.hours - sum(pause.minutes for pause in self.breaks) / 60

    def placements(self, horizon: Horizon, hourly_cost: float) -> Iterator["PlacedShift"]:
        """Yield each place where the shift fits.

        A shift lies within one day's open hours. If the queue never closes it may cross into the
        next day, and the last day's wraps round to the first, as in a rota that repeats.

        Raises:
            InputError: if the shift, a break or a start does not fit the periods.
        """
        per_day, never_closes = horizon.periods_per_day, horizon.day_minutes == DAY
        length = self._periods(self.hours * 60, horizon, f"{self.hours:g} hours")
        if length > per_day:
            raise self._misfit(f"it is longer than the {horizon.day_minutes / 60:g} open hours")
        at_work = set(range(length))
        for pause in self.breaks:
            away = self._periods(pause.after_hours * 60, horizon, "the time before its break")
            back = away + self._periods(pause.minutes, horizon, f"a break of {pause.minutes:g} min")
            at_work -= set(range(away, back))
        fitting = range(per_day if never_closes else per_day - length + 1)
        starts = set(fitting) if self.starts is None else set()
        for clock in self.starts or ():
            minutes = (minutes_of(clock) - horizon.opens) % DAY
            start = self._periods(minutes, horizon, f"the time from opening to {clock}")
            if start not in fitting:
                raise self._misfit(f"from {clock} it does not lie within the open hours")
            starts.add(start)
        cost = self.paid_hours * hourly_cost if self.cost is None else self.cost
        closed = set(horizon.closed)
        for day in range(horizon.days):
            for first in (day * per_day + start for start in sorted(starts)):
                if any((first + k) % horizon.periods in closed for k in range(length)):
                    continue
                begins = horizon.opens + horizon.starts[first]
                yield PlacedShift(
                    name=self.label,
                    day=day + 1,
                    start=clock_of(begins),
                    end=end_clock_of(begins + self.hours * 60),
                    paid_hours=self.paid_hours,
                    cost=cost,
                    periods=tuple((first + k) % horizon.periods for k in sorted(at_work)),
                )

    def _periods(self, minutes: float, horizon: Horizon, what: str) -> int:
        periods = minutes / horizon.period_minutes
        if abs(periods - round(periods)) > 1e-6 or 0 < periods < 0.5:
            length = f"{horizon.period_minutes:g}-minute"
            raise self._misfit(f"{what} is not a whole number of {length} periods")
        return round(periods)

    def _misfit(self, why: str) -> InputError:
        return InputError(f'shift "{self.label}" does not fit the periods: {why}.')


@dataclass(frozen=True)
class PlacedShift:
    """A kind of shift at one start, and how many people work it.

    Attributes:
        day: the day that it starts on, from 1.
        paid_hours: for one person, as is `cost`.
        periods: those in which its staff are at work, in the order worked.
        team: its name, if the study has teams.
    """

    name: str
    day: int
    start: str
    end: str
    paid_hours: float
    cost: float
    periods: tuple[int, ...]
    count: int = 0
    team: str | None = later()

    @property
    def label(self) -> str:
        """Its name, after that of any team."""
        return self.name if self.team is None else f"{self.team} {self.name}"
