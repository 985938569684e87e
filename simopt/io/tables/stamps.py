"""When each row happened, by the clock on the wall."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.io.tables.bare_times import TimeForm, are_days, bare_numbers, possible_forms, seconds_of
from simopt.io.tables.clock import DAY_SECONDS, HOUR_SECONDS, NOON, UNIX_ZERO, Context
from simopt.io.tables.clock_column import split_column
from simopt.io.tables.column import Column
from simopt.io.tables.dates import DateOrder, read_dates, weekday_in_file
from simopt.io.tables.headings import unit_within, words_of
from simopt.io.tables.notes import Say, correction

# Days that are only numbered start here, after the seven that stand for weekdays.
FIRST_NUMBERED = 8
_DAYS_1900_TO_1904 = 1462
_NO_TIME = 'has no time of day. Write it like "07:30".'
_DAY_NUMBER = re.compile(r"(?:(?:day|d|week|wk|w) ?)?(\d{1,3})(?:\.0)?")


@dataclass(frozen=True, eq=False)
class Stamps:
    """Dates and times of day. A row that lacks either has a `second` of NaN.

    Attributes:
        day: as `date.toordinal` counts, in which day 1 is a Monday. Rows that name only a
            weekday get days 1 to 7, and a file with no dates gets day 0.
        second: after that day's midnight.
        marked_utc: whether the times say UTC, and were taken as clock time all the same.
        length: the seconds that each row lasts, if the times are ranges.
        forms: if there are any, `second` still holds bare numbers, and the study's hours must
            settle which of these they are.
        has_weekdays: false if the days are only numbered.
    """

    day: Floats
    second: Floats
    marked_utc: bool = False
    length: Floats | None = None
    forms: tuple[TimeForm, ...] = ()
    has_weekdays: bool = True

    @property
    def has_dates(self) -> bool:
        """Whether each day can be told from every other."""
        return bool((self.day >= FIRST_NUMBERED).any())

    def take(self, which: Bools | Ints) -> Self:
        """Return the chosen rows."""
        length = None if self.length is None else self.length[which]
        return replace(self, day=self.day[which], second=self.second[which], length=length)


@dataclass(frozen=True)
class StampReader:
    """How a file writes its dates and times.

    Attributes:
        zone: times with an offset from UTC are moved to it. With none they stand as written,
            which keeps a local log right on both sides of a clock change.
        in_steps: whether the times are those of evenly spaced intervals.
        any_label: whether days may be called anything at all.
    """

    say: Say
    order: DateOrder | None = None
    zone: str | None = None
    form: TimeForm | None = None
    in_steps: bool = False
    any_label: bool = False

    def days(self, column: Column) -> Stamps:
        """Return the day of each cell, whatever time follows it, or NaN if it names none."""
        second, codes, contexts = split_column(column)
        labels = list(dict.fromkeys(each.date for each in contexts if each.date))
        numbers = [int(found[1]) for each in labels if (found := _DAY_NUMBER.fullmatch(each))]
        is_worded = not re.search(r"\d", "".join(labels)) and None in map(weekday_in_file, labels)
        if self.any_label and is_worded:
            numbers = list(range(len(labels)))
        if not labels or len(numbers) < len(labels):
            return Stamps(self._dates(column, codes, contexts), second)
        number_of = dict(zip(labels, numbers, strict=True))
        day = np.array([number_of.get(each.date, np.nan) for each in contexts])[codes]
        day[np.isin(column.cells, ["0", "0.0"])] = 0
        return Stamps(day + FIRST_NUMBERED, second, has_weekdays=False)

    def stamps(self, times: Column, dates: Column | None = None) -> Stamps:
        """Read a column of times, which may hold the dates too.

        Raises:
            InputError: naming a cell that is not a time, or that is ambiguous.
        """
        stamps, offset, says_half = self._bare(times) or self._written(times)
        day, second = stamps.day, stamps.second
        undated, untimed = np.isnan(day), np.isnan(second)
        if untimed.all():
            raise times.error(0, _NO_TIME)
        if (undated & ~untimed).any():
            times.refuse(untimed & ~undated, _NO_TIME)
        # Among dates with times, a bare date is how a spreadsheet shows midnight.
        second = np.where(untimed & ~undated, 0.0, second)
        if dates is not None and (undated & ~untimed).any():
            days = self.days(dates)
            day = np.where(undated, days.day, day)
            stamps = replace(stamps, has_weekdays=days.has_weekdays)
        elif not undated.all():
            times.refuse(undated & ~untimed, "has no date, as the other rows do.")
        else:
            day = np.zeros(len(times))
        second[np.isnan(day)] = np.nan
        stamps = replace(stamps, day=np.nan_to_num(day), second=second)
        if stamps.forms:
            return stamps
        if self.form != "clock":
            self._move_afternoons(stamps, says_half, times)
        return self._in_zone(stamps, offset, times)

    def _bare(self, times: Column) -> tuple[Stamps, Floats, Bools] | None:
        numbers = bare_numbers(times)
        if numbers is None:
            return None
        forms: list[TimeForm] = [] if self.form is None or self.form == "clock" else [self.form]
        if not forms and are_days(numbers):
            is_serial = np.nanmin(numbers) > 1
            if not is_serial or unit_within(times.heading) != "seconds":
                return None
        forms = forms or possible_forms(times, numbers, self.in_steps)
        first = int(np.nanargmax(numbers))
        if not forms:
            raise times.error(first, 'is not a time. If it is, say how: times_as = "hhmm".')
        lacking, says_half = np.full(len(times), np.nan), np.zeros(len(times), bool)
        if forms not in (["hours"], ["hhmm"]):
            return Stamps(lacking, numbers, forms=tuple(forms)), lacking, says_half
        second = seconds_of(numbers, "hours" if forms == ["hours"] else "hhmm")
        times.refuse(~(second <= DAY_SECONDS) & ~np.isnan(numbers), "is not a time of day.")
        hour, minute = divmod(round(second[first] / 60), 60)
        self.say(f"read the time {times.cells[first]} as {hour:02d}:{minute:02d}, and so on.")
        return Stamps(lacking, second), lacking, says_half

    def _written(self, times: Column) -> tuple[Stamps, Floats, Bools]:
        second, codes, contexts = split_column(times)
        if self.zone is None and any(each.is_unix for each in contexts):
            problem = 'is Unix time, which needs a zone. Set one: time_zone = "Europe/Oslo".'
            times.refuse(np.array([each.is_unix for each in contexts])[codes], problem)
        if any(each.half == "borrowed" for each in contexts):
            self.say(correction("ranges", "took each range's AM or PM from its end."))
        length = None
        if any(each.length for each in contexts):
            length = np.array([each.length for each in contexts], float)[codes]
        offset = np.array([each.offset for each in contexts], float)[codes]
        # "09:00-09:30" after a date looks like an offset, until each row has a different one.
        if len({each.offset for each in contexts} - {None}) > 1:
            spans = np.unique((-offset - second)[~np.isnan(offset)] % DAY_SECONDS)
            if len(spans) == 1:
                offset[:] = np.nan
                if self.zone:
                    self.say(correction("ranges", "its times are ranges, and were not converted."))
        says_half = np.array([bool(each.half) for each in contexts])[codes]
        return Stamps(self._dates(times, codes, contexts), second, length=length), offset, says_half

    def _dates(self, column: Column, codes: Ints, contexts: list[Context]) -> Floats:
        texts = list(dict.fromkeys(each.date for each in contexts if each.date))
        weekdays = [weekday_in_file(text) for text in texts]

        def first_row(index: int) -> int:
            return int(np.array([each.date == texts[index] for each in contexts])[codes].argmax())

        if None not in weekdays:
            days = [int(weekday or 0) + 1 for weekday in weekdays]
        else:
            days = read_dates(texts, self.order, lambda at, why: column.error(first_row(at), why))
        day_of = dict(zip(texts, days, strict=True))
        serials = [text for text in texts if text.isdecimal() and len(text) == 5]
        if column.counts_from_1904 and serials and self.order in (None, "serial"):
            day_of.update({text: day_of[text] + _DAYS_1900_TO_1904 for text in serials})
            self.say(correction("1904", "counted its dates from 1904, as the workbook does."))
        return np.array([day_of.get(each.date, np.nan) for each in contexts])[codes]

    def _move_afternoons(self, stamps: Stamps, says_half: Bools, times: Column) -> None:
        """Find the afternoons of a 12-hour clock without AM or PM, from the order of the rows."""
        second, rows = stamps.second, np.flatnonzero(~np.isnan(stamps.second))
        if not len(rows) or second[rows].max() >= NOON + HOUR_SECONDS:
            return
        own, day = second[rows], stamps.day[rows]
        falls = np.flatnonzero((np.diff(own) < -NOON / 2) & (np.diff(day) == 0))
        if not len(falls) or own.min() < HOUR_SECONDS:
            return
        # Some times start a day. All that come earlier than those must be in the afternoon.
        starts = np.flatnonzero(np.diff(day, prepend=-1))
        later = own < min(own[0], own[starts].max())
        later &= own <= own[falls + 1].max() + NOON / 2
        moved = own + NOON * later
        steps = np.diff(moved)[np.diff(day) == 0]
        is_in_order = (steps >= 0).all() or (self.in_steps and steps.min() < -NOON / 4)
        joins_up = (moved[falls + 1] - moved[falls] <= NOON / 4) & later[falls + 1]
        if is_in_order and joins_up.all() and not says_half[rows[later]].any():
            second[rows] = moved
            cell = times.cells[rows[falls[0] + 1]]
            note = (
                f"its times run on past noon without AM or PM, so {cell} was read as afternoon. "
                'If it is night, set times_as = "clock".'
            )
            self.say(correction("afternoons", note))

    def _in_zone(self, stamps: Stamps, offset: Floats, times: Column) -> Stamps:
        day, second = stamps.day, stamps.second
        is_headed_utc = bool(words_of(times.heading) & {"utc", "gmt"}) and np.isnan(offset).all()
        if is_headed_utc:
            offset = np.zeros(len(offset))
        if self.zone is None:
            return replace(stamps, marked_utc=bool((offset[~np.isnan(second)] == 0).all()))
        moved = np.isfinite(offset + second) & (day >= FIRST_NUMBERED) & stamps.has_weekdays
        utc = (day[moved] - UNIX_ZERO) * DAY_SECONDS + second[moved] - offset[moved]
        ahead = _offsets(utc, ZoneInfo(self.zone))
        if is_headed_utc and ahead.any():
            self.say(correction("utc", f"moved its times to {self.zone}, as they are headed UTC."))
        days_on, second[moved] = np.divmod(utc + ahead, DAY_SECONDS)
        day[moved] = days_on + UNIX_ZERO
        return stamps


def _offsets(utc: Floats, zone: ZoneInfo) -> Floats:
    # Clocks change only on the quarter-hour.
    quarters, which = np.unique(utc // 900, return_inverse=True)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    moments = (epoch + datetime.timedelta(seconds=900 * each) for each in quarters.tolist())
    offsets = [moment.astimezone(zone).utcoffset() or datetime.timedelta() for moment in moments]
    return np.array([offset.total_seconds() for offset in offsets])[which]
