"""The tables as people read them: with named days, closed periods and totals."""

from collections.abc import Iterable
from dataclasses import replace

from simopt.report.days import day_name, weekday, with_day_names
from simopt.report.table import Cell, Table
from simopt.report.tables import answer_tables, scored_on
from simopt.staffing import PlacedShift
from simopt.staffing.records import ResultData


def readable_tables(answer: ResultData) -> tuple[Table, Table, Table, Table]:
    """Return the tables of periods, shifts, plans and targets. Any may have no rows."""
    periods, shifts, plans, targets = answer_tables(answer)
    where = targets.place("where")
    named = [
        [*row[:where], with_day_names(answer, str(row[where])), *row[where + 1 :]]
        for row in targets.rows
    ]
    return _periods(answer, periods), _shifts(answer, shifts), plans, replace(targets, rows=named)


def plans_by_sample(answer: ResultData, plans: Table) -> tuple[Table, Table]:
    """Split the plans into the scores that a report leads with, and any others."""
    place, leading = plans.place("scored_on"), "fresh" if answer.fresh else "sample"
    first = [row for row in plans.rows if row[place] == leading]
    rest = [row for row in plans.rows if row[place] != leading]
    compared = replace(plans, title=f"Plans compared, {scored_on(answer)}", rows=first)
    on_sample = replace(plans, name="sample", title="The same plans on the sample", rows=rest)
    return compared.without("scored_on"), on_sample.without("scored_on")


def _periods(answer: ResultData, table: Table) -> Table:
    rows: list[list[Cell]] = []
    for is_open, (label, *cells) in zip(answer.horizon.is_open, table.rows, strict=False):
        # A given plan may pay for staff there.
        closed = [f"{cells[0]}, closed" if cells[0] else "closed", *[None] * (len(cells) - 1)]
        rows.append([with_day_names(answer, str(label)), *(cells if is_open else closed)])
    return replace(table, rows=rows).without("weekday", "open")


def _shifts(answer: ResultData, table: Table) -> Table:
    """Name each shift's day, and add up the people of each day."""
    day, count = table.place("day"), table.place("count")
    has_days = answer.horizon.days > 1 or weekday(answer, 1) is not None
    rows: list[list[Cell]] = []
    totals: list[int] = []

    def add_total(label: str, name: str | None, shifts: Iterable[PlacedShift]) -> None:
        cells: dict[int, Cell] = {0: label, day: name, count: sum(each.count for each in shifts)}
        totals.append(len(rows))
        rows.append([cells.get(k) for k in range(len(table.columns))])

    for number in sorted({shift.day for shift in answer.shifts}):
        name = day_name(answer, number) if has_days else None
        rows += [[*row[:day], name, *row[day + 1 :]] for row in table.rows if row[day] == number]
        add_total("Total", name, (shift for shift in answer.shifts if shift.day == number))
    if len(totals) > 1:
        add_total("All days", None, answer.shifts)
    return replace(table, rows=rows, bold=totals).without("weekday")
