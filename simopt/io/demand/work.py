"""How long each row kept a server busy. Talk, hold and wrap-up are work, and waiting is not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from simopt._arrays import Floats
from simopt.errors import WARNING, InputError
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.demand.meanings import says
from simopt.io.tables.bare_times import seconds_of
from simopt.io.tables.clock import DAY_SECONDS, rounded_up
from simopt.io.tables.column import TYPED, Column, quoted
from simopt.io.tables.headings import unit_within
from simopt.io.tables.notes import Say, correction, quoted_list
from simopt.io.tables.numbers import Decimal, Unit, are_day_fractions, read_minutes
from simopt.io.tables.stamps import StampReader, Stamps

DURATION_NAMES = ("duration", "length", "service time", "minutes", "seconds", "hours")
END_NAMES = ("end", "end time", "ended", "finish", "finished", "finish time")

# A system rounds each of its times and durations to the second on its own.
_ROUNDING_MINUTES = 2.01 / 60
_MOST_ROWS = 0.9
_LONG_TYPED_MINUTES = 60
# The rows that show what a duration spans.
_EVIDENCE = 2000


def find_work(layout: Layout) -> None:
    """Find a handling time, or else its parts, or else any duration."""
    if not layout.is_open("duration"):
        return
    known = layout.known("duration")
    if whole := layout.fitting(meanings.HANDLE):
        plain = [at for at in known if not says(layout.table.names[at], "handle handling")]
        if len(known) == len(plain) == 1:
            layout.inferred.add("duration")
        layout.choose("duration", [at for at in whole if at in known] or _averages(layout, whole))
        return
    if talk := layout.fitting(meanings.TALK):
        if known and not set(talk) & set(known):
            layout.inferred.add("duration")
        layout.choose("duration", [at for at in talk if at in known] or _averages(layout, talk))
    else:
        layout.choose("duration", known or layout.fitting(meanings.SERVICE, meanings.LENGTH))
    if not layout.table.header.is_written:
        layout.infer("duration", meanings.ANY_LENGTH)
    if "duration" in layout.places:
        # A duration from answer to end has any time on hold within it.
        for part in (meanings.HOLD, meanings.WRAP) if talk else (meanings.WRAP,):
            layout.add_up("duration", _averages(layout, layout.fitting(part))[:1])


def _averages(layout: Layout, places: list[int]) -> list[int]:
    return [at for at in places if not says(layout.table.names[at], "total sum")] or places


def find_span(layout: Layout) -> None:
    """Find what shows whether a log's durations include a wait, or what stands in for them."""
    heading = layout.heading("duration")
    is_plain = "duration" not in layout.mapped and not any(
        each.fits(heading) for each in (meanings.HANDLE, meanings.TALK, meanings.SERVICE)
    )
    if heading and not is_plain:
        return
    for role, likely in (("answered", meanings.ANSWERED), ("end", [meanings.ENDED])):
        if heading:  # These only check the duration, so a doubt is no reason to refuse the file.
            layout.choose(role, (layout.known(role) or layout.fitting(*likely))[:1])
        else:
            layout.choose(role, layout.known(role))
            layout.infer(role, *likely)
    if layout.is_open("wait") and (heading or "answered" not in layout.places):
        layout.add_up("wait", layout.fitting(meanings.WAIT))
    if heading and not ("end" in layout.places and layout.places.keys() & {"answered", "wait"}):
        for role in ("answered", "end"):
            layout.places.pop(role, None)
    if not heading and "end" in layout.places:
        layout.add_up("wrap-up", layout.fitting(meanings.WRAP)[:1])


@dataclass(frozen=True)
class WorkReader:
    """How a file writes its durations.

    Attributes:
        usual_unit: what applies if nothing states one.
    """

    layout: Layout
    times: StampReader
    decimal: Decimal | None
    unit: Unit | None
    usual_unit: Unit | None = None

    @property
    def _say(self) -> Say:
        return self.times.say

    def minutes(self, columns: Mapping[str, Column]) -> Floats:
        """Return each row's minutes of work, or NaN where it has none."""
        if "duration" not in columns:
            return self._from_times(columns)
        first, *others = parts_of(columns, "duration")
        minutes = self._without_waiting(self.read(first), columns)
        if "duration" in self.layout.inferred:
            self._say(correction("work", f"took {quoted(first.heading)} to be the work."))
        return self._with_parts(minutes, others, first)

    def arrivals_after(self, gaps: Column) -> Stamps:
        """Return the arrivals of a log that gives each job's time since the one before."""
        minutes = self.read(gaps, gaps)
        gaps.refuse(np.isnan(minutes) & (gaps.rows > gaps.rows[0]), "gives no gap.")
        return Stamps(np.zeros(len(gaps)), np.nancumsum(minutes), forms=("minutes-from-start",))

    def interval_seconds(self, columns: Mapping[str, Column]) -> Floats | None:
        """Return how long each row's interval lasts, if its end says so clearly."""
        try:
            seconds = rounded_up(np.rint(self.between(columns, "time") * 60))
        except InputError:
            return None
        return seconds if (seconds > 0).all() else None

    def read(self, column: Column, beside: Column | None = None) -> Floats:
        """Read one column. One that states no unit has that of the column `beside` it."""
        own = _unit_of(column)
        unit = self.unit or own
        if beside is not None:
            unit = "days" if unit == "days" else own or self.unit or _unit_of(beside)
        minutes = read_minutes(column, self.decimal, unit, self.usual_unit)
        if unit and ":" not in column.cells[0] and are_day_fractions(minutes, unit):
            problem = f'look like fractions of a day, and not {unit}. If so, set unit = "days".'
            if np.nanmean(minutes) < 1 / 60:
                raise InputError(f"{column.file}: the values of {quoted(column.heading)} {problem}")
            if np.nanmean(minutes) < 1:
                self._say(f"{WARNING}the values of {quoted(column.heading)} {problem}")
        if not column.implies_decimal_point or not np.strings.endswith(column.cells, TYPED).any():
            return minutes
        return self._as_typed(column, minutes, own or unit)

    def _as_typed(self, column: Column, minutes: Floats, unit: Unit | None) -> Floats:
        """Undo a sheet's habit of taking a typed 3:20 for three hours and twenty minutes."""
        is_time = np.strings.count(column.cells, ":") == 2
        typed = minutes[is_time]
        if not len(typed) or (np.abs(typed - np.rint(typed)) > 1e-6).any():
            return minutes
        if typed.mean() < _LONG_TYPED_MINUTES or unit in ("hours", "days"):
            return minutes
        name = quoted(column.heading)
        if unit is None:
            self._say(
                f"{WARNING}the sheet holds {name} as hours and minutes. If they were typed as "
                'minutes and seconds, set unit = "minutes".'
            )
            return minutes
        self._say(correction("typed", f"read the times under {name} as minutes and seconds."))
        return np.where(is_time, minutes / 60, minutes)

    def _with_parts(self, minutes: Floats, parts: list[Column], first: Column | None) -> Floats:
        added = sum(np.nan_to_num(self.read(part, first)) for part in parts)
        if "duration" in self.layout.mapped:
            return np.where(
                np.isnan(minutes) & (added == 0), np.nan, np.nan_to_num(minutes) + added
            )
        # A call that nobody answered has no work to add to.
        added = np.where(minutes > 0, added, 0)
        if added.any():
            names = quoted_list([part.heading for part in parts], " and ")
            self._say(correction("parts", f"added {names} to the work."))
        return minutes + added

    def _from_times(self, columns: Mapping[str, Column]) -> Floats:
        start = "answered" if "answered" in columns else "time"
        minutes = self.between(columns, start)
        columns["end"].refuse(minutes < 0, f"is before the row's {columns[start].heading}.")
        if "answered" in self.layout.inferred:
            name = quoted(columns[start].heading)
            self._say(correction("waiting", f"durations run from {name}, and not from arrival."))
        elif start == "time" and "wait" in columns:
            minutes = self._less(minutes, self._waits(columns), columns)
        elif start == "time" and "answered" in self.layout.headings:
            self._say(
                "durations run from arrival to end, so they include any wait. "
                'If a column says when service began, set columns.answered = "...".'
            )
        return self._with_parts(minutes, parts_of(columns, "wrap-up"), None)

    def between(self, columns: Mapping[str, Column], start: str) -> Floats:
        """Return the minutes from one column's times to the end's, or NaN where one is blank."""
        # In UTC, so that a job across a clock change keeps its length.
        reader = replace(self.times, say=lambda note: None, zone="UTC")
        reader = replace(reader, form=reader.form or "clock")
        first, last = (reader.stamps(columns[role]) for role in (start, "end"))
        seconds = last.second - first.second
        if first.forms or last.forms:
            shared = [form for form in first.forms if form in last.forms]
            if len({form.partition("-from-")[0] for form in shared}) != 1:
                raise columns["end"].error(0, "has no unit. Say what it is with times_as.")
            seconds = seconds_of(last.second, shared[0]) - seconds_of(first.second, shared[0])
        elif first.has_dates and last.has_dates:
            seconds += (last.day - first.day) * DAY_SECONDS
        else:
            # A job may run past midnight, but an end just before its start is a mistake.
            seconds = np.where(seconds <= -DAY_SECONDS / 2, seconds + DAY_SECONDS, seconds)
        return seconds / 60

    def _waits(self, columns: Mapping[str, Column]) -> Floats:
        beside = columns.get("duration")
        return np.nansum([self.read(each, beside) for each in parts_of(columns, "wait")], axis=0)

    def _less(self, minutes: Floats, waits: Floats, columns: Mapping[str, Column]) -> Floats:
        if waits.any():
            names = quoted_list([each.heading for each in parts_of(columns, "wait")], " and ")
            self._say(correction("waiting", f"took {names} off each duration, as it is not work."))
        return np.where(minutes - waits < _ROUNDING_MINUTES / 100, 0, minutes - waits)

    def _without_waiting(self, minutes: Floats, columns: Mapping[str, Column]) -> Floats:
        """Take the wait off durations that are shown to include it."""
        if "wait" in columns and "wait" in self.layout.mapped:
            return self._less(minutes, self._waits(columns), columns)
        if "duration" in self.layout.mapped:
            return minutes
        try:
            return self._checked_for_waiting(minutes, columns)
        except InputError:  # The other columns are only evidence, and the durations can be read.
            return minutes

    def _checked_for_waiting(self, minutes: Floats, columns: Mapping[str, Column]) -> Floats:
        name = quoted(columns["duration"].heading)
        top = {
            role: each.take(np.arange(min(len(each), _EVIDENCE))) for role, each in columns.items()
        }

        def runs_from(start: str) -> bool:
            return _agree(minutes[:_EVIDENCE], self.between(top, start))

        spans_the_wait = runs_from("time") if "end" in columns else says(name, "total")
        if "answered" in columns and "end" in columns:
            if not spans_the_wait or runs_from("answered"):
                return minutes
            self._say(correction("waiting", f"{name} includes the wait, which was taken off."))
            return np.maximum(self.between(columns, "answered"), 0)
        if "wait" not in columns or not (waits := self._waits(columns)).any():
            return minutes
        if (minutes < waits - _ROUNDING_MINUTES).any():
            return minutes
        if spans_the_wait:
            return self._less(minutes, waits, columns)
        if "end" not in columns:
            wait = quoted(columns["wait"].heading)
            self._say(
                f"{WARNING}{name} is never less than {wait}, so it may include that wait. If it "
                f'does, set columns.wait = {wait}, and otherwise columns.wait = "".'
            )
        return minutes


def _unit_of(column: Column) -> Unit | None:
    return cast("Unit | None", unit_within(column.heading))


def _agree(minutes: Floats, others: Floats) -> bool:
    differences = np.abs(minutes - others)
    known = differences[~np.isnan(differences)]
    return len(known) > 0 and bool((known <= _ROUNDING_MINUTES).mean() >= _MOST_ROWS)
