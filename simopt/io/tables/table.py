"""Finding the table in a file, and the columns in the table. All tables are read here."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from simopt.errors import InputError
from simopt.io.tables.column import (
    MERGED,
    NOT_UTF8,
    TEXT,
    UNCOMPUTED,
    UNREADABLE,
    Column,
    is_nothing,
    quoted,
    tidy,
    whole,
)
from simopt.io.tables.dittos import DITTOS, filled_down
from simopt.io.tables.header import TOP_ROWS, Clues, Header, find_header
from simopt.io.tables.headings import is_total, name_of, split_unit
from simopt.io.tables.notes import correction, counted, quoted_list
from simopt.io.tables.rows import Grid, open_grids
from simopt.limits import MAX_ROWS

# Few enough to stay in the processor's cache, and out of the garbage collector's way.
_BLOCK_ROWS = 500
_MARKS = DITTOS | {MERGED, UNCOMPUTED}


@dataclass
class Table:
    """A table whose header has been found. `notes` says which rows were passed over or filled."""

    path: Path
    grid: Grid
    header: Header
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """The headings."""
        return self.header.names

    def heading(self, place: int) -> str:
        """Return a column's heading, with the unit from any row of units."""
        units = self.header.units
        unit = units[place].strip("()[] ") if place < len(units) else ""
        return (self.names[place] or self.label(place)) + (f" ({unit})" if unit else "")

    def label(self, place: int) -> str:
        """Return a name that picks out one column, even if its heading is blank or repeated."""
        name = self.names[place]
        is_own = name and self.matching(name) == [place]
        return name if is_own else f"column {place + 1}"

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        """The columns by name, or failing that by the name before a unit, or by number."""
        plain: dict[str, list[int]] = {}
        without_unit: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            plain.setdefault(name_of(name), []).append(place)
            without_unit.setdefault(split_unit(name)[0], []).append(place)
        return {f"column{at + 1}": [at] for at in range(len(self.names))} | without_unit | plain

    def matching(self, name: str) -> list[int]:
        """Return the columns with a name, or failing that, with the name and then a unit."""
        return self._places.get(name_of(name), [])

    def find(self, name: str) -> int | None:
        """Return the column with a name, if there is one."""
        found = self.distinct(self.matching(name))
        if len(found) > 1:
            raise InputError(
                f"{self.path}: {len(found)} columns are called {quoted(name)}. Rename one, or "
                f"call it {quoted_list([self.label(at) for at in found], ' or ')}."
            )
        return found[0] if found else None

    def distinct(self, places: Sequence[int]) -> list[int]:
        """Leave out the columns that are blank, or that repeat another, heading and all."""
        if len(places) < 2:
            return list(places)
        firsts: dict[tuple[str, ...], int] = {}
        filled = [at for at in places if self.first_cells(at) or self.starts_with_formulas(at)]
        for place in filled or places:
            firsts.setdefault((name_of(self.names[place]), *self.first_cells(place)), place)
        return list(firsts.values())

    def first_cells(self, place: int) -> list[str]:
        """Return a few tidied values from the top of a column."""
        cells = (row[place] for row in self._first_rows if place < len(row))
        return [whole(cell) for cell in cells if not is_nothing(cell) and cell not in _MARKS]

    def starts_with_formulas(self, place: int) -> bool:
        """Whether the top of a column has formulas without values."""
        return any(row[place : place + 1] == [UNCOMPUTED] for row in self._first_rows)

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        rows = self.grid.top(self._above + TOP_ROWS)[self._above :]
        header = list(map(tidy, self.names))
        tidied = (list(map(tidy, row)) for row in rows if not self._is_total_row(row))
        return [row for row in tidied if row != header]

    @property
    def _above(self) -> int:
        return self.header.row + bool(self.header.units)

    def lacks(self, what: str, advice: str = "") -> InputError:
        """Return the error for a column that is not there."""
        listed = quoted_list([each for each in self.names if each])
        advice = NOT_UTF8 if UNREADABLE in listed else advice
        has = f"Row {self.header.row} has" if self.header.is_written else "With no header, it has"
        return InputError(
            f"{self.path}: there is no column {what}. {has} {listed}. {advice}".strip()
        )

    def never_computed(self, row: int, what: str) -> InputError:
        """Return the error for a formula that has no value."""
        return InputError(
            f"{self.path}, row {row}: {what} holds a formula that was never computed. "
            "Open the workbook in a spreadsheet, and save it."
        )

    def read(
        self, wanted: Mapping[str, int], max_rows: int = MAX_ROWS, sums: Collection[int] = ()
    ) -> dict[str, Column]:
        """Return the wanted columns. The rest of the file is never stored.

        Args:
            sums: the columns in which a merged cell's value counts once, not on each row.

        Raises:
            InputError: if there are no rows or too many, or one has more cells than the header.
        """
        too_long = InputError(
            f"{self.path}: it has more rows than the limit of {max_rows:,}. Use a part of it."
        )
        if self.grid.is_longer_than(max_rows + self._above):
            raise too_long
        places = sorted(set(wanted.values()))
        pieces: list[list[np.ndarray]] = [[] for _ in places]
        numbers, seen, has_marks = [], self._above, False
        tail: list[list[str]] = []
        with closing(self.grid.rows()) as rows:
            body = islice(rows, seen, None)
            while block := list(islice(body, _BLOCK_ROWS)):
                if seen + len(block) > max_rows + self._above:
                    raise too_long
                self._square(block, seen)
                texts = [list(map(str.strip, map(itemgetter(at), block))) for at in places]
                has_marks = has_marks or not all(map(_MARKS.isdisjoint, texts))
                kept = self._holding_data(texts, places)
                for piece, text in zip(pieces, texts, strict=True):
                    cells = np.array(text, TEXT)
                    piece.append(cells[kept] if len(kept) < len(block) else cells)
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
        if self.grid.has_lone_quotes:
            self.notes.append(correction("dittos", 'took each lone " for a ditto mark.'))
        row_numbers, columns = np.concatenate(numbers)[:count], {}
        for place in places:
            column = Column(
                str(self.path),
                self.heading(place),
                np.concatenate(pieces.pop(0))[:count],
                row_numbers,
                self.grid.implies_decimal_point,
                self.grid.counts_from_1904,
            )
            columns[place] = self._unmarked(column, place in sums) if has_marks else column
        return {role: columns[place] for role, place in wanted.items()}

    def _unmarked(self, column: Column, is_sum: bool) -> Column:
        """Fill in ditto marks and merged cells, and refuse formulas without values."""
        cells, name = column.cells, quoted(column.heading)
        if (formulas := cells == UNCOMPUTED).any():
            raise self.never_computed(column.rows[formulas.argmax()], name)
        if is_sum:
            cells[cells == MERGED] = ""
        lacking = np.fromiter(map(_MARKS.__contains__, column), bool, len(column))
        cells[:1][cells[:1] == MERGED] = ""
        if count := lacking[1:].sum():
            what = counted(count, "merged cell" if MERGED in cells else "ditto mark")
            self.notes.append(correction("filled", f"filled {what} under {name} from above."))
        return replace(column, cells=filled_down(cells, lacking))

    def _square(self, block: list[list[str]], seen: int) -> None:
        width = len(self.names)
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

    def _holding_data(self, texts: Sequence[list[str]], places: Sequence[int]) -> np.ndarray:
        """Return the rows that are neither blank nor the header again, as in joined exports."""
        names = tuple(self.names[place] for place in places)
        blank = {"", MERGED}
        # One column without a gap is enough, and most blocks have one.
        if any(
            blank.isdisjoint(text) and name not in text
            for text, name in zip(texts, names, strict=True)
        ):
            return np.arange(len(texts[0]))
        rows = zip(*texts, strict=True)
        return np.flatnonzero([row != names and not blank.issuperset(row) for row in rows])

    @staticmethod
    def _is_total_row(row: list[str]) -> bool:
        if UNCOMPUTED in row and not row[0] and set(row) == {"", UNCOMPUTED}:
            return True
        words = [cell for cell in row if re.search(r"[^\W\d_]{2}|\d[/-]\d", cell)]
        return len(words) == 1 and is_total(words[0])


@contextmanager
def open_table(
    path: Path, clues: Clues, encoding: str | None = None, sheet: str | None = None
) -> Iterator[Table]:
    """Yield a file's table. Its header is the row near the top that fits the clues best.

    That one test settles the separator, the sheet, and how many title rows to pass over.

    Raises:
        InputError: if the file cannot be read or is empty, or several sheets would do.
    """
    with open_grids(path, encoding, sheet) as grids:
        headers = [(grid, find_header(grid.top(TOP_ROWS + 1), clues)) for grid in grids]
        found = [Table(path, grid, header) for grid, header in headers if header]
        if not found:
            raise InputError(f"{path}: it is empty.")
        table = max(found, key=lambda each: each.header.score)
        # Where no heading is known, the rivals are the sheets that are just as full.
        depth = 1 if table.header.score[0] else 2
        best = table.header.score[:depth]
        rivals = [str(each.grid.sheet) for each in found if each.header.score[:depth] == best]
        if table.grid.sheet is not None and len(rivals) > 1:
            raise InputError(
                f"{path}: the sheets {quoted_list(rivals)} each hold such a table. "
                f"Choose one, as with sheet = {quoted(rivals[0])}."
            )
        yield table
