"""The plots of an answer. Each draws on `ax`, or else on a new figure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle, product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from simopt.errors import InputError
from simopt.report import axes
from simopt.report.days import day_name
from simopt.report.tables import OUR_PLAN, main_score, on_duty, service_by_period
from simopt.staffing import Estimate, Evaluation
from simopt.staffing.records import FrontierData, ResultData

_RIVALS = ((axes.ORANGE, "--"), (axes.GREEN, ":"), (axes.PINK, "-."), (axes.RED, "--"))
# What a digit takes on a bar, and the share of the axes that the names of shifts leave.
_DIGIT_INCHES, _BESIDE_NAMES = 0.08, 0.85


def plot_plan(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw the staff of each period over the staff that its work would keep busy."""
    score, ax = _score(answer), axes.own_axes(ax)
    ax.stairs([p.load for p in score.periods], fill=True, color=axes.GREY, label="Workload")
    for name, rival, style in _rivals(answer):
        ax.stairs([p.level for p in rival.periods], baseline=None, label=name, **style)
    ax.stairs(on_duty(answer), baseline=None, color=axes.BLUE, linewidth=2, label=OUR_PLAN)
    if serving := [p.serving for p in score.periods if p.serving is not None]:
        ax.stairs(serving, baseline=None, color=axes.BLUE, linewidth=0.8, label="Of whom serving")
    return _staff_by_period(ax, answer)


def plot_teams(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw each team's staff."""
    ax = axes.own_axes(ax)
    _lines(ax, answer.teams or {})
    return _staff_by_period(ax, answer)


def _lines(ax: Axes, named: Mapping[str, Sequence[float]]) -> None:
    styles = product(("-", "--", ":", "-."), (axes.BLUE, *(colour for colour, _ in _RIVALS)))
    for (name, values), (dashes, colour) in zip(named.items(), cycle(styles), strict=False):
        # A legend leaves out a label that starts with an underscore.
        label = f" {axes.literal(name)}"
        ax.stairs(values, baseline=None, color=colour, ls=dashes, linewidth=2, label=label)
    ax.set_ylim(bottom=0)


def _staff_by_period(ax: Axes, answer: ResultData) -> Axes:
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return _by_period(ax, answer, "Staff")


def plot_waits(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw each period's mean wait, in the band that holds 8 in 10 scenarios, or by queue."""
    periods, queues, ax = _score(answer).periods, _score(answer).queues, axes.own_axes(ax)
    if len(queues) > 1:
        _lines(ax, {queue.name: [p.mean_wait for p in queue.periods] for queue in queues})
        return _by_period(ax, answer, "Wait (minutes)")
    low, high = ([p.wait_band[end] for p in periods] for end in (0, 1))
    _band(ax, low, high, "8 in 10 scenarios")
    means = [p.mean_wait for p in periods]
    ax.stairs(means, baseline=None, color=axes.BLUE, linewidth=2, label="Mean")
    ax.set_ylim(bottom=0)
    return _by_period(ax, answer, "Wait (minutes)")


def plot_service(answer: ResultData, ax: Axes | None = None, queue: str | None = None) -> Axes:
    """Draw each period's service level against what it must reach. The study must set one."""
    score, ax = _score(answer), axes.own_axes(ax)
    got = _service(score, queue)
    if score.scenarios > 1:
        low = [e.mean if e.low is None else e.low for e in got]
        high = [e.mean if e.high is None else e.high for e in got]
        _band(ax, low, high, "Margin of error")
    for name, rival, style in _rivals(answer):
        ax.stairs([e.mean for e in _service(rival, queue)], baseline=None, label=name, **style)
    ax.stairs([e.mean for e in got], baseline=None, color=axes.BLUE, linewidth=2, label=OUR_PLAN)
    required = next(iter(service_by_period(score, queue).values())).requirement.required
    ax.axhline(required, color="black", linewidth=1, label="Required")
    ax.use_sticky_edges = False
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _by_period(ax, answer, "Service level")


def _service(score: Evaluation, queue: str | None) -> list[Estimate]:
    """Return each period's service level. A closed one has none, and leaves a gap."""
    by_period, none = service_by_period(score, queue), Estimate(math.nan)
    return [by_period[t].achieved if t in by_period else none for t in range(len(score.periods))]


def shift_rows(answer: ResultData) -> list[tuple[str, str, str]]:
    """Return the rows of the shift chart: each start, end and name that is worked on any day."""
    per_day = answer.horizon.periods_per_day
    place = [None, *(answer.teams or ())].index
    shifts = sorted(
        answer.shifts, key=lambda s: (place(s.team), s.periods[0] % per_day, s.paid_hours)
    )
    return list(dict.fromkeys((shift.start, shift.end, shift.label) for shift in shifts))


def plot_shifts(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw a bar for each shift, with gaps for its breaks, and its people if they fit."""
    rows, ax = shift_rows(answer), axes.own_axes(ax)
    period_inches = _BESIDE_NAMES * axes.inches(ax) / answer.horizon.periods
    for shift in answer.shifts:
        row, spans = rows.index((shift.start, shift.end, shift.label)), axes.spans(shift.periods)
        ax.broken_barh(spans, (row - 0.4, 0.8), facecolor=axes.BLUE, edgecolor="white", lw=0.3)
        first, length = max(spans, key=lambda span: span[1])
        if length * period_inches < _DIGIT_INCHES * len(str(shift.count)):
            continue
        count = ax.text(first + length / 2, row, str(shift.count), color="white", size="small")
        count.set(ha="center", va="center_baseline", weight="bold", in_layout=False)
    names = [f"{axes.literal(name)}, {start}" for start, _, name in rows]
    ax.set_yticks(range(len(rows)), names, size="small")
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    return _by_period(ax, answer, "")


def plot_frontier(curve: FrontierData, ax: Axes | None = None) -> Axes:
    """Draw the least waiting that each staff cost can buy.

    Raises:
        InputError: if no budget has a plan.
    """
    sample = [point.in_sample for point in curve.points if point.in_sample]
    if not sample:
        raise InputError("There is nothing to plot, as no budget has a plan.")
    fresh, ax = [point.fresh for point in curve.points if point.fresh], axes.own_axes(ax)
    for scores, label, colour, line in (
        (sample, "On the sample", axes.BLUE, "o-"),
        (fresh, "Fresh", axes.ORANGE, "s--"),
    ):
        if scores:
            ax.plot(*_cost_and_waiting(scores), line, color=colour, label=label)
    for score in fresh:
        if score.waiting.low is not None and score.waiting.high is not None:
            ax.vlines(score.staff_cost, score.waiting.low, score.waiting.high, color=axes.ORANGE)
    unproved = [p.in_sample for p in curve.points if p.in_sample and p.status != "optimal"]
    if unproved:
        ax.plot(*_cost_and_waiting(unproved), "o", color=axes.BLUE, mfc="white", label="Not proved")
    ax.set_ylim(bottom=0)
    ax.set_xlabel("Staff cost")
    axes.finish(ax, "Minutes waited in a scenario")
    return ax


def _cost_and_waiting(scores: Sequence[Evaluation]) -> tuple[list[float], list[float]]:
    return [score.staff_cost for score in scores], [score.waiting.mean for score in scores]


def _score(answer: ResultData) -> Evaluation:
    if (score := main_score(answer)) is None:
        raise InputError(f"There is no scored plan to plot: the status is {answer.status}.")
    return score


def _rivals(answer: ResultData) -> Iterator[tuple[str, Evaluation, dict[str, Any]]]:
    """Leave out a baseline that would only hide the one before, as needless padding does."""
    before = None
    for baseline, (colour, dashes) in zip(answer.baselines, cycle(_RIVALS), strict=False):
        if baseline.in_sample.levels != before:
            style = {"color": colour, "linestyle": dashes, "linewidth": 1.4}
            yield baseline.name, baseline.fresh or baseline.in_sample, style
        before = baseline.in_sample.levels


def _band(ax: Axes, low: Sequence[float], high: Sequence[float], label: str) -> None:
    ax.stairs(high, baseline=low, fill=True, color=axes.BLUE, alpha=0.2, linewidth=0, label=label)


def _by_period(ax: Axes, answer: ResultData, label: str) -> Axes:
    axes.clock_axis(ax, answer.horizon, partial(day_name, answer))
    axes.finish(ax, label)
    return ax
