"""Splitting a whole column of times quickly."""

import math
import re
from contextlib import suppress

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.io.tables.clock import Context, split_stamp
from simopt.io.tables.column import Column, remembered, tidy

Split = tuple[Floats, Ints, list[Context]]

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_ANY_DATE = "2000-01-01"
# More than a column can have of contexts, so that a date's number and a context's share a float.
_DATE_STEP = 1 << 24


def split_column(column: Column) -> Split:
    """Return each cell's second of the day and the number of its context, and the contexts."""
    first = str(column.cells[0])
    date = _DATE.match(first)
    if date and (between := first[date.end() : date.end() + 1]) in (" ", "T"):
        with suppress(ValueError):
            return _in_halves(column, between)
    contexts: dict[Context, int] = {}

    # NumPy stores a pair several times faster as a complex number than as a record.
    def pair(text: str) -> complex:
        second, context = split_stamp(text)
        return complex(second, contexts.setdefault(context, len(contexts)))

    pairs = column.parsed(pair, np.complex128)
    return pairs.real.copy(), pairs.imag.astype(np.int64), list(contexts)


def _in_halves(column: Column, between: str) -> Split:
    """Read dates and times apart. Hardly two stamps of a log are alike, but their halves are.

    Raises:
        ValueError: if some cell is of another form.
    """
    dates: dict[str, int] = {}
    contexts: dict[Context, int] = {}

    @remembered
    def of_date(text: str) -> complex:
        if text and not _DATE.fullmatch(text):
            raise ValueError(text)
        return complex(0, _DATE_STEP * dates.setdefault(text, len(dates)))

    @remembered
    def of_time(text: str) -> complex:
        second, context = math.nan, Context(_ANY_DATE)
        if text:
            second, context = split_stamp(f"{_ANY_DATE} {tidy(text)}")
        if context.date != _ANY_DATE:
            raise ValueError(text)
        return complex(second, contexts.setdefault(context, len(contexts)))

    halves = (cell.partition(between) for cell in column)
    sums = (of_date(date) + of_time(time) for date, _, time in halves)
    pairs = np.fromiter(sums, np.complex128, len(column))
    found, codes = np.unique(pairs.imag.astype(np.int64), return_inverse=True)
    texts, undated = list(dates), list(contexts)
    parts = (divmod(each, _DATE_STEP) for each in found.tolist())
    return pairs.real.copy(), codes, [undated[at]._replace(date=texts[day]) for day, at in parts]
