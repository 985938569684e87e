"""The plots of an answer. Each draws on `ax`, or else on a new figure."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from simopt.errors import InputError
from simopt.report import axes
from simopt.report.tables import OUR_PLAN, main_score, service_by_period
from simopt.staffing import Evaluation
from simopt.staffing.records import FrontierData, ResultData

_RIVALS = ((axes.ORANGE, "--"), (axes.GREEN, ":"), (axes.PINK, "-."))


def plot_plan(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw the staff of each period over the staff that its work would keep busy."""
    score, ax = _score(answer), axes.own_axes(ax)
    ax.stairs([p.load for p in score.periods], fill=True, color=axes.GREY, label="Workload")
    for name, rival, style in _rivals(answer):
        ax.stairs(rival.levels, baseline=None, label=name, **style)
    ax.stairs(score.levels, baseline=None, color=axes.BLUE, linewidth=2, label=OUR_PLAN)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return _by_period(ax, answer, "Staff")


def plot_waits(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw each period's mean wait, in the band that holds 8 in 10 scenarios."""
    periods, ax = _score(answer).periods, axes.own_axes(ax)
    low, high = ([p.wait_band[end] for p in periods] for end in (0, 1))
    _band(ax, low, high, "8 in 10 scenarios")
    means = [p.mean_wait for p in periods]
    ax.stairs(means, baseline=None, color=axes.BLUE, linewidth=2, label="Mean")
    ax.set_ylim(bottom=0)
    return _by_period(ax, answer, "Wait (minutes)")


def plot_service(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw each period's service level against what it must reach. The study must set one."""
    scores, ax = list(service_by_period(_score(answer)).values()), axes.own_axes(ax)
    got = [each.achieved for each in scores]
    if got[0].low is not None:
        _band(ax, [e.low or 0.0 for e in got], [e.high or 0.0 for e in got], "95% interval")
    for name, rival, style in _rivals(answer):
        means = [each.achieved.mean for each in service_by_period(rival).values()]
        ax.stairs(means, baseline=None, label=name, **style)
    ax.stairs([e.mean for e in got], baseline=None, color=axes.BLUE, linewidth=2, label=OUR_PLAN)
    ax.axhline(scores[0].requirement.required, color="black", linewidth=1, label="Required")
    ax.use_sticky_edges = False
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _by_period(ax, answer, "Service level")


def shift_rows(answer: ResultData) -> list[tuple[str, str, str]]:
    """Return the rows of the shift chart: each start, end and name that is worked on any day."""
    per_day = answer.horizon.periods_per_day
    shifts = sorted(answer.shifts, key=lambda s: (s.periods[0] % per_day, s.paid_hours))
    return list(dict.fromkeys((shift.start, shift.end, shift.name) for shift in shifts))


def plot_shifts(answer: ResultData, ax: Axes | None = None) -> Axes:
    """Draw a bar for each shift, with gaps for its breaks, and the people who work it."""
    rows, ax = shift_rows(answer), axes.own_axes(ax)
    for shift in answer.shifts:
        row, spans = rows.index((shift.start, shift.end, shift.name)), _spans(shift.periods)
        ax.broken_barh(spans, (row - 0.4, 0.8), facecolor=axes.BLUE, edgecolor="white")
        first, length = max(spans, key=lambda span: span[1])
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
    for baseline, (colour, dashes) in zip(answer.baselines, _RIVALS, strict=False):
        if baseline.in_sample.levels != before:
            style = {"color": colour, "linestyle": dashes, "linewidth": 1.4}
            yield baseline.name, baseline.fresh or baseline.in_sample, style
        before = baseline.in_sample.levels


def _band(ax: Axes, low: Sequence[float], high: Sequence[float], label: str) -> None:
    ax.stairs(high, baseline=low, fill=True, color=axes.BLUE, alpha=0.2, linewidth=0, label=label)


def _by_period(ax: Axes, answer: ResultData, label: str) -> Axes:
    axes.clock_axis(ax, answer.horizon)
    axes.finish(ax, label)
    return ax


def _spans(periods: Sequence[int]) -> list[tuple[int, int]]:
    """Return the first period and the length of each unbroken run."""
    runs = (list(run) for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0]))
    return [(run[0][1], len(run)) for run in runs]
