"""The report as one HTML page that needs no other file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jinja2
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simopt.report import plots
from simopt.report.findings import findings, frontier_findings
from simopt.report.table import Table, amount, printable
from simopt.report.tables import (
    answer_tables,
    frontier_table,
    inputs_table,
    main_score,
    scored_on,
    service_by_period,
)
from simopt.staffing.inputs import Inputs
from simopt.staffing.records import FrontierData, ResultData

# Inches. Each chart is drawn twice, so that its text is as large on a phone as on a desk.
_WIDE, _NARROW, _HEIGHT = 10.0, 3.9, 3.2
_PER_DAY, _WIDEST = 1.3, 60.0
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "simopt",
    "text.usetex": False,
    "font.size": 10,
}
_STATUS = {
    "optimal": "Proved optimal",
    "feasible": "Not proved optimal",
    "infeasible": "No plan is possible",
    "unknown": "No plan was found",
}


@dataclass(frozen=True)
class _Chart:
    title: str
    caption: str
    wide: str
    narrow: str
    scrolls: bool


def answer_page(answer: ResultData) -> str:
    """Return the page for a solve."""
    periods, shifts, plans, targets = answer_tables(answer)
    return _page(
        answer.inputs,
        "Staffing plan",
        figures=list(_headline(answer)),
        findings=findings(answer),
        summary=plans,
        charts=list(_charts(answer)),
        tables=[shifts, periods, targets],
    )


def frontier_page(curve: FrontierData) -> str:
    """Return the page for a frontier."""
    charts = []
    if any(point.in_sample for point in curve.points):
        caption = "The least waiting that each budget can buy. Bars are 95% confidence intervals."
        charts.append(_chart("Cost against waiting", caption, partial(plots.plot_frontier, curve)))
    return _page(
        curve.inputs,
        "Cost against waiting",
        figures=[],
        findings=frontier_findings(curve),
        summary=frontier_table(curve),
        charts=charts,
        tables=[],
    )


def _page(
    inputs: Inputs,
    kind: str,
    *,
    figures: Sequence[tuple[str, str]],
    findings: Sequence[str],
    summary: Table,
    charts: Sequence[_Chart],
    tables: Sequence[Table],
) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("simopt.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("report.html").render(
        name=printable(inputs.name),
        kind=kind,
        figures=figures,
        findings=findings,
        summary=summary.brief(),
        charts=charts,
        tables=[table.brief() for table in tables if table.rows],
        inputs=inputs_table(inputs),
    )


def _headline(answer: ResultData) -> Iterator[tuple[str, str]]:
    yield "Status", _STATUS[answer.status]
    if answer.levels is not None:
        yield "Proof gap", "no bound" if answer.gap is None else f"{answer.gap:.2%}"
    if score := main_score(answer):
        where = "fresh" if answer.fresh else "on the sample"
        yield "Paid hours", amount(score.hours)
        if score.staff_cost != score.hours:
            yield "Staff cost", amount(score.staff_cost)
        yield f"Mean wait, {where}", f"{score.mean_wait.mean:.2f} min"
        if score.service_level:
            yield f"Service level, {where}", f"{score.service_level.mean:.1%}"
        if score.targets:
            met = sum(each.met for each in score.targets)
            yield f"Targets met, {where}", f"{met} of {len(score.targets)}"


def _charts(answer: ResultData) -> Iterator[_Chart]:
    if (score := main_score(answer)) is None:
        return
    chart, where = partial(_chart, days=answer.horizon.days), scored_on(answer)
    caption = "Workload is the staff that a period's jobs would keep busy, on average."
    yield chart("The plan over the workload", caption, partial(plots.plot_plan, answer))
    if answer.shifts:
        caption = "The number on a bar is the people who work that shift."
        height = 0.7 + 0.22 * len(plots.shift_rows(answer))
        yield chart("Shift chart", caption, partial(plots.plot_shifts, answer), height=height)
    caption = f"The mean wait of the jobs that arrive in each period, {where}."
    yield chart("Waits by period", caption, partial(plots.plot_waits, answer))
    if service := service_by_period(score):
        caption = f"The share of {service[0].requirement.subject}, {where}."
        yield chart("Service level by period", caption, partial(plots.plot_service, answer))


def _chart(
    title: str, caption: str, draw: Callable[[Axes], Axes], days: int = 1, height: float = _HEIGHT
) -> _Chart:
    needed = min(1 + _PER_DAY * days, _WIDEST)
    wide = _image(draw, max(needed, _WIDE), height)
    narrow = wide if needed >= _WIDE else _image(draw, max(needed, _NARROW), height)
    if needed > _WIDE:
        caption += f" Scroll sideways to see all {days} days."
    return _Chart(title, caption, wide, "" if narrow is wide else narrow, needed > _NARROW)


def _image(draw: Callable[[Axes], Axes], width: float, height: float) -> str:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, and has fonts for scripts that Matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, svg = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
