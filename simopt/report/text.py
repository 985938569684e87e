"""Answers as plain text."""

import io
import textwrap
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from simopt.report.findings import FILES_HEADING, Findings, findings, frontier_findings
from simopt.report.overview import Topic
from simopt.report.readable import plans_by_sample, readable_tables
from simopt.report.table import Table
from simopt.report.tables import frontier_table
from simopt.report.teams import team_tables
from simopt.staffing.records import FrontierData, ResultData

_WIDTH, _LABEL = 100, 16
# Only ASCII, which any terminal or pipe can encode.
_RULE_UNDER_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def answer_text(answer: ResultData) -> str:
    """Return what a manager asks, then the tables, and then the proof."""
    periods, shifts, plans, _ = readable_tables(answer)
    leading, on_sample = plans_by_sample(answer, plans)
    return _as_text(findings(answer), [leading, *team_tables(answer), shifts, periods], [on_sample])


def frontier_text(curve: FrontierData) -> str:
    """Return a frontier's findings and table."""
    return _as_text(frontier_findings(curve), [frontier_table(curve)], [])


def _as_text(said: Findings, tables: Iterable[Table], behind_proof: Iterable[Table]) -> str:
    parts = [
        _wrapped(said.warnings),
        "\n".join(map(_topic, said.topics)),
        _wrapped(said.notes),
        *(_laid_out(table.brief()) for table in tables if table.rows),
        _wrapped([said.proof_heading, *said.proof]),
        *(_laid_out(table.brief()) for table in behind_proof if table.rows),
        _wrapped([FILES_HEADING, *said.files] if said.files else []),
    ]
    return "\n\n".join(filter(None, parts))


def _topic(topic: Topic) -> str:
    first, *rest = _wrapped([topic.headline, *topic.details], _WIDTH - _LABEL).splitlines()
    return "\n".join([topic.label.ljust(_LABEL) + first, *(" " * _LABEL + line for line in rest)])


def _wrapped(sentences: Iterable[str], width: int = _WIDTH) -> str:
    return "\n".join(textwrap.fill(each, width, break_on_hyphens=False) for each in sentences)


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
