"""One table, which the terminal, the CSV files, the page and the workbook all show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | int | float | None

# Control characters, marks that reorder text, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Return text with a space for each character that could act instead of being shown."""
    return _UNPRINTABLE.sub(" ", text)


def amount(value: float) -> str:
    """Return a number to two decimals, less any trailing zeros."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Column:
    """A column.

    Attributes:
        key: its name in a CSV file, which programs rely on.
        title: its name for people.
        style: "text", "amount", or a format such as ".2f" or ".1%".
        detail: whether only files hold it, as a terminal is too narrow.
    """

    key: str
    title: str
    style: str = "text"
    detail: bool = False

    def show(self, cell: Cell) -> str:
        """Return a cell as people read it."""
        if cell is None or isinstance(cell, str):
            return printable(cell or "")
        return amount(cell) if self.style == "amount" else format(cell, self.style)


@dataclass(frozen=True)
class Table:
    """Rows under columns. Its `name` is that of its CSV file."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def brief(self) -> "Table":
        """Return the table without its details and its empty columns."""
        kept = [
            k
            for k, column in enumerate(self.columns)
            if not column.detail and any(row[k] is not None for row in self.rows)
        ]
        rows = [[row[k] for k in kept] for row in self.rows]
        return Table(self.name, self.title, [self.columns[k] for k in kept], rows)

    def shown(self) -> list[list[str]]:
        """Return every cell as people read it."""
        return [list(map(Column.show, self.columns, row)) for row in self.rows]
