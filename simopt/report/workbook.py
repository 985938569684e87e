"""The report as an Excel workbook."""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from simopt._atomic import atomic_path
from simopt.io.results import FORMAT
from simopt.report.findings import findings
from simopt.report.table import Cell, Column, Table, printable
from simopt.report.tables import answer_tables, inputs_table
from simopt.staffing.records import ResultData

_NUMBER_FORMATS = {
    "d": "0",
    "amount": "#,##0.00",
    ".1f": "0.0",
    ".2f": "0.00",
    ".3f": "0.000",
    ".0%": "0%",
    ".1%": "0.0%",
}
_WIDEST = 100


def write_workbook(answer: ResultData, path: Path) -> None:
    """Write a sheet of findings, and one for each table that has rows."""
    book = Workbook()
    book.remove(book.active)
    for table in (_summary(answer), *answer_tables(answer), inputs_table(answer.inputs)):
        if table.rows:
            _fill(book.create_sheet(table.name.capitalize()), table)
    with atomic_path(path) as scratch:
        book.save(scratch)


def _summary(answer: ResultData) -> Table:
    rows: list[tuple[str, Cell]] = [
        ("Study", answer.inputs.name),
        ("Status", answer.status),
        ("Objective", answer.objective),
        ("Bound", answer.bound),
        ("Gap", answer.gap),
        ("Paid hours", answer.hours),
        ("Staff cost", answer.staff_cost),
        ("Periods are on", "fresh scenarios" if answer.fresh else "the sample"),
        *(("Finding", sentence) for sentence in findings(answer)),
        ("Format", FORMAT),
    ]
    return Table("summary", "Summary", [Column("item", "Item"), Column("value", "Value")], rows)


def _fill(sheet: Worksheet, table: Table) -> None:
    sheet.freeze_panes = "A2"
    for k, column in enumerate(table.columns, 1):
        side = Alignment("left" if column.style == "text" else "right", "top", wrap_text=True)
        head = sheet.cell(1, k, column.title)
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="DDE8F0")
        head.alignment = side
        values = [row[k - 1] for row in table.rows]
        for row, value in enumerate(values, 2):
            cell = sheet.cell(row, k, printable(value) if isinstance(value, str) else value)
            cell.alignment = side
            if isinstance(value, str):
                # Otherwise openpyxl stores "=..." as a formula, and "#REF!" as an error.
                cell.data_type, cell.quotePrefix = "s", True
            else:
                cell.number_format = _NUMBER_FORMATS.get(column.style, "General")
        texts = [column.title, *(value for value in values if isinstance(value, str))]
        width = min(max(10, *map(len, texts)) + 3, _WIDEST)
        sheet.column_dimensions[get_column_letter(k)].width = width
