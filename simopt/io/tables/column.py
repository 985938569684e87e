"""One column of a table, and errors that point at its cells."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from simopt._arrays import Bools, Ints
from simopt.errors import InputError

TEXT = np.dtypes.StringDType()
UNREADABLE = "\ufffd"
NOT_UTF8 = 'Save the file as UTF-8, or name its code page, such as encoding = "cp1252".'
# What a sheet has in the lower cells of a merge, and for a formula without a value.
MERGED = "\ue000"
UNCOMPUTED = "=\u2205"
# Follows a sheet's time that is shown without seconds. It has no width, so `tidy` removes it.
TYPED = "\u200b"

_NOTHING = frozenset(("", "-", "–", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"))
_BLOCK = 1 << 12
# Enough for every second of a day.
_REMEMBERED = 1 << 17


def tidy(text: str) -> str:
    """Return text without the differences of case, width and spacing that mean nothing."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.replace("\0", "").casefold().split())


def whole(text: str) -> str:
    """Return "3" for the "3.0" of a program that knows only decimals, and other text as it is."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def is_nothing(tidied: str) -> bool:
    """Whether a cell is blank, or one of the usual ways to write that there is no value."""
    return tidied in _NOTHING


def quoted(text: str) -> str:
    """Return a cell for a message: short, on one line, and with no terminal codes."""
    return '"' + re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text[:60]) + '..."'[3 * (len(text) <= 60) :]


class _Memory(dict[str, Any]):
    def __init__(self, function: Callable[[str], Any]) -> None:
        self.function = function

    def __missing__(self, text: str) -> Any:
        if len(self) == _REMEMBERED:
            self.clear()
        value = self[text] = self.function(text)
        return value


def remembered(function: Callable[[str], Any]) -> Callable[[str], Any]:
    """Cache a function of a cell. A dictionary answers faster than `lru_cache` does."""
    return _Memory(function).__getitem__


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under one heading, as text.

    Attributes:
        rows: the number of each cell's row, as a spreadsheet shows it.
        implies_decimal_point: whether the kind of file settles what 1.234 means.
        counts_from_1904: whether serial dates do, as in workbooks from old Macs.
    """

    file: str
    heading: str
    cells: NDArray[Any]
    rows: Ints
    implies_decimal_point: bool = False
    counts_from_1904: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[str]:
        firsts = range(0, len(self), _BLOCK)
        return chain.from_iterable(self.cells[at : at + _BLOCK].tolist() for at in firsts)

    def take(self, which: Bools | Ints) -> Self:
        """Return the chosen cells."""
        return replace(self, cells=self.cells[which], rows=self.rows[which])

    def error(self, index: int, problem: str) -> InputError:
        """Return an error that names the file, the row and the cell, and then the problem."""
        cell = str(self.cells[index]).removesuffix(TYPED)
        problem += f" {NOT_UTF8}" if UNREADABLE in cell else ""
        name = quoted(self.heading)[1:-1]
        return InputError(f"{self.file}, row {self.rows[index]}: {name} {quoted(cell)} {problem}")

    def refuse(self, bad: Bools, problem: str) -> None:
        """Raise the error of the first bad cell, if there is one."""
        if bad.any():
            raise self.error(int(bad.argmax()), problem)

    def parsed(self, parse: Callable[[str], Any], dtype: DTypeLike = np.float64) -> NDArray[Any]:
        """Return `parse` of each tidied cell. It raises a ValueError that says what is wrong."""

        def value(cell: str) -> Any:
            try:
                return parse(tidy(cell))
            except ValueError as error:
                index = next(index for index, each in enumerate(self) if each == cell)
                raise self.error(index, str(error)) from None

        return np.fromiter(map(remembered(value), self), dtype, len(self))
