"""Finding the columns that say when each row happened, and reading them as one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simopt.errors import InputError
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout
from simopt.io.demand.meanings import Meaning
from simopt.io.tables.clock import HOUR_SECONDS, NOON, split_stamp
from simopt.io.tables.column import TEXT, Column, is_nothing, quoted, tidy, whole
from simopt.io.tables.contents import has_time, is_number, is_stamp, is_time
from simopt.io.tables.dates import month_number, weekday_in_file
from simopt.io.tables.dittos import filled_down
from simopt.io.tables.notes import Say, correction, counted
from simopt.io.tables.stamps import StampReader, Stamps

DATE_NAMES = ("date", "day", "weekday", "call date", "start date", "arrival date")
TIME_NAMES = ("time", "datetime", "timestamp", "start", "start time", "start datetime")
# The roles that every kind of file has. Most are found only by their words.
WHEN: Mapping[str, Sequence[str]] = {"date": DATE_NAMES, "year": (), "month": (), "minute": ()}

_WEEKDAY_NAMES = Meaning("", "", lambda text: weekday_in_file(text) is not None)
_NUMBERS = Meaning("", "", is_number)
_CLOCKS = Meaning("", meanings.ARRIVAL_TIME[-1].unless, is_time)


def find_time(layout: Layout, usual: Sequence[Meaning]) -> None:
    """Find the column of times by a known heading, or else by what they are `usual`ly called."""
    dates = layout.known("date")
    if len(dates) > 1:  # A weekday beside a date adds nothing.
        dates = [at for at in dates if not tidy(layout.table.names[at]).endswith("day")] or dates
    layout.choose("date", dates)
    times = layout.known("time")
    if len(times) > 1:
        times = layout.fitting(_CLOCKS, among=times) or times
        times = layout.fitting(*meanings.ARRIVAL_TIME[:1], among=times) or times
    if times and _only_numbers_rows(layout, times[0]):
        times = []
    layout.choose("time", times)
    if layout.is_open("time") and any(map(has_time, layout.cells("date"))):
        layout.places["time"] = layout.places["date"]
    if layout.is_open("time"):
        # Work that is in minutes or hours must not be taken for a time.
        work = layout.known("duration") + layout.known("count")
        found = layout.fitting(*usual, among=[at for at in layout.unused if at not in work])
        if found and _only_numbers_rows(layout, found[0]):
            found = layout.fitting(_CLOCKS)
        layout.choose("time", found)
    if usual and not layout.table.header.is_written and layout.is_open("time"):
        numbers = layout.fitting(_NUMBERS)
        layout.choose("time", numbers[:1] if len(numbers) == 2 else [])
    time = [layout.places["time"]] if layout.cells("time") else []
    # Beside a "Max", a "Min" is no minute.
    if layout.fitting(meanings.HOUR, among=time) and not layout.table.matching("max"):
        layout.infer("minute", meanings.MINUTE)
    if layout.cells("time") and not any("m" in cell for cell in layout.cells("time")):
        layout.infer("AM or PM", meanings.HALF_OF_DAY)


def _only_numbers_rows(layout: Layout, place: int) -> bool:
    """Whether a column such as "Period" holds 1, 2, 3, while another has the clock."""
    cells = layout.table.first_cells(place)
    is_counting = bool(cells) and all(cell.isdecimal() and len(cell) < 3 for cell in cells)
    return is_counting and bool(layout.fitting(_CLOCKS))


def find_date(layout: Layout) -> None:
    """Find the dates, unless the times hold them, so that many days are never piled into one."""
    times = layout.cells("time")
    if "date" in layout.mapped or any(is_stamp(cell) for cell in times):
        return
    _find_parts(layout)
    if "week" in layout.headings and "month" not in layout.places:
        _prefer_clearer_days(layout)
    if layout.is_open("date"):
        found = layout.fitting(meanings.DATE[0], _WEEKDAY_NAMES, *meanings.DATE[1:])
        dates = layout.fitting(meanings.WRITTEN_DATE)
        if dates and not set(dates) & set(found):
            _check_dates_are_own(layout, dates[0])
        if found := layout.fitting(meanings.WRITTEN_DATE, among=found) or dates or found:
            # Weekdays by name and by number say the same.
            layout.choose("date", layout.fitting(_WEEKDAY_NAMES, among=found)[:1] or found)
            layout.inferred.add("date")
    if "week" in layout.headings and "date" in layout.places:
        date = [layout.places["date"]]
        if layout.fitting(_WEEKDAY_NAMES, meanings.DATE[1], among=date):
            layout.infer("week", meanings.WEEK)


def _prefer_clearer_days(layout: Layout) -> None:
    """Use dates in place of weekdays, and the names of weekdays in place of their numbers."""
    cells = layout.cells("date")
    if cells and all(_WEEKDAY_NAMES.holds(cell) or len(cell) == 1 for cell in cells):
        clearer = layout.fitting(meanings.WRITTEN_DATE, among=layout.fitting(meanings.DATE[0]))
        if cells[0].isdecimal() and meanings.DATE[1].fits(layout.heading("date")):
            clearer = clearer or layout.fitting(_WEEKDAY_NAMES)
        if len(clearer) == 1:
            layout.places["date"] = clearer[0]


def _check_dates_are_own(layout: Layout, place: int) -> None:
    table = layout.table
    if table.header.is_written and table.names[place]:
        name = quoted(table.label(place))
        raise InputError(
            f"{table.path}: {name} holds dates. If they are the rows' own, set "
            f'columns.date = {name}, and otherwise columns.date = "".'
        )


def _find_parts(layout: Layout) -> None:
    if not all(cell.isdecimal() and len(cell) < 3 for cell in layout.cells("date")):
        return
    days = [layout.places["date"]] if "date" in layout.places else []
    days = days or layout.fitting(meanings.DAY_OF_MONTH)
    months = [at for at in layout.fitting(meanings.MONTH) if at not in days]
    if days and (months or "month" in layout.places):
        if layout.is_open("date"):
            layout.inferred.add("date")
        layout.choose("date", days)
        layout.choose("month", months)
        layout.infer("year", meanings.YEAR)


def read_when(layout: Layout, columns: Mapping[str, Column], reader: StampReader) -> Stamps:
    """Return each row's day and time, from however many columns hold them."""
    times, dates = _whole_times(columns, reader.say), columns.get("date")
    if dates is not None and "month" in columns:
        dates = _whole_dates(columns)
    if dates is not None and "date" in layout.inferred:
        dates = _if_several_days(dates, reader.say)
    if dates is not None and dates is not times:
        dates = carried_down(dates, reader.say)
    return reader.stamps(times, dates)


def _whole_times(columns: Mapping[str, Column], say: Say) -> Column:
    times = columns["time"]
    cells = times.cells
    if "minute" in columns:
        pairs = zip(map(whole, times), map(whole, columns["minute"]), strict=True)
        cells = np.array([hour and f"{hour}:{minute:0>2}" for hour, minute in pairs], TEXT)
    if "AM or PM" in columns and times.parsed(_is_on_12_hours, bool).all():
        halves = columns["AM or PM"]
        cells = np.where(cells == "", "", cells + " " + halves.cells)
        if halves.parsed(lambda text: text.startswith("p"), bool).any():
            say(correction("halves", f"took AM or PM from {quoted(halves.heading)}."))
    return times if cells is times.cells else replace(times, cells=cells)


def _is_on_12_hours(text: str) -> bool:
    second = split_stamp(text)[0]
    return not (second < HOUR_SECONDS or second >= NOON + HOUR_SECONDS or text.startswith("0."))


def _whole_dates(columns: Mapping[str, Column]) -> Column:
    def number(text: str) -> float:
        text = whole(text)
        if not is_nothing(text) and not (month_number(text) or text.isdecimal()):
            raise ValueError("is not a part of a date.")
        return np.nan if is_nothing(text) else month_number(text) or int(text[:9])

    month, day = (columns[role].parsed(number) for role in ("month", "date"))
    if "year" in columns:
        year = columns["year"].parsed(number)
        year, month = (filled_down(part, np.isnan(part)) for part in (year, month))
        numbers = (year + 2000 * (year < 100)) * 10_000 + month * 100 + day
        texts = [
            f"{n // 10_000:.0f}-{n // 100 % 100:02.0f}-{n % 100:02.0f}" for n in np.unique(numbers)
        ]
    else:  # With no year there are no weekdays, and the days can only be numbered.
        numbers = filled_down(month, np.isnan(month)) * 31 + day
        texts = [f"{number:.0f}" for number in np.unique(numbers)]
    cells = np.array(texts, TEXT)[np.unique(numbers, return_inverse=True)[1]]
    cells[np.isnan(numbers)] = ""
    return replace(columns["date"], heading="date", cells=cells)


def _if_several_days(dates: Column, say: Say) -> Column | None:
    """Return dates that were found by their words, unless all they do is label a single day."""
    first = dates.cells[0]
    if ((dates.cells != first) & (dates.cells != "")).any():
        say(correction("days", f"told its days apart by {quoted(dates.heading)}."))
        return dates
    return None if is_number(tidy(first)) or _WEEKDAY_NAMES.holds(tidy(first)) else dates


def carried_down(dates: Column, say: Say) -> Column:
    """Fill in the dates of a table that writes each only on its first row."""
    blank = dates.cells == ""
    # Now and then a blank is a date that went missing.
    if 3 * blank.sum() < len(dates) or blank[0]:
        return dates
    written = dates.cells[~blank]
    if (written[1:] == written[:-1]).any():
        return dates
    say(correction("filled", f"filled {counted(blank.sum(), 'blank date')} from above."))
    return replace(dates, cells=filled_down(dates.cells, blank))


def in_weeks(stamps: Stamps, week: np.ndarray) -> Stamps:
    """Give rows that name only a weekday the days of their own week, counted from 0."""
    return replace(stamps, day=stamps.day + 7 * (week + 1) * (stamps.day > 0))


def week_numbers(column: Column) -> np.ndarray:
    """Number the different values of a column of weeks, from 0."""
    return np.unique(filled_down(column.cells, column.cells == ""), return_inverse=True)[1]
