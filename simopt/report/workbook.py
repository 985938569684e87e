"""The report as an Excel workbook."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from simopt._atomic import atomic_path
from simopt.io.results import FORMAT
from simopt.report.findings import FILES_HEADING, findings
from simopt.report.overview import is_given
from simopt.report.readable import readable_tables
from simopt.report.table import Cell, Column, Share, Table, printable
from simopt.report.tables import inputs_table
from simopt.report.teams import team_tables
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
# Columns are measured in characters, and rows in points.
_NARROWEST, _WIDEST, _MARGIN = 9, 80, 3
_LINE, _TALLEST = 15, 409
_WIDEST_UPRIGHT, _PAGE_MARGIN_INCHES = 110, 0.4
_BOLD, _ALARM = Font("Calibri", 11, bold=True), Font("Calibri", 11, bold=True, color="A32000")


def write_workbook(answer: ResultData, path: Path) -> None:
    """Write a sheet of findings, and one for each table that has rows."""
    book = Workbook()
    book.remove(book.active)
    tables = (*team_tables(answer), *readable_tables(answer))
    for table in (_summary(answer), *tables, inputs_table(answer.inputs)):
        if table.rows:
            sheet = book.create_sheet(table.name.capitalize())
            _fill(sheet, table.filled())
            _fit_to_page(sheet, table.title)
    with atomic_path(path) as scratch:
        book.save(scratch)


def _summary(answer: ResultData) -> Table:
    said = findings(answer)
    rows: list[tuple[str | None, Cell]] = [("Warning", each) for each in said.warnings]
    rows.append(("Study", answer.inputs.name))
    headings = []

    def add(label: str, lines: Sequence[str]) -> None:
        rows.extend((None if k else label, line) for k, line in enumerate(filter(None, lines)))

    for topic in said.topics:
        headings.append(len(rows))
        add(topic.label, [topic.headline, *topic.details])
    add("Notes", said.notes)
    headings.append(len(rows))
    add(said.proof_heading, said.proof)
    figures: dict[str, Cell] = {
        "Status": "given" if is_given(answer) else answer.status,
        "Objective": answer.objective,
        "Bound": answer.bound,
        "Gap": None if answer.gap is None else Share(answer.gap),
        "Assumed bound": answer.assumed_bound,
        "Paid hours": answer.hours,
        "Staff cost": answer.staff_cost,
    }
    rows += [(label, value) for label, value in figures.items() if value is not None]
    add(FILES_HEADING, said.files)
    rows.append(("Format", FORMAT))
    columns = [Column("item", "Item"), Column("value", "Value")]
    return Table("summary", "Summary", columns, rows, headings)


def _fill(sheet: Worksheet, table: Table) -> None:
    sheet.freeze_panes = "A2"
    widths = [_width(table, k) for k in range(len(table.columns))]
    for k, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(k)].width = width + _MARGIN
    bold = {-1, *table.bold}
    for number, row in enumerate([[column.title for column in table.columns], *table.rows], -1):
        for k, (column, value) in enumerate(zip(table.columns, row, strict=True), 1):
            cell = sheet.cell(number + 2, k, printable(value) if isinstance(value, str) else value)
            side = "left" if column.style == "text" else "right"
            cell.alignment = Alignment(side, "top", wrap_text=True, indent=1)
            if isinstance(value, str):
                # Otherwise openpyxl stores "=..." as a formula, and "#REF!" as an error.
                cell.data_type, cell.quotePrefix = "s", True
            else:
                cell.number_format = _NUMBER_FORMATS.get(column.style_of(value), "General")
            if number in bold:
                cell.font = _BOLD
            elif table.name == "summary" and row[0] == "Warning":
                cell.font = _ALARM
        # Not every spreadsheet makes a row as tall as its wrapped text.
        lines = max(map(_lines, row, widths))
        if lines > 1:
            sheet.row_dimensions[number + 2].height = min(_LINE * lines, _TALLEST)
    for head in sheet[1]:
        head.fill = PatternFill("solid", fgColor="DDE8F0")


def _width(table: Table, k: int) -> int:
    # Two decimals are about as wide as any number is shown.
    cells = [f"{row[k]:,.2f}" if isinstance(row[k], float) else str(row[k]) for row in table.rows]
    texts = [*table.columns[k].title.split(), *cells]
    return min(max(_NARROWEST, *map(len, texts)), _WIDEST)


def _lines(cell: Cell, width: int) -> int:
    return len(textwrap.wrap(cell, width)) if isinstance(cell, str) and len(cell) > width else 1


def _fit_to_page(sheet: Worksheet, title: str) -> None:
    """Print one page wide and as many long as it takes, with the headings on each."""
    width = sum(column.width for column in sheet.column_dimensions.values())
    sheet.page_setup.orientation = "portrait" if width <= _WIDEST_UPRIGHT else "landscape"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins.left = sheet.page_margins.right = _PAGE_MARGIN_INCHES
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True
    sheet.oddHeader.left.text = title
    sheet.oddFooter.right.text = "Page &P of &N"
