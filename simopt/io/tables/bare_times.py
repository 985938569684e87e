"""Times that are bare numbers, such as 9, 545 or 120, and the ways to read them."""

import re
from typing import Literal, get_args

import numpy as np

from simopt._arrays import Floats
from simopt.errors import InputError
from simopt.io.tables.clock import DAY_SECONDS, HOUR_SECONDS
from simopt.io.tables.column import Column, is_nothing, tidy
from simopt.io.tables.headings import unit_within, words_of

TimeForm = Literal[
    "clock",
    "hours",
    "hhmm",
    "periods",
    "hours-from-start",
    "minutes-from-start",
    "seconds-from-start",
    "minutes-from-midnight",
    "seconds-from-midnight",
]

_SECONDS = {"hours": HOUR_SECONDS, "minutes": 60, "seconds": 1}
_BARE = re.compile(r"\d{1,7}([.,]\d+)?")
_USUAL_STEPS = [60 * minutes for minutes in (5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720)]
_LOOKED_AT = 200
# Of so many elapsed times, one would almost surely end in 60 to 99.
_ENOUGH_FOR_HHMM = 10


def bare_numbers(column: Column) -> Floats | None:
    """Return a column's numbers, unless it holds times of another kind."""
    firsts = list(map(tidy, column.cells[:_LOOKED_AT].tolist()))
    if not all(map(_is_bare, firsts)):
        return None

    def number(text: str) -> float:
        if not _is_bare(text):
            raise ValueError("is not a bare number.")
        if text == "noon":
            return 1200 if any(len(each) == 4 and each.isdecimal() for each in firsts) else 12
        return float(text.replace(",", ".")) if _BARE.fullmatch(text) else np.nan

    # Reading a long column twice is slow, and its top shows if it is a spreadsheet's own.
    top = np.array(list(map(number, firsts)))
    if len(column) > _LOOKED_AT and np.nansum(top % 1) > 0 and are_days(top):
        return None
    try:
        numbers = column.parsed(number)
    except InputError:
        return None
    return None if np.isnan(numbers).all() else numbers


def _is_bare(text: str) -> bool:
    return bool(_BARE.fullmatch(text)) or is_nothing(text) or text.endswith(("total", "noon"))


def are_days(numbers: Floats) -> bool:
    """Whether they are a spreadsheet's own: fractions of a day, or serial dates."""
    least, most = np.nanmin(numbers), np.nanmax(numbers)
    return bool(most < 1 or (least >= 30_000 and most < 60_000 and most - least < 5_000))


def seconds_of(numbers: Floats, form: TimeForm, opens: float = 0, period: float = 0) -> Floats:
    """Return the seconds after midnight, given those of a study's opening and of its period."""
    if form == "periods":
        return opens + (numbers - (np.nanmin(numbers) > 0)) * period
    if form in ("hhmm", "clock"):
        hours, minutes, seconds = _digits(numbers)
        total = (hours * 60 + minutes) * 60 + seconds
        return np.where((minutes < 60) & (seconds < 60) & (total <= DAY_SECONDS), total, np.nan)
    unit, _, origin = form.partition("-from-")
    return np.round(numbers * _SECONDS[unit], 6) + (opens if origin == "start" else 0)


def _digits(numbers: Floats) -> tuple[Floats, Floats, Floats]:
    """Split 9.30, 930 or 93000 into hours, minutes and seconds."""
    most = np.nanmax(numbers)
    is_dotted = most <= 24 and np.nansum(numbers % 1) > 0
    digits = np.round(numbers * (10_000 if is_dotted else 100 if most <= 2400 else 1), 4)
    if most <= 2400:
        digits = np.where(digits % 100 == 0, digits, np.nan)
    return digits // 10_000, digits // 100 % 100, digits % 100


def possible_forms(column: Column, numbers: Floats, in_steps: bool) -> list[TimeForm]:
    """Return the ways to read the numbers that they and their heading allow.

    Args:
        in_steps: whether the times are those of intervals, and so are evenly spaced.
    """
    values = np.unique(numbers[~np.isnan(numbers)])
    words, unit = words_of(column.heading), unit_within(column.heading)
    forms = [form for form in get_args(TimeForm)[1:] if _suits(form, values, words, unit)]
    if in_steps and len(values) > 1 and unit not in ("minutes", "seconds"):
        steps = {form: np.diff(seconds_of(values, form, period=HOUR_SECONDS)) for form in forms}
        even = [form for form in forms if _are_even(steps[form])]
        forms = [form for form in even if not np.ptp(steps[form])] or even or forms
    if "hhmm" in forms and _looks_like_hhmm(column, values):
        return ["hhmm"]
    return forms


def _suits(form: TimeForm, values: Floats, words: set[str], unit: str | None) -> bool:
    least, most = values[0], values[-1]
    if form == "periods":
        is_numbered = least <= 1 and (np.diff(values) == 1).all()
        return bool(is_numbered and not unit and words & {"period", "interval", "slot", "t"})
    is_elapsed = bool(words & {"elapsed", "since", "offset"}) or {"from", "start"} <= words
    from_midnight = bool(words & {"midnight", "day"})
    if form == "hhmm":
        is_long = most >= 100 or (most <= 24 and (values % 1).any())
        is_valid = not np.isnan(seconds_of(values, form)).any()
        return bool(is_long and is_valid and unit in (None, "hours") and not is_elapsed)
    own_unit, _, origin = form.partition("-from-")
    if unit not in (None, own_unit) or (origin == "start" and from_midnight):
        return False
    if origin != "start" and "start" in words and is_elapsed:
        return False
    if form == "hours":
        return bool(most <= 24)
    if form == "hours-from-start":
        return bool(unit and (is_elapsed or (least == 0 and most < 23)))
    # Nobody plans from less than 24 minutes of data.
    return bool(own_unit == "minutes" or unit or most > 1440)


def _are_even(steps: Floats) -> bool:
    return steps.min() in _USUAL_STEPS and not (steps % steps.min()).any()


def _looks_like_hhmm(column: Column, values: Floats) -> bool:
    cells = [cell for cell in column.cells[:_LOOKED_AT].tolist() if _BARE.fullmatch(cell)]
    if values[-1] <= 24:
        return bool((values % 0.25).any()) and all(cell[-3:-2] in (".", ",") for cell in cells)
    is_padded = any(re.fullmatch(r"0\d{3,}", cell) for cell in cells)
    return is_padded or len(values) >= _ENOUGH_FOR_HHMM or 100 <= values[0] <= 2400
