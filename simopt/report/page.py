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
from simopt.report.findings import FILES_HEADING, Findings, findings, frontier_findings
from simopt.report.overview import is_given
from simopt.report.readable import plans_by_sample, readable_tables
from simopt.report.table import Table, printable
from simopt.report.tables import (
    frontier_table,
    inputs_table,
    main_score,
    scored_on,
    service_by_period,
)
from simopt.report.teams import team_tables
from simopt.staffing.inputs import Inputs
from simopt.staffing.records import FrontierData, ResultData

# Inches. Each chart is drawn twice, so that its text is as large on a phone as on a desk.
_WIDE, _NARROW, _HEIGHT = 10.0, 3.9, 3.2
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "simopt",
    "text.usetex": False,
    "font.size": 10,
}


@dataclass(frozen=True)
class _Chart:
    title: str
    caption: str
    wide: str
    narrow: str


def answer_page(answer: ResultData) -> str:
    """Return the page for a plan."""
    periods, shifts, plans, targets = readable_tables(answer)
    leading, on_sample = plans_by_sample(answer, plans)
    return _page(
        answer.inputs,
        "Staffing plan, as given" if is_given(answer) else "Staffing plan",
        findings(answer),
        body=[
            leading,
            *team_tables(answer),
            *_plan_charts(answer),
            shifts,
            *_service_charts(answer),
        ],
        appendix=[on_sample, periods],
        folded=[targets],
    )


def frontier_page(curve: FrontierData) -> str:
    """Return the page for a frontier."""
    body: list[Table | _Chart] = [frontier_table(curve)]
    if any(point.in_sample for point in curve.points):
        caption = "The least waiting found for each budget. Bars are margins of error, at 95%."
        body.append(_chart("Cost against waiting", caption, partial(plots.plot_frontier, curve)))
    return _page(curve.inputs, "Cost against waiting", frontier_findings(curve), body=body)


def _page(
    inputs: Inputs,
    kind: str,
    said: Findings,
    *,
    body: Sequence[Table | _Chart],
    appendix: Sequence[Table] = (),
    folded: Sequence[Table] = (),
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
        said=said,
        files_heading=FILES_HEADING,
        body=body,
        appendix=appendix,
        folded=[*folded, inputs_table(inputs)],
    )


def _plan_charts(answer: ResultData) -> Iterator[_Chart]:
    if main_score(answer):
        caption = "Workload is the staff that a period's jobs would keep busy, on average."
        yield _chart("The plan over the workload", caption, partial(plots.plot_plan, answer))
    if answer.teams and len(answer.teams) > 1:
        caption = "The people on shift in each team."
        yield _chart("Staff by team", caption, partial(plots.plot_teams, answer))
    if answer.shifts:
        caption = "A number on a bar is the people who work that shift. The table has them all."
        height = 0.9 + 0.18 * len(plots.shift_rows(answer))
        yield _chart("Shift chart", caption, partial(plots.plot_shifts, answer), height)


def _service_charts(answer: ResultData) -> Iterator[_Chart]:
    if (score := main_score(answer)) is None:
        return
    where = scored_on(answer)
    caption = f"The mean wait of the jobs that arrive in each period, {where}."
    yield _chart("Waits by period", caption, partial(plots.plot_waits, answer))
    for queue in [None, *(each.name for each in score.queues)]:
        if service := list(service_by_period(score, queue).values()):
            title = "Service level by period" + (f": {printable(queue)}" if queue else "")
            caption = f"The share of {printable(service[0].requirement.subject)}, {where}."
            yield _chart(title, caption, partial(plots.plot_service, answer, queue=queue))


def _chart(
    title: str, caption: str, draw: Callable[[Axes], Axes], height: float = _HEIGHT
) -> _Chart:
    return _Chart(title, caption, _image(draw, _WIDE, height), _image(draw, _NARROW, height))


def _image(draw: Callable[[Axes], Axes], width: float, height: float) -> str:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, and has fonts for scripts that Matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, svg = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
