"""Demand from counts of arrivals by interval."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._settings import Positive
from simopt.errors import InputError
from simopt.io.demand.file_source import DATE_NAMES, TIME_NAMES
from simopt.io.demand.past_days import UNDATED, History, tally
from simopt.io.demand.source import Calendar, Records, Say, counted
from simopt.io.tables.column import TEXT, Column, quoted, tidy
from simopt.io.tables.dates import is_date, weekday_number
from simopt.io.tables.numbers import checked, read_numbers
from simopt.io.tables.stamps import DAY_SECONDS, Stamps, is_clock, read_days, read_stamps
from simopt.io.tables.table import Table, is_total
from simopt.limits import MAX_JOBS, MAX_ROWS
from simopt.queueing import Demand
from simopt.queueing.demand.composite import Within
from simopt.queueing.demand.durations import DurationsOrMean
from simopt.queueing.demand.history import Resampled

_RULE = "Counts are zero or more."


class Counts(History):
    """Arrivals in each interval of past days: a row for each, or a grid of days and times.

    Attributes:
        durations: how long a job takes.
        interval_minutes: by default, the least gap between two of the file's times of day.
        times_mark: whether a time is the start of its interval, or the end.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        "date": DATE_NAMES,
        "time": (*TIME_NAMES, "interval", "interval start", "period"),
        "count": ("count", "calls", "arrivals", "volume", "jobs", "offered", "calls offered"),
    }

    kind: Literal["counts"] = "counts"
    durations: DurationsOrMean
    interval_minutes: Positive | None = None
    times_mark: Literal["start", "end"] = "start"

    def read(self, say: Say) -> Records:
        with self._open(_heads_a_wide_table) as table:
            places = self._places(table)
            times = [at for at, each in enumerate(table.header) if is_clock(tidy(each))]
            days = [at for at, each in enumerate(table.header) if _is_day(each)]
            if "count" not in self.columns and (len(times) > 1 or days):
                return self._read_wide(table, places, times if len(times) > 1 else days, say)
            self._require(table, places, "time", "count")
            columns = self._rows(table, places, say, MAX_ROWS)
        counts = columns["count"]
        return self._records(self._stamps(columns), self._numbers(counts), counts.rows, say)

    def _numbers(self, column: Column) -> Floats:
        return checked(column, read_numbers(column, self.decimal), _RULE)

    def _read_wide(
        self, table: Table, places: Mapping[str, int], across: list[int], say: Say
    ) -> Records:
        names = [table.header[at] for at in across]
        times_across = is_clock(tidy(names[0]))
        role = "date" if times_across else "time"
        # A grid's corner is often blank, or says anything at all.
        corner = 0 if across[0] > 0 and role not in self.columns else None
        wanted = {str(at): at for at in across}
        if (side := places.get(role, corner)) is not None:
            wanted["side"] = side
        elif not times_across:
            self._require(table, places, "time")
        for at, name in enumerate(table.header):
            if name and at > across[0] and at not in wanted.values() and not is_total(name):
                say(f"left out the column {quoted(name)}, which is not a day or a time.")
        columns = self._rows(table, wanted, say, min(MAX_ROWS // len(across), UNDATED // 8))
        grid = [columns[str(at)] for at in across]
        rows = grid[0].rows
        header = np.full(len(across), table.header_row)
        top = Column(grid[0].file, "heading", np.array(names, TEXT), header)
        if times_across:
            day = np.tile(self._days(columns.get("side"), len(rows)), len(across))
            times = _past_midnight(read_stamps(top, None, None, None).second)
            second = np.repeat(times, len(rows))
        else:
            day = np.repeat(self._days(top, len(across)), len(rows))
            times = _past_midnight(read_stamps(columns["side"], None, None, None).second)
            second = np.tile(times, len(across))
        # As one column, so that a number anywhere can settle the decimal mark.
        rows = np.tile(rows, len(across))
        cells = np.concatenate([column.cells for column in grid])
        counts = self._numbers(replace(grid[0], heading="count", cells=cells, rows=rows))
        stamps = Stamps(np.nan_to_num(day), np.where(np.isnan(day), np.nan, second))
        if (dated := stamps.day > UNDATED).any():
            later = dated & (second >= DAY_SECONDS)
            stamps = Stamps(stamps.day + later, stamps.second - later * DAY_SECONDS)
        return replace(self._records(stamps, counts, rows, say), has_weekdays="side" in columns)

    def _days(self, column: Column | None, count: int) -> Floats:
        """Return the days along one side of a grid. Those without dates get weeks of their own."""
        if column is None:
            return np.arange(8, 8 + count, dtype=np.float64)
        days = read_days(column, self.date_order)
        return np.where(days <= 7, days + 7 * np.arange(1, count + 1), days)

    def _interval(self, second: Ints) -> int:
        times = np.unique(second % DAY_SECONDS)
        if self.interval_minutes is None and len(times) == 1:
            raise InputError(f"{self.file}: it has only one time of day. Set interval_minutes.")
        length = round(60 * (self.interval_minutes or np.diff(times).min() / 60))
        if length < 60 or DAY_SECONDS % length or ((times - times[0]) % length).any():
            raise InputError(
                f"{self.file}: its times are not equal steps of {length / 60:g} minutes, of at "
                "least a minute, that divide a day. Correct the odd time, or set interval_minutes."
            )
        return length

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        horizon = calendar.horizon
        if not records.has_weekdays and (self.weekdays or calendar.first_weekday):
            raise InputError(f"{self.file}: its rows need dates or weekdays, in a first column.")
        second = np.rint(records.stamps.second).astype(np.int64)
        seconds = self._interval(second)
        length, per_day = seconds / 60, DAY_SECONDS // seconds
        starts = second - (seconds if self.times_mark == "end" else 0)
        stamps = Stamps(records.stamps.day, starts.astype(np.float64))
        # An interval may straddle opening or closing time. Its jobs outside are never drawn.
        early = (horizon.opens * 60 - starts[0]) % seconds / 60
        needed = int(np.ceil((horizon.day_minutes + early) / length - 1e-9))
        day, minute = calendar.place(stamps, early)
        if 7 < stamps.day.min() < UNDATED:  # The day before is not known, so each wraps round.
            day = stamps.day.astype(np.int64)
        slot = np.rint(minute / length).astype(np.int64) % per_day
        chosen = self._in_open_hours(stamps, day, slot < needed, calendar, say, "interval")
        chosen = _without_blank_days(day, chosen, records.values, say)
        if not chosen.any():
            raise InputError(f"{self.file}: every count within the study's hours is blank.")
        days, which = np.unique(day[chosen], return_inverse=True)
        counts = self._grid(which, slot[chosen], min(needed, per_day), records.values[chosen], say)
        if (most := counts.sum(axis=1).max()) > MAX_JOBS:
            raise InputError(
                f"{self.file}: one day has {most:,.0f} arrivals, and the limit is {MAX_JOBS:,}."
            )
        self._describe_days(days, counts.sum(axis=1), say)
        counts = counts[:, np.arange(needed) % per_day]
        edges = np.arange(needed + 1) * length - early
        periods = (np.maximum(edges[:-1], 0) // horizon.period_minutes).astype(np.int64)
        self._point_out_surges(days, counts, periods, calendar, say)

        def learn(alike: np.ndarray) -> Demand:
            rates = self._rates(counts[alike], periods)
            return Within(Resampled(edges, rates, self.durations), horizon.day_minutes)

        return self._by_weekday(days, calendar, say, learn)

    def _grid(self, day: Ints, slot: Ints, slots: int, values: Floats, say: Say) -> Floats:
        blank = np.isnan(values)
        rows = tally(self.file, day, slot, slots)
        counts = tally(self.file, day, slot, slots, np.nan_to_num(values))
        unknown = (tally(self.file, day, slot, slots, ~blank * 1.0) == 0) & (rows > 0)
        if (rows > 1).any():
            say(f"added up the rows of {counted((rows > 1).sum(), 'interval')} with more than one.")
        never = (unknown | (rows == 0)).all(axis=0)
        if absent := ((rows == 0) | never).sum():
            say(f"took {counted(absent, 'interval')} that it does not cover to have no arrivals.")
        unknown &= ~never
        if unknown.any():
            say(
                f"filled {counted(unknown.sum(), 'blank count')} with the interval's mean on the "
                "other days. If blank means none, write 0."
            )
        mean = counts.sum(axis=0) / np.maximum((~unknown).sum(axis=0), 1)
        return np.where(unknown, mean, counts)


def _without_blank_days(day: Ints, chosen: np.ndarray, values: Floats, say: Say) -> np.ndarray:
    known = np.isin(day, day[chosen & ~np.isnan(values)])
    if lost := len(np.unique(day[chosen & ~known])):
        say(f"dropped {counted(lost, 'day')} on which every count is blank.")
    return chosen & known


def _past_midnight(seconds: Floats) -> Floats:
    """Move the later part of a night, such as 22:00 to 06:00, on to the next day."""
    falls = np.diff(seconds, prepend=seconds[0]) < 0
    is_night = falls.sum() == 1 and len(seconds) > 2 and seconds[-1] < seconds[0]
    return seconds + DAY_SECONDS * falls.cumsum() if is_night else seconds


def _is_day(heading: str) -> bool:
    text = tidy(heading)
    return is_date(text) or weekday_number(text) is not None


def _heads_a_wide_table(cell: str) -> bool:
    # A bare number could be a date, but is far more often a count in a row of data.
    return is_clock(tidy(cell)) or (not cell.isdecimal() and _is_day(cell))
