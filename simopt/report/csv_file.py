"""A table as a CSV file."""

import csv
import io
from pathlib import Path

from simopt._atomic import write_text
from simopt.io.results import FORMAT
from simopt.report.table import Cell, Table, printable


def write_csv(table: Table, path: Path) -> None:
    """Write every column at full precision, and the format's version as a last one."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(column.key for column in table.columns), "format"])
    writer.writerows([*map(_inert, row), FORMAT] for row in table.rows)
    write_text(path, text.getvalue())


def _inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
