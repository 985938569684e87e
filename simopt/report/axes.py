"""What the plots share: colours, the axis of clock time, and text that stays text."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes

from simopt.queueing import Horizon
from simopt.queueing.clock import clock_of, end_clock_of
from simopt.report.table import printable

# From Okabe and Ito's palette, which people with colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"
GREY = "#c5cbd3"

_INCHES_PER_LABEL = 0.75
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 240, 360, 480, 720)
_LONGEST_NAME = 24
_CLOSED: dict[str, Any] = {"fill": False, "hatch": "//", "edgecolor": GREY, "linewidth": 0}
_LEGEND: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "frameon": False,
    "fontsize": 9,
    "borderaxespad": 0.2,
    "columnspacing": 1,
    "handletextpad": 0.5,
}


def own_axes(ax: Axes | None) -> Axes:
    """Return the axes given, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(9, 4), layout="constrained")[1]


def literal(name: str) -> str:
    """Return a user's name so that Matplotlib shows it, rather than reading $...$ as maths."""
    short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
    return printable(short).replace("$", r"\$")


def finish(ax: Axes, label: str) -> None:
    """Label the vertical axis, and put any legend above the plot, where it hides nothing."""
    ax.set_ylabel(label)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        columns = 2 if inches(ax) < 6 else 6
        ax.legend(ncols=columns, **_LEGEND)


def clock_axis(ax: Axes, horizon: Horizon, day_name: Callable[[int], str]) -> None:
    """Label an axis that counts periods. Nights take no room on it, and closed periods a hatch."""
    per_day, length = horizon.periods_per_day, horizon.period_minutes
    least = horizon.periods / max(inches(ax) / _INCHES_PER_LABEL - 1, 1)
    if horizon.days > 1:
        # The usual room for a label holds about nine letters.
        step = per_day * math.ceil(least / per_day * max(len(day_name(horizon.days)), 5) / 9)
        ticks = range(0, horizon.periods, step)
        labels = [f"{day_name(t // per_day + 1)}\n{clock_of(horizon.opens)}" for t in ticks]
        for day in range(1, horizon.days):
            ax.axvline(day * per_day, color=GREY, linewidth=0.6, zorder=0)
    else:
        steps = [round(m / length) for m in _TICK_MINUTES if m % length == 0]
        ticks = range(0, per_day + 1, next((s for s in steps if s >= least), math.ceil(least)))
        labels = [(end_clock_of if t else clock_of)(horizon.opens + t * length) for t in ticks]
    for k, (first, length) in enumerate(spans(horizon.closed)):
        ax.axvspan(first, first + length, label=None if k else "Closed", **_CLOSED)
    ax.set_xticks(list(ticks), labels)
    ax.set_xlim(0, horizon.periods)


def spans(periods: Sequence[int]) -> list[tuple[int, int]]:
    """Return the first period and the length of each unbroken run."""
    runs = (list(run) for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0]))
    return [(run[0][1], len(run)) for run in runs]


def inches(ax: Axes) -> float:
    """Return the width of the axes."""
    return ax.get_window_extent().width / ax.figure.dpi
