"""Finding the table in a file, and the columns in the table. All tables are read here."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from simopt.errors import InputError
from simopt.io.tables.column import NOT_UTF8, TEXT, UNREADABLE, Column, quoted, tidy
from simopt.io.tables.rows import Grid, open_grids
from simopt.limits import MAX_ROWS

_TOP_ROWS = 50
# Few enough to stay in the processor's cache, and out of the garbage collector's way.
_BLOCK_ROWS = 500
_UNITS = {
    "milliseconds": "ms msec millis milliseconds",
    "seconds": "s sec secs second seconds mm:ss m:ss",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours hh:mm h:mm",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|average|mean)\b[^\d]*")


def name_of(heading: str) -> str:
    """Return a heading's letters and digits: "Call_Time" and "call time" are one name."""
    return re.sub(r"[\W_]+", "", tidy(heading))


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return the name and the unit of time in a heading such as "Talk time (s)"."""
    spaced = tidy(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    words = re.findall(r"(?:[^\W_]|:)+", spaced)
    if words and words[-1] in UNIT_WORDS:
        rest = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
        return name_of("".join(rest or words)), UNIT_WORDS[words[-1]]
    return name_of(re.sub(r"[(\[].*[)\]]$", "", spaced)), None


def is_total(cell: str) -> bool:
    """Whether a cell labels a row or a column of totals."""
    return bool(_TOTAL.fullmatch(tidy(cell)))


@dataclass
class Table:
    """A table whose header has been found. `notes` says which rows were passed over."""

    path: Path
    grid: Grid
    header: list[str]
    header_row: int
    units: list[str]
    notes: list[str] = field(default_factory=list)

    def matching(self, name: str) -> list[int]:
        """Return the columns with a name, or failing that, with the name and then a unit."""
        for names in (map(name_of, self.header), (split_unit(each)[0] for each in self.header)):
            if found := [index for index, each in enumerate(names) if each == name_of(name)]:
                return found
        return []

    def find(self, name: str) -> int | None:
        """Return the column with a name, if there is one."""
        found = self.matching(name)
        if len(found) > 1:
            raise InputError(f"{self.path}: {len(found)} columns are called {quoted(name)}.")
        return found[0] if found else None

    def first_cells(self, place: int) -> list[str]:
        """Return a few tidied cells from the top of a column."""
        rows = self._first_rows
        return [tidy(row[place]) for row in rows if place < len(row) and row[place].strip()]

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        above = self.header_row + bool(self.units)
        return self.grid.top(above + _TOP_ROWS)[above:]

    def lacks(self, what: str, advice: str = "") -> InputError:
        """Return the error for a column that is not there."""
        names = [quoted(each) for each in self.header if each]
        listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
        advice = NOT_UTF8 if UNREADABLE in listed else advice
        return InputError(
            f"{self.path}: there is no column {what}. "
            f"Row {self.header_row} has {listed}. {advice}".strip()
        )

    def read(self, wanted: Mapping[str, int], max_rows: int = MAX_ROWS) -> dict[str, Column]:
        """Return the wanted columns. The rest of the file is never stored.

        Raises:
            InputError: if there are no rows or too many, or one has more cells than the header.
        """
        above = self.header_row + bool(self.units)
        too_long = InputError(
            f"{self.path}: it has more rows than the limit of {max_rows:,}. Use a part of it."
        )
        if self.grid.is_longer_than(max_rows + above):
            raise too_long
        places = sorted(set(wanted.values()))
        pieces: list[list[np.ndarray]] = [[] for _ in places]
        numbers, seen = [], above
        tail: list[list[str]] = []
        with closing(self.grid.rows()) as rows:
            body = islice(rows, above, None)
            while block := list(islice(body, _BLOCK_ROWS)):
                if seen + len(block) > max_rows + above:
                    raise too_long
                self._square(block, seen)
                cells = [_stripped([row[place] for row in block]) for place in places]
                kept = np.flatnonzero(self._hold_data(cells, places))
                for piece, column in zip(pieces, cells, strict=True):
                    piece.append(column[kept] if len(kept) < len(block) else column)
                numbers.append(kept + seen + 1)
                tail = [*tail, *(block[at] for at in kept[-2:])][-2:]
                seen += len(block)
        count = sum(map(len, numbers))
        # Two such rows are data, such as a scenario called "average".
        if [self._is_total_row(row) for row in tail] == [False, True]:
            count -= 1
            self.notes.append("the row of totals at the end was left out.")
        if count <= 0:
            raise InputError(f"{self.path}: there are no rows below the header.")
        row_numbers, columns = np.concatenate(numbers)[:count], {}
        for place in places:
            unit = self.units[place].strip("()[] ") if place < len(self.units) else ""
            heading = self.header[place] + (f" ({unit})" if unit else "")
            texts = np.concatenate(pieces.pop(0))[:count]
            point = self.grid.implies_decimal_point
            columns[place] = Column(str(self.path), heading, texts, row_numbers, point)
        return {role: columns[place] for role, place in wanted.items()}

    def _square(self, block: list[list[str]], seen: int) -> None:
        width = len(self.header)
        if set(map(len, block)) == {width}:
            return
        for index, row in enumerate(block):
            if len(row) < width:
                is_fence = len(row) == 1 and row[0].startswith("```")
                block[index] = [""] * width if is_fence else row + [""] * (width - len(row))
            elif len(row) > width and self.grid.sheet is None and "".join(row[width:]).strip():
                raise InputError(
                    f"{self.path}, row {seen + index + 1}: it has {len(row)} cells, and the "
                    f"header has {width}. Put quotation marks round a cell that holds the "
                    "separator, such as a number with a comma."
                )

    def _hold_data(self, cells: Sequence[np.ndarray], places: Sequence[int]) -> np.ndarray:
        """Mark the rows that are neither blank nor the header again, as in joined exports."""
        filled = np.logical_or.reduce([column != "" for column in cells])
        differ = [column != self.header[at] for column, at in zip(cells, places, strict=True)]
        return filled & np.logical_or.reduce(differ)

    @staticmethod
    def _is_total_row(row: list[str]) -> bool:
        words = [cell for cell in row if re.search(r"[^\W\d_]{2}|\d[/-]\d", cell)]
        return len(words) == 1 and is_total(words[0])


def _stripped(cells: list[str]) -> np.ndarray:
    return np.array(list(map(str.strip, cells)), TEXT)


def named(names: Sequence[str]) -> Callable[[str], bool]:
    """Return a test of whether a cell is one of these headings, with or without a unit."""
    known = set(map(name_of, names)) - {""}
    return lambda cell: name_of(cell) in known or split_unit(cell)[0] in known


@contextmanager
def open_table(
    path: Path,
    is_heading: Callable[[str], float],
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """Yield a file's table. Its header is the row near the top with the most known headings.

    That one test settles the separator, the sheet, and how many title rows to pass over.
    `is_heading` may give a part of a point to a cell that could also be data.

    Raises:
        InputError: if the file cannot be read or is empty, or several sheets would do.
    """
    with open_grids(path, encoding, sheet) as grids:
        found = [each for grid in grids if (each := _best_table(path, grid, is_heading))]
        if not found:
            raise InputError(f"{path}: it is empty.")
        (known, _), table = max(found, key=lambda each: each[0])
        rivals = [other.grid.sheet for (score, _), other in found if score == known]
        if known and table.grid.sheet is not None and len(rivals) > 1:
            raise InputError(
                f"{path}: the sheets {', '.join(quoted(str(name)) for name in rivals)} each hold "
                f"such a table. Choose one, as with sheet = {quoted(str(rivals[0]))}."
            )
        yield table


def _best_table(
    path: Path, grid: Grid, is_heading: Callable[[str], float]
) -> tuple[tuple[float, int], Table] | None:
    top = [[cell.strip() for cell in row] for row in grid.top(_TOP_ROWS + 1)]
    scores = [
        (sum(is_heading(cell) for cell in row if 0 < len(cell) < 200), sum(map(bool, row)))
        for row in top[:_TOP_ROWS]
    ]
    if not any(filled for _, filled in scores):
        return None
    # A data row may be fuller than the header, but it cannot have more known headings.
    at = scores.index(max(scores))
    below = top[at + 1] if at + 1 < len(top) else []
    units = below if _is_units_row(below, top[at]) else []
    return scores[at], Table(path, grid, top[at], at + 1, units)


def _is_units_row(row: list[str], header: list[str]) -> bool:
    cells = [tidy(cell) for cell, name in zip_longest(row, header) if cell and cell != name]
    marked = any(cell in UNIT_WORDS or cell == "-" or cell[:1] in ("(", "[") for cell in cells)
    return marked and not any(letter.isdigit() for letter in "".join(cells))
