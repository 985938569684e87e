"""Numbers and lengths of time, as people and spreadsheets write them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import numpy as np

from simopt._arrays import Floats
from simopt.errors import InputError
from simopt.io.tables.column import Column, is_nothing, quoted, tidy
from simopt.io.tables.headings import UNIT_WORDS, split_unit
from simopt.limits import MAX_NUMBER

Decimal = Literal[".", ","]
Unit = Literal["milliseconds", "seconds", "minutes", "hours", "days"]

_SECONDS = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_LETTERS = UNIT_WORDS | {"m": "minutes", "d": "days", "day": "days"}
# Fractions of a day are below this for any job of under two hours.
_SMALL = 1 / 12
_LOOKED_AT = 1000
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)\.?")
_IN_PARTS = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]+)[ ,]*")
_SET_DECIMAL = 'Set decimal = "," or decimal = "." to say which is the decimal mark.'


def read_numbers(column: Column, decimal: Decimal | None, advice: str = _SET_DECIMAL) -> Floats:
    """Return a column's numbers. A cell with no value gives NaN.

    Raises:
        InputError: if a cell is not a number, or nothing settles the decimal mark.
    """
    mark = decimal or _decimal_mark(column, advice)
    if mark == ".":
        with suppress(ValueError):
            return column.cells.astype(np.float64)
    return column.parsed(lambda text: _number(text, mark))


def checked(column: Column, values: Floats, rule: str) -> Floats:
    """Return the values read from a column, if none is negative, infinite or too large."""
    column.refuse(values < 0, f"is negative. {rule}")
    column.refuse(np.isinf(values), f"is not a finite number. {rule}")
    column.refuse(values > MAX_NUMBER, f"is above the limit of {MAX_NUMBER:,.0f}.")
    return values


def in_minutes(values: Floats, unit: str) -> Floats:
    """Convert lengths of time. Those already in minutes keep every digit."""
    return values if unit == "minutes" else values * _SECONDS[unit] / 60


def read_minutes(
    column: Column, decimal: Decimal | None, unit: Unit | None, usual: Unit | None = None
) -> Floats:
    """Return lengths of time, in minutes. A cell with no value gives NaN.

    The unit is the cell's own ("0:03:20", "5 min"), the heading's or `unit`, or else `usual`.

    Raises:
        InputError: if nothing states the unit, or the heading and `unit` disagree.
    """
    headed = split_unit(column.heading)[1]
    # A sheet that loses its formats leaves fractions of a day under any heading.
    if headed and unit and unit not in (headed, "days"):
        raise InputError(
            f"{column.file}: the heading {quoted(column.heading)} says {headed}, "
            f'but unit is "{unit}".'
        )
    stated = unit or headed
    mark = decimal or _decimal_mark(column, _SET_DECIMAL)

    def minutes(text: str) -> float:
        if span := _SPAN.fullmatch(text):
            return _span_minutes(span, stated)
        own = _WITH_UNIT.fullmatch(text)
        if own and own[2] in _LETTERS and not re.search("[a-df-z]", own[1]):
            return _number(own[1], mark) * _SECONDS[_LETTERS[own[2]]] / 60
        if (parts := _parts(text)) is not None:
            return parts
        value, known = _number(text, mark), stated or usual
        if known is None and 0 < value < _SMALL:
            raise ValueError(
                'has no unit. If it is a fraction of a day, as in a spreadsheet, set unit = "days".'
            )
        if known is None and value > 0:
            raise ValueError('has no unit. Set unit = "seconds", "minutes", "hours" or "days".')
        if known == "days":  # A spreadsheet writes too few digits to give whole seconds back.
            return round(value * _SECONDS["days"], 2) / 60
        return value if known in (None, "minutes") else value * _SECONDS[str(known)] / 60

    return checked(column, column.parsed(minutes), "Durations are zero or more.")


def are_day_fractions(minutes: Floats, unit: Unit) -> bool:
    """Whether the numbers behind these minutes look like whole seconds, as fractions of a day."""
    numbers = minutes[minutes > 0][:_LOOKED_AT] * 60 / _SECONDS[unit]
    if unit == "days" or not len(numbers) or numbers.mean() >= _SMALL:
        return False
    seconds = numbers * _SECONDS["days"]
    has_many_digits = (np.abs(numbers - numbers.round(4)) > 1e-12).any()
    return bool(has_many_digits and (np.abs(seconds - np.rint(seconds)) < 0.05).all())


def _parts(text: str) -> float | None:
    """Return the minutes of "3m 20s", "1h30" or "PT3M20S"."""
    text = re.sub(r"^pt|(?<=\dh)(\d\d)$", lambda found: f"{found[1]}m" if found[1] else "", text)
    parts = _IN_PARTS.findall(text[:60])
    if not parts or _IN_PARTS.sub("", text[:60]) or not all(unit in _LETTERS for _, unit in parts):
        return None
    return sum(float(number) * _SECONDS[_LETTERS[unit]] for number, unit in parts) / 60


def _span_minutes(span: re.Match[str], unit: str | None) -> float:
    days, first, second = int(span[1] or 0), int(span[2]), int(span[3])
    if span[4] or span[1] or unit == "hours":
        seconds = float((span[4] or "0").replace(",", "."))
        return (((days * 24 + first) * 60 + second) * 60 + seconds) / 60
    if unit in (None, "days"):
        raise ValueError(
            'may be minutes and seconds, or hours and minutes. Set unit = "minutes" or "hours" '
            "for the first number."
        )
    return (first * 60 + second) / 60


def _number(text: str, mark: str) -> float:
    text = text.replace("−", "-")
    if is_nothing(text):
        return np.nan
    if text.lstrip("+-") in ("inf", "infinity"):
        return float(text)
    if not _NUMBER[mark].fullmatch(text):
        other = _NUMBER["," if mark == "." else "."].fullmatch(text)
        raise ValueError(
            "is not a number" + (f' with the decimal mark "{mark}".' if other else ".")
        )
    return float(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))


def _cells_with_marks(column: Column) -> Iterator[tuple[int, str]]:
    for first in range(0, len(column), _LOOKED_AT):
        cells = column.cells[first : first + _LOOKED_AT]
        has_mark = (np.strings.find(cells, ".") >= 0) | (np.strings.find(cells, ",") >= 0)
        yield from ((first + at, cells[at]) for at in np.flatnonzero(has_mark).tolist())


def _decimal_mark(column: Column, advice: str) -> str:
    """Return the mark of the first number that can be read only one way."""
    doubtful = None
    for index, cell in _cells_with_marks(column):
        text = re.sub(r" ?[a-z]+\.?$", "", tidy(cell))
        if _EITHER_WAY.fullmatch(text):
            if doubtful is None and ("," in text or not column.implies_decimal_point):
                doubtful = index
        elif len(marks := [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]) == 1:
            return marks[0]
    if doubtful is not None:
        raise column.error(doubtful, f"may have a decimal mark or a thousands mark. {advice}")
    return "."
