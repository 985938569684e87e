"""Turning rows of counts into arrivals in equal intervals of known days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simopt._arrays import Ints
from simopt.errors import WARNING, InputError
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout
from simopt.io.demand.source import Records
from simopt.io.demand.volumes import Measure, arrivals
from simopt.io.demand.when import week_numbers
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.column import Column
from simopt.io.tables.notes import Say, correction, quoted_list
from simopt.io.tables.stamps import Stamps
from simopt.limits import MAX_ROWS


@dataclass(frozen=True, eq=False)
class Counted(Records):
    """The rows of a table of counts.

    Attributes:
        measure: what their values are.
        marks_end: whether their times are the ends of their intervals.
        is_wide: whether the table has a column for each queue.
    """

    measure: Measure = "arrivals"
    marks_end: bool = False
    is_wide: bool = False


def week_of_rows(layout: Layout, columns: Mapping[str, Column], stamps: Stamps, say: Say) -> Ints:
    """Return the week of each row that names only a weekday.

    Raises:
        InputError: if rows for the same weekday and time could be either weeks or skills.
    """
    if "week" in columns:
        return week_numbers(columns["week"])
    key = stamps.day * 2 * DAY_SECONDS + stamps.second
    if "queue" in columns:
        key = key + 1e7 * np.unique(columns["queue"].cells, return_inverse=True)[1]
    order = np.argsort(key, kind="stable")
    week = np.empty(len(key), np.int64)
    week[order] = np.arange(len(key)) - key[order].searchsorted(key[order])
    week[np.isnan(key)] = 0
    if not week.any() or "week" in layout.mapped or layout.fitting(meanings.SKILL):
        return np.zeros_like(week)
    if others := [layout.table.heading(place) for place in layout.ignored]:
        raise InputError(
            f"{layout.table.path}: a weekday has several rows for one time. If one of "
            f"{quoted_list(others)} tells the weeks apart, name it with columns.week or "
            'columns.date. To add the rows up, set columns.week = "".'
        )
    say("its weekdays come round again, and were taken as further weeks.")
    return week


def warn_of_piled_days(layout: Layout, stamps: Stamps, say: Say) -> None:
    """Warn if a table without dates has each time again and again, and no column says why."""
    has_skills = "queue" in layout.places or layout.fitting(meanings.SKILL)
    if stamps.day.any() or "date" in layout.mapped or has_skills:
        return
    times, repeats = np.unique(stamps.second, return_counts=True)
    if len(times) > 1 and np.median(repeats) > 1:
        say(
            f"{WARNING}it has no dates, and each time comes up again, so those rows were added "
            "up. If they are different days, name their column with columns.date. If not, set "
            'columns.date = "".'
        )


def in_equal_steps(
    records: Records, stated: float | None, file: Path, say: Say
) -> tuple[Records, int]:
    """Return rows of arrivals that are timed at the starts of equal intervals, and their seconds.

    Raises:
        InputError: if the times are not equal steps that divide a day.
    """
    counted = records if isinstance(records, Counted) else Counted(**vars(records))
    stamps = replace(counted.stamps, second=np.rint(counted.stamps.second))
    times = np.unique(stamps.second % DAY_SECONDS)
    gap = int(np.diff(times).min()) if len(times) > 1 else 0
    own = None if stated or counted.marks_end else _own_lengths(stamps, gap)
    if own is None and not (stated or gap):
        raise InputError(f"{file}: it has only one time of day. Set interval_minutes.")
    step = round(60 * stated) if stated else gap
    if own is not None:
        step = int(np.gcd.reduce([*np.unique(own), *(times - times[0]).astype(np.int64)]))
    if step < 60 or DAY_SECONDS % step or ((times - times[0]) % step).any():
        raise InputError(
            f"{file}: its times are not equal steps of {step / 60:g} minutes, of at "
            "least a minute, that divide a day. Correct the odd time, or set interval_minutes."
        )
    values = arrivals(counted.values, counted.measure, (step if own is None else own) / 60)
    if not np.array_equal(values, counted.values, equal_nan=True):
        say(correction("rates", f'worked its counts out from counts_are = "{counted.measure}".'))
    if counted.marks_end:
        stamps = replace(stamps, second=stamps.second - step)
    elif stamps.second.max() == DAY_SECONDS and stamps.second.min() == step:
        say(
            f"{WARNING}its times run up to 24:00, so they may be the ends of intervals. "
            'If they are, set times_mark = "end".'
        )
    counted = replace(counted, stamps=stamps, values=values)
    if own is not None:
        say(correction("lengths", "spread each count over the length that its row gives."))
        return _cut(counted, own // step, step, file), step
    return counted, step


def _own_lengths(stamps: Stamps, gap: int) -> Ints | None:
    """Return the rows' own lengths, if they have them and the gaps between rows say otherwise."""
    length = stamps.length
    if length is None or np.isnan(length).any() or (length == gap).all():
        return None
    # An end that runs into the next interval, such as that of a shift, is not the interval's.
    starts = np.unique(stamps.second)
    room = np.diff(starts, append=np.inf)[starts.searchsorted(stamps.second)]
    return np.rint(length).astype(np.int64) if (length <= room).all() else None


def _cut(records: Records, pieces: Ints, step: int, file: Path) -> Records:
    if pieces.sum() > MAX_ROWS:
        raise InputError(f"{file}: its rows make more intervals than the limit of {MAX_ROWS:,}.")
    row = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(row)) - (pieces.cumsum() - pieces)[row]
    cut = records.take(row)
    stamps = replace(cut.stamps, second=cut.stamps.second + piece * step)
    return replace(cut, stamps=stamps, values=cut.values / pieces[row])
