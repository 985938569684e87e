"""A table as a CSV file."""

import csv
import io
from pathlib import Path

from simopt._atomic import write_text
from simopt.io.results import FORMAT
from simopt.report.table import Cell, Column, Table, printable


def write_csv(table: Table, path: Path) -> None:
    """Write every column at full precision, and the format's version.

    Added columns follow that, so that each of the others keeps its place.
    """
    columns = [*table.columns, Column("format", "Format")]
    order = sorted(range(len(columns)), key=lambda k: columns[k].added)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_inert(columns[k].key) for k in order)
    for row in table.rows:
        cells = [*map(_inert, row), FORMAT]
        writer.writerow(cells[k] for k in order)
    write_text(path, text.getvalue())


def _inert(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
