"""Dates, as people and spreadsheets write them. Days are counted as `date.toordinal` does."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Literal, get_args

from simopt.errors import InputError
from simopt.queueing.clock import weekday_number

DateOrder = Literal["ymd", "dmy", "mdy", "serial"]

_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in range(3, 10)
}
# Taken for anything else, these would make a week's columns look like skills, to be added up.
_OTHER_WEEKS = (
    "mo tu we th fr sa su",
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "mo di mi do fr sa so",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
)
_OTHER_WEEKDAY_OF = {"weds": 2} | {
    name: number for week in _OTHER_WEEKS for number, name in enumerate(week.split())
}
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_LAST_DAY = datetime.date(2200, 1, 1).toordinal()


def weekday_in_file(text: str) -> int | None:
    """Like `weekday_number` for tidied text, which may also be "mo", "1-mon" or "montag"."""
    name = re.sub(r"^\d ?[-._] ?", "", text).strip(" .")
    return _OTHER_WEEKDAY_OF.get(name, weekday_number(name))


def month_number(text: str) -> int | None:
    """Return 1 for tidied text such as "jan" or "january", and so on."""
    return _MONTH_OF.get(text.strip(" ."))


@lru_cache(maxsize=1 << 12)
def is_day(text: str) -> bool:
    """Whether tidied text is a date or a weekday."""
    return weekday_in_file(text) is not None or (":" not in text and is_date(text))


def is_date(text: str) -> bool:
    """Whether tidied text is a date in some order."""
    return any(_day(text, order) for order in get_args(DateOrder))


def read_dates(
    texts: Sequence[str], stated: DateOrder | None, error: Callable[[int, str], InputError]
) -> list[int]:
    """Return the day of each tidied text. All are read in one order of day, month and year.

    Raises:
        InputError: from `error`, if one is no date, or the order is not stated and not certain.
    """
    readings: dict[DateOrder, list[int]] = {
        order: [] for order in ((stated,) if stated else get_args(DateOrder))
    }
    for index, text in enumerate(texts):
        days = {order: day for order in readings if (day := _day(text, order))}
        if not days:
            fits = f'does not fit date_order = "{stated}".'
            fits = fits if stated else "is not written in the order of the dates before it."
            unknown = 'is not a date or a time. Write them like "2024-03-31" and "07:30".'
            raise error(index, fits if is_date(text) else unknown)
        readings = {order: readings[order] for order in days}
        for order, day in days.items():
            readings[order].append(day)
    for index, choices in enumerate(zip(*readings.values(), strict=True)):
        if len(set(choices)) > 1:
            ways = " or ".join(
                f'"{order}" for {datetime.date.fromordinal(day):%d %B %Y}'
                for order, day in zip(readings, choices, strict=True)
            )
            raise error(index, f"can be read in more than one way. Set date_order: {ways}.")
    return next(iter(readings.values()))


def _day(text: str, order: DateOrder) -> int | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|^(\d+)\.0+$", r"\2", text)
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if weekday_number(part) is None]
    if len(text) > 60 or not all(part.isdecimal() or part in _MONTH_OF for part in parts):
        return None
    if len(parts) == 1 and order == "serial":
        is_serial = text.isdecimal() and len(text) == 5
        return _SERIAL_ZERO + int(text) if is_serial else None
    if len(parts) == 1 and text.isdecimal() and len(text) in (5, 6, 8):
        digits = text.zfill(6)  # A spreadsheet drops the zero of 050201.
        cut = len(digits) - 4 if order == "ymd" else 2
        parts = [digits[:cut], digits[cut : cut + 2], digits[cut + 2 :]]
    elif len(parts) == 3 and len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif len(parts) == 3 and not "".join(parts).isdecimal():
        order = "mdy" if parts[0].isalpha() else "dmy"
    if len(parts) != 3 or order == "serial":
        return None
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 1900 if int(year) >= 69 else 2000, 4: 0}[len(year)]
        date = datetime.date(int(year) + century, _MONTH_OF.get(month) or int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None
    return date.toordinal() if _SERIAL_ZERO < date.toordinal() < _LAST_DAY else None
