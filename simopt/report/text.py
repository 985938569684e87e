"""Answers as plain text."""

import io
import textwrap
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from simopt.queueing import Horizon
from simopt.report.findings import findings, frontier_findings, score_findings
from simopt.report.table import Table, amount
from simopt.report.tables import answer_tables, counted, frontier_table, periods_table, shifts_table
from simopt.staffing import Evaluation
from simopt.staffing.records import FrontierData, ResultData

_WIDTH = 100
# Only ASCII, which any terminal or pipe can encode.
_RULE_UNDER_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def answer_text(answer: ResultData) -> str:
    """Return the tables, and then the findings, which so stay on the screen."""
    periods, shifts, plans, _ = answer_tables(answer)
    return _as_text([periods, shifts, plans], findings(answer))


def frontier_text(curve: FrontierData) -> str:
    """Return a frontier's table and findings."""
    return _as_text([frontier_table(curve)], frontier_findings(curve))


def evaluation_text(score: Evaluation, horizon: Horizon) -> str:
    """Return a given plan's tables and figures."""
    said = [
        f"The plan has {amount(score.hours)} paid hours, at a cost of {amount(score.staff_cost)}."
    ]
    if not score.keeps_rules:
        said.append("No roster within the study's rules gives these levels, so hours are priced.")
    said += score_findings(score, f"On {counted(score.scenarios, 'scenario')}")
    return _as_text([periods_table(score, "Periods"), shifts_table(score.shifts, horizon)], said)


def _as_text(tables: Iterable[Table], sentences: Iterable[str]) -> str:
    """Lay out the tables that have rows, with the sentences below them."""
    parts = [_laid_out(table.brief()) for table in tables if table.rows]
    wrapped = [textwrap.fill(each, _WIDTH, break_on_hyphens=False) for each in sentences]
    return "\n\n".join([*parts, "\n".join(wrapped)])


def _laid_out(table: Table) -> str:
    grid = Grid(box=_RULE_UNDER_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column in table.columns:
        words = column.style == "text"
        grid.add_column(Text(column.title), justify="left" if words else "right", overflow="fold")
    for row in table.shown():
        # Text, unlike a string, is never read as markup.
        grid.add_row(*map(Text, row))
    page = io.StringIO()
    Console(file=page, width=_WIDTH + 20, color_system=None, force_jupyter=False).print(grid)
    return "\n".join([table.title, *map(str.rstrip, page.getvalue().splitlines())])
