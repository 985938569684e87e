"""Choosing the past days that a log or a table of counts stands for."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import InputError
from simopt.io.demand.file_source import FileSource
from simopt.io.demand.sense import check_hours
from simopt.io.demand.source import Calendar, weekday_of
from simopt.io.tables.notes import Say, counted
from simopt.io.tables.stamps import Stamps
from simopt.limits import MAX_ROWS
from simopt.queueing import Demand
from simopt.queueing.clock import DAY, WEEKDAYS
from simopt.queueing.demand.composite import ByDay
from simopt.queueing.demand.history import daily_rates

# Days that were numbered, for want of dates, all come before this one.
UNDATED = datetime.date(1899, 1, 1).toordinal()
_QUIET_SHARE = 1 / 3
# A surge is this many times its period's median, and far more than chance could bring.
_SURGE_FACTOR = 3
_SURGE_DEVIATIONS = 8


class History(FileSource):
    """A file of past days.

    Attributes:
        vary: whether drawn days differ in "shape" as well as volume, or only in "volume".
    """

    vary: Literal["shape", "volume"] = "shape"

    def _rates(self, counts: Floats, periods: Ints) -> Floats:
        return daily_rates(counts, periods, own_shape=self.vary == "shape")

    def _point_out_surges(
        self, days: Ints, counts: Floats, periods: Ints, calendar: Calendar, say: Say
    ) -> None:
        """Name the rare peaks that would set the staff of their period on every day."""
        numbers, firsts = np.unique(periods, return_index=True)
        counts = np.add.reduceat(counts, firsts, axis=1)
        usual = np.median(counts, axis=0)
        excess = (counts - usual) / np.sqrt(usual + 1)
        surges = (counts > _SURGE_FACTOR * usual) & (excess > _SURGE_DEVIATIONS)
        if self.vary == "shape" and days[0] > UNDATED and surges.any():
            day, at = np.unravel_index((excess * surges).argmax(), excess.shape)
            when = replace(calendar.horizon, days=1).label(int(numbers[at]))
            say(
                f"kept {counted(surges.sum(), 'surge')} on {_some(days[surges.any(axis=1)])}. The "
                f"largest is {counts[day, at]:,.0f} jobs in {when} on {_date(days[day])}, against "
                f"a usual {usual[at]:,.0f}. A target by period will staff for them every day. "
                'If they were incidents, use skip_dates or vary = "volume".'
            )

    def _in_open_hours(
        self, stamps: Stamps, day: Ints, is_open: Bools, calendar: Calendar, say: Say, noun: str
    ) -> Bools:
        """Mark the rows in the open hours of the chosen days, if the file has all of that day."""
        if not stamps.has_dates:
            self.check_weekdays_are_known(calendar)
            say('it has no dates, so it is taken as one day. If it has, set columns.date = "...".')
        chosen = self._on_chosen_days(day, say, noun)
        check_hours(stamps.take(chosen), is_open[chosen], calendar, self.file, say)
        if (closed := chosen & ~is_open).any():
            say(f"dropped {counted(closed.sum(), noun)} outside the hours {calendar.hours}.")
        chosen &= is_open
        horizon = calendar.horizon
        if stamps.day.min() > UNDATED and horizon.opens + horizon.day_minutes > DAY:
            # An export by calendar date holds only a part of the first night and of the last.
            whole = (day >= stamps.day.min()) & (day < stamps.day.max())
            if (chosen & whole).any() and (cut := chosen & ~whole).any():
                say(
                    f"dropped {counted(cut.sum(), noun)} of a first or last day that runs across "
                    "midnight, as the file holds only a part of it."
                )
                chosen &= whole
        return chosen

    def _describe_days(self, days: Ints, volumes: Floats, in_words: str, say: Say) -> None:
        span = f", from {_date(days[0])} to {_date(days[-1])}" if days[0] > UNDATED else ""
        jobs = counted(round(volumes.sum()), "job")
        say(f"used {jobs} on {counted(len(days), 'day')}{span}: {in_words}.")
        if not span:
            return
        between = np.arange(days[0], days[-1])
        skipped = [date.toordinal() for date in self.skip_dates]
        absent = between[
            np.isin(weekday_of(between), weekday_of(days)) & ~np.isin(between, [*days, *skipped])
        ]
        if len(absent):
            say(
                f"left out {counted(len(absent), 'day')} with no rows, as closed ({_some(absent)})."
            )
        quiet = days[volumes < _QUIET_SHARE * np.median(volumes)]
        if len(quiet):
            say(
                f"kept {counted(len(quiet), 'day')} with under a third of the usual volume "
                f"({_some(quiet)}). Leave out any that are unlike the days to be planned, with "
                "weekdays or skip_dates."
            )

    def _by_weekday(
        self, days: Ints, calendar: Calendar, say: Say, learn: Callable[[Bools], Demand]
    ) -> Demand:
        """Give each day of the horizon the demand that is learnt from past days like it."""
        learnt: dict[int | None, Demand | None] = {}
        for weekday in dict.fromkeys(calendar.weekdays):
            alike = np.full(len(days), self.covers(weekday))
            if weekday is not None:
                alike &= (weekday_of(days) == weekday) | (days == 0)
                if self.covers(weekday) and not alike.any():
                    say(f"it has no {WEEKDAYS[weekday]}, so that day gets no jobs from it.")
            learnt[weekday] = learn(alike) if alike.any() else None
        if not any(learnt.values()):
            raise InputError(f"{self.file}: none of its days is on a weekday of the study.")
        return ByDay([learnt[weekday] for weekday in calendar.weekdays])


def rows_by_queue(queue: Ints | None) -> dict[int | None, Bools | slice]:
    """Mark the rows of each queue that has any. Rows that have no queue come under None."""
    if queue is None:
        return {None: slice(None)}
    return {number: queue == number for number in np.unique(queue).tolist()}


def tally(
    file: Path, day: Ints, slot: Ints, shape: tuple[int, int], weights: Floats | None = None
) -> Floats:
    """Return the rows, or the sum of their weights, by day and slot. Days count from 0."""
    days, slots = shape
    if days * slots > MAX_ROWS:
        raise InputError(
            f"{file}: {days:,} days of {slots:,} intervals are more than the limit of "
            f"{MAX_ROWS:,} in all. Use fewer days."
        )
    sums = np.bincount(day * slots + slot, weights, days * slots)
    return sums.reshape(days, slots).astype(np.float64)


def _date(day: int) -> str:
    return datetime.date.fromordinal(int(day)).isoformat()


def _some(days: Ints) -> str:
    return ", ".join(map(_date, days[:3])) + (", ..." if len(days) > 3 else "")
