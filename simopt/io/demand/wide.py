"""Counts in a grid, with times along one side and days along the other."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from simopt._arrays import Floats
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.demand.past_days import UNDATED
from simopt.io.demand.when import carried_down
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.column import TEXT, UNCOMPUTED, Column, tidy
from simopt.io.tables.contents import is_clock
from simopt.io.tables.dates import is_date, is_day
from simopt.io.tables.stamps import FIRST_NUMBERED, StampReader, Stamps
from simopt.queueing.clock import weekday_number

_NUMBERED_DAY = re.compile(r"(day|week|wk) ?\d{1,3}")
_BARE_TIME = re.compile(r"\d{1,4}|0[.,]\d+")


def find_grid(layout: Layout) -> None:
    """Give the role "grid" to any days or times among the headings, and find the other side."""
    if "count" in layout.mapped:
        return
    names = {at: tidy(name) for at, name in enumerate(layout.table.names) if name}
    times = [at for at, name in names.items() if is_clock(name)]
    days = [at for at, name in names.items() if is_day(name) or _NUMBERED_DAY.fullmatch(name)]
    bare = [at for at, name in names.items() if _BARE_TIME.fullmatch(name)]
    is_plain = any(is_date(names[at]) or weekday_number(names[at]) is not None for at in days)
    # Beside a column of counts, "0-20" and "20-40" are more likely to be bands of waiting.
    if layout.known("count"):
        times = [at for at in times if re.search(r":|\dh\d|[ap]\.?m", names[at])]
    if layout.known("count") or len(days) < 2:
        days = days if is_plain else []
    if len(times) < 2 and not days and not layout.known("count") and _are_steps(bare, names):
        times = bare
    across = times if len(times) > 1 else days
    if not across:
        return
    if UNCOMPUTED in names.values():
        raise layout.table.never_computed(layout.table.header.row, "the header")
    role, other = ("date", "time") if across is times else ("time", "date")
    layout.places.pop(other, None)
    if layout.places.get(role) in across:
        del layout.places[role]
    layout.add_up("grid", across)
    # A grid's corner is often blank, or says anything at all.
    if across[0] > 0 and layout.is_open(role):
        sides = range(across[0])
        dated = layout.fitting(meanings.Meaning("", "", is_day), among=sides)
        if dated and role == "date":
            layout.choose(role, dated[:1])
        elif role == "date" and layout.fitting(meanings.SKILL, among=[0]):
            layout.choose("skill", [0])
        else:
            layout.choose(role, [0])
    if role == "time":
        layout.require("time")


def _are_steps(places: list[int], names: Mapping[int, str]) -> bool:
    numbers = [float(names[at].replace(",", ".")) for at in places]
    are_years = all(1990 < number < 2100 for number in numbers)
    return len(numbers) > 1 and not are_years and sum(a >= b for a, b in pairwise(numbers)) <= 1


def read_grid(
    layout: Layout, columns: Mapping[str, Column], reader: StampReader
) -> tuple[Stamps, Column]:
    """Return the day and time of each cell of the grid, and the cells."""
    grid = parts_of(columns, "grid")
    height, width = len(grid[0]), len(grid)
    names = np.array([layout.table.names[at] for at in parts_of(layout.places, "grid")], TEXT)
    top = replace(grid[0], heading="heading", cells=names)
    top = replace(top, rows=np.full(width, layout.table.header.row))
    row, column = np.tile(np.arange(height), width), np.repeat(np.arange(width), height)
    if "time" in columns:
        times, days = _times(columns["time"], reader).take(row), _days(top, reader).take(column)
    else:
        times = _times(top, reader).take(column)
        if "date" in columns:
            days = _days(carried_down(columns["date"], reader.say), reader).take(row)
        else:
            number = np.zeros(len(row)) if "skill" in columns else row * 1.0
            days = Stamps(FIRST_NUMBERED + number, times.second, has_weekdays=False)
    day, second = np.nan_to_num(days.day), np.where(np.isnan(days.day), np.nan, times.second)
    later = (day > UNDATED) & (second >= DAY_SECONDS) & (not times.forms)
    stamps = replace(times, day=day + later, second=second - later * DAY_SECONDS)
    # As one column, so that a number anywhere can settle the decimal mark.
    cells = np.concatenate([each.cells for each in grid])
    counts = replace(grid[0], heading="count", cells=cells, rows=grid[0].rows[row])
    return replace(stamps, has_weekdays=days.has_weekdays), counts


def _times(column: Column, reader: StampReader) -> Stamps:
    times = replace(reader, zone=None).stamps(column)
    second = times.second if times.forms else _past_midnight(times.second)
    return replace(times, second=second, marked_utc=False)


def _days(column: Column, reader: StampReader) -> Stamps:
    """Return the days along one side of a grid. Those without dates get weeks of their own."""
    days = reader.days(column)
    weeks = 7 * np.arange(1, len(column) + 1)
    return replace(days, day=np.where(days.day < FIRST_NUMBERED, days.day + weeks, days.day))


def _past_midnight(seconds: Floats) -> Floats:
    """Move the later part of a night, such as 22:00 to 06:00, on to the next day."""
    falls = np.diff(seconds, prepend=seconds[0]) < 0
    is_night = falls.sum() == 1 and len(seconds) > 2 and seconds[-1] < seconds[0]
    return seconds + DAY_SECONDS * falls.cumsum() if is_night else seconds
