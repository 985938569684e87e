"""One table, which the terminal, the CSV files, the page and the workbook all show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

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


class Share(float):
    """A cell that people read as a percentage, in a column that also holds other units."""


@dataclass(frozen=True)
class Column:
    """A column.

    Attributes:
        key: its name in a CSV file, which programs rely on.
        title: its name for people.
        style: "text", "amount", or a format such as ".2f" or ".1%".
        detail: whether only files hold it, as a terminal is too narrow.
        added: whether it came after the first release, and so goes last in a CSV file.
    """

    key: str
    title: str
    style: str = "text"
    detail: bool = False
    added: bool = False

    def __post_init__(self) -> None:
        vars(self)["title"] = printable(self.title)

    def style_of(self, cell: Cell) -> str:
        """Return the style of one of its cells."""
        return ".1%" if isinstance(cell, Share) else self.style

    def show(self, cell: Cell) -> str:
        """Return a cell as people read it."""
        if cell is None or isinstance(cell, str):
            return printable(cell or "")
        style = self.style_of(cell)
        return amount(cell) if style == "amount" else format(cell, style)


@dataclass(frozen=True)
class Table:
    """Rows under columns. Its `name` is that of its CSV file, and `bold` numbers rows."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    bold: Sequence[int] = ()

    def place(self, key: str) -> int:
        """Return where a column is."""
        return [column.key for column in self.columns].index(key)

    def without(self, *keys: str) -> "Table":
        """Return the table without some columns."""
        kept = [k for k, column in enumerate(self.columns) if column.key not in keys]
        rows = [[row[k] for k in kept] for row in self.rows]
        return replace(self, columns=[self.columns[k] for k in kept], rows=rows)

    def filled(self) -> "Table":
        """Return the table without its empty columns."""
        numbered = enumerate(self.columns)
        return self.without(*(c.key for k, c in numbered if all(r[k] is None for r in self.rows)))

    def brief(self) -> "Table":
        """Return the table without its details and its empty columns."""
        return self.filled().without(*(column.key for column in self.columns if column.detail))

    def shown(self) -> list[list[str]]:
        """Return every cell as people read it."""
        return [list(map(Column.show, self.columns, row)) for row in self.rows]
