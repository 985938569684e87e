"""Demand from counts of arrivals by interval."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt._settings import LATER, Positive
from simopt.errors import WARNING, InputError
from simopt.io.demand import meanings, sense
from simopt.io.demand.intervals import (
    Counted,
    in_equal_steps,
    warn_of_piled_days,
    week_of_rows,
)
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.demand.past_days import UNDATED, History, rows_by_queue, tally
from simopt.io.demand.source import Calendar, Records
from simopt.io.demand.volumes import Measure, added_up, find_volumes, measure_of
from simopt.io.demand.when import TIME_NAMES, WHEN, find_time, in_weeks, read_when
from simopt.io.demand.wide import find_grid, read_grid
from simopt.io.demand.work import WorkReader, find_work
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.column import Column
from simopt.io.tables.header import Clues
from simopt.io.tables.notes import Say, correction, counted
from simopt.io.tables.numbers import Unit, checked, read_numbers
from simopt.io.tables.stamps import StampReader
from simopt.limits import MAX_JOBS, MAX_ROWS
from simopt.queueing import Demand, Durations
from simopt.queueing.demand.composite import Within
from simopt.queueing.demand.durations import DurationsOrMean
from simopt.queueing.demand.history import Resampled, resampled

_RULE = "Counts are zero or more."


class Counts(History):
    """Arrivals in each interval of past days: a row for each, or a grid of days and times.

    Attributes:
        durations: how long a job takes. By default, the file gives a mean for each interval.
        interval_minutes: by default, the least gap between two of the file's times of day.
        times_mark: whether a time is the start of its interval, or the end.
        blank: whether a blank count is the interval's "mean" on other days, or "zero".
        counts_are: what the numbers are, if their heading does not say.
        unit: of the file's handling times, if neither they nor their heading say.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        **WHEN,
        "time": (*TIME_NAMES, "interval", "interval start", "period"),
        "count": ("count", "calls", "arrivals", "volume", "jobs", "offered", "calls offered"),
        **dict.fromkeys(("week", "duration", "end", "handled", "queue"), ()),
    }
    _TIME: ClassVar[Sequence[meanings.Meaning]] = meanings.INTERVAL_TIME

    kind: Literal["counts"] = "counts"
    durations: DurationsOrMean | None = None
    interval_minutes: Positive | None = None
    times_mark: Literal["start", "end"] = "start"
    blank: Annotated[Literal["mean", "zero"], LATER] = "mean"
    counts_are: Annotated[Measure | None, LATER] = None
    unit: Annotated[Unit | None, LATER] = None

    @property
    def _clues(self) -> Clues:
        return replace(super()._clues, may_be_grid=True)

    def _times(self, say: Say) -> StampReader:
        return replace(super()._times(say), in_steps=True)

    def read(self, say: Say) -> Records:
        with self._open() as layout:
            self._find_columns(layout)
            width = len(parts_of(layout.places, "grid"))
            most = min(MAX_ROWS // width, UNDATED // 8) if width else MAX_ROWS
            columns = self._rows(layout, say, most)
        if width:
            stamps, cells = read_grid(layout, columns, self._times(say))
            records = Records(stamps, self._numbers(cells), cells.rows)
            if self.sorting:
                queues = self.sorting.of_rows(columns)
                rows = parts_of(columns, "queue")[0].rows
                records = replace(records, queue=queues[rows.searchsorted(cells.rows)])
        else:
            records = self._read_long(layout, columns, say)
        records = self._timed(records, say)
        if self.interval_minutes is None:
            sense.refuse_midnights(records.stamps, self.file)
        marks_end = self._marks_end(layout, records, say)
        measure = self.counts_are or measure_of(layout)
        is_wide = self.sorting is not None and "queue" not in columns
        return Counted(**vars(records), measure=measure, marks_end=marks_end, is_wide=is_wide)

    def _marks_end(self, layout: Layout, records: Records, say: Say) -> bool:
        marks_end = self.times_mark == "end"
        if records.stamps.length is not None and "end" not in layout.places:
            if marks_end:
                say(correction("ends", "its times are ranges, so times_mark does not apply."))
            return False
        if "times_mark" in self.model_fields_set or not meanings.says_end(layout.heading("time")):
            return marks_end
        say(correction("ends", "took its times for the ends of intervals, as they are headed."))
        return True

    def _find_columns(self, layout: Layout) -> None:
        find_time(layout, ())
        if self.sorting:
            self.sorting.find_column(layout)
            if "queue" not in layout.places:
                self.sorting.find_counts(layout)
            if "count" not in layout.places:
                advice = ', head a column of counts with each queue\'s name, or set queue = "..."'
                layout.require("queue", advice)
        find_grid(layout)
        if "grid" not in layout.places:
            self._find_when(layout)
            if not meanings.says_end(layout.heading("time")):
                layout.choose("end", layout.fitting(*meanings.INTERVAL_END)[:1])
            find_volumes(layout)
            if self.durations is None:
                find_work(layout)
            if meanings.says(layout.heading("duration"), "total sum"):
                layout.choose("handled", layout.fitting(meanings.HANDLED)[:1])
        if self.durations is None and not self.can_borrow_durations:
            layout.require("duration", ", or give the mean minutes, as with durations = 4")

    def _numbers(self, column: Column) -> Floats:
        is_closed = np.isin(column.cells, ["closed", "Closed", "CLOSED"])
        column = replace(column, cells=np.where(is_closed, "0", column.cells))
        numbers = checked(column, read_numbers(column, self.decimal), _RULE)
        return np.nan_to_num(numbers) if self.blank == "zero" else numbers

    def _read_long(self, layout: Layout, columns: Mapping[str, Column], say: Say) -> Records:
        reader, parts = self._times(say), parts_of(columns, "count")
        stamps = read_when(layout, columns, reader)
        if stamps.day.any() and not stamps.has_dates:
            stamps = in_weeks(stamps, week_of_rows(layout, columns, stamps, say))
        numbers, headings = list(map(self._numbers, parts)), [part.heading for part in parts]
        is_wide = self.sorting is not None and "queue" not in columns
        counts = added_up(numbers, headings, is_wide or "count" in self.columns, say)
        work = WorkReader(layout, reader, self.decimal, self.unit)
        if "end" in columns:
            stamps = replace(stamps, length=work.interval_seconds(columns))
        minutes = None
        if self.durations is None and "duration" in columns:
            minutes = work.minutes(columns)
            if meanings.says(columns["duration"].heading, "total sum"):
                jobs = self._numbers(columns["handled"]) if "handled" in columns else counts
                minutes = np.divide(minutes, jobs, out=np.zeros(len(jobs)), where=jobs > 0)
                say("divided each interval's total work by its jobs.")
            sense.check_durations(minutes, sense.LONG_MINUTES, say)
        warn_of_piled_days(layout, stamps, say)
        records = Records(stamps, counts, parts[0].rows, minutes)
        if self.sorting is None or not is_wide:
            return replace(records, queue=self.queues_of(columns))
        queue = np.repeat(self.sorting.of_headings(parts), len(counts))
        records = records.take(np.tile(np.arange(len(counts)), len(parts)))
        return replace(records, values=np.concatenate(numbers), queue=queue)

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        horizon = calendar.horizon
        records = self._fitted(records, calendar, say)
        records, seconds = in_equal_steps(records, self.interval_minutes, self.file, say)
        stamps, length, per_day = records.stamps, seconds / 60, DAY_SECONDS // seconds
        starts = stamps.second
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
        records, slot, shape = records.take(chosen), slot[chosen], (len(days), min(needed, per_day))
        queues = rows_by_queue(records.queue)
        grids = {
            number: self._grid(which[own], slot[own], shape, records.values[own], say)
            for number, own in queues.items()
        }
        counts = np.sum([*grids.values()], axis=0)
        if (most := counts.sum(axis=1).max()) > MAX_JOBS:
            raise InputError(
                f"{self.file}: one day has {most:,.0f} arrivals, and the limit is {MAX_JOBS:,}."
            )

        def mean_minutes(queue: int | None, rows: Bools, otherwise: Floats | None = None) -> Floats:
            own = np.flatnonzero(rows if queue is None else rows & (records.queue == queue))
            return self._mean_minutes(records.take(own), slot[own], shape[1], queue, otherwise)

        minutes = {number: mean_minutes(number, which >= 0) for number in queues}
        busy = np.flatnonzero(counts.any(axis=0))
        if not len(busy):
            say(f"{WARNING}every count within the study's hours is zero.")
            busy = np.arange(counts.shape[1])
        mean = np.average([*minutes.values()], weights=np.sum([*grids.values()], axis=1) + 1e-12)
        first = max(busy[0] * length - early, 0)
        last = min((busy[-1] + 1) * length - early, horizon.day_minutes)
        volumes = counts.sum(axis=1)
        in_words = sense.in_words(volumes.mean(), mean, first, last, calendar)
        self._describe_days(days, volumes, in_words, say)
        around = np.arange(needed) % per_day
        counts = counts[:, around]
        edges = np.arange(needed + 1) * length - early
        periods = (np.maximum(edges[:-1], 0) // horizon.period_minutes).astype(np.int64)
        self._point_out_surges(days, counts, periods, calendar, say)

        def like(alike: Bools, queue: int | None) -> Resampled:
            rates = self._rates(grids[queue][alike][:, around], periods)
            if stated := self._stated(records, queue):
                return Resampled(edges, rates, stated)
            means = mean_minutes(queue, alike[which], minutes[queue])
            return Resampled(edges, rates, Durations(minutes=1), means[around])

        def learn(alike: Bools) -> Demand:
            return Within(resampled({q: like(alike, q) for q in queues}), horizon.day_minutes)

        return self._by_weekday(days, calendar, say, learn)

    def _stated(self, records: Records, queue: int | None) -> Durations | None:
        """Return a queue's durations, unless the file's handling times are to be used."""
        # A table with a column for each queue can give only the mean of them all.
        is_shared = isinstance(records, Counted) and records.is_wide
        own = self.queue_durations(queue) if records.minutes is None or is_shared else None
        return self.durations or own

    def _mean_minutes(
        self, records: Records, slot: Ints, slots: int, queue: int | None, otherwise: Floats | None
    ) -> Floats:
        """Return the mean duration of each interval's jobs, or of all where it has none."""
        if stated := self._stated(records, queue):
            return np.full(slots, stated.mean)
        if records.minutes is None:
            raise InputError(
                f"{self.file}: it has no handling times. Give durations, here or in "
                f"queues.{(queue or 0) + 1}."
            )
        jobs = np.nan_to_num(records.values) * (records.minutes > 0)
        work = jobs * np.nan_to_num(records.minutes)
        if otherwise is None and not jobs.any():
            raise InputError(f"{self.file}: no count has a handling time. Give durations.")
        means = np.full(slots, work.sum() / jobs.sum()) if otherwise is None else otherwise.copy()
        weights = np.bincount(slot, jobs, slots)
        return np.divide(np.bincount(slot, work, slots), weights, out=means, where=weights > 0)

    def _grid(
        self, day: Ints, slot: Ints, shape: tuple[int, int], values: Floats, say: Say
    ) -> Floats:
        blank = np.isnan(values)
        rows = tally(self.file, day, slot, shape)
        counts = tally(self.file, day, slot, shape, np.nan_to_num(values))
        unknown = (tally(self.file, day, slot, shape, ~blank * 1.0) == 0) & (rows > 0)
        if (rows > 1).any():
            say(f"added up the rows of {counted((rows > 1).sum(), 'interval')} with more than one.")
        never = (unknown | (rows == 0)).all(axis=0)
        if absent := ((rows == 0) | never).sum():
            say(f"took {counted(absent, 'interval')} that it does not cover to have no arrivals.")
        unknown &= ~never
        if unknown.any():
            say(
                f"filled {counted(unknown.sum(), 'blank count')} with the interval's mean on the "
                'other days. If blank means none, set blank = "zero".'
            )
        mean = counts.sum(axis=0) / np.maximum((~unknown).sum(axis=0), 1)
        return np.where(unknown, mean, counts)


def _without_blank_days(day: Ints, chosen: np.ndarray, values: Floats, say: Say) -> np.ndarray:
    known = np.isin(day, day[chosen & ~np.isnan(values)])
    if lost := len(np.unique(day[chosen & ~known])):
        say(f"dropped {counted(lost, 'day')} on which every count is blank.")
    return chosen & known
