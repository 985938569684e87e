"""What each cut family, the initial cuts, and one θ for the mean are worth."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simopt.models import Airport
from simopt.staffing import Model

from .bench import Bench, proved
from .tables import cell, markdown, spread

_FAMILIES = {"no-good": "NG", "monotone": "M", "local": "L", "strengthened": "S"}
_THETAS = {True: "θ for each scenario", False: "θ for the mean"}


def ablation(bench: Bench) -> Iterator[tuple[str, str]]:
    size = bench.size
    grid = {
        "seed": range(size.ablation_instances),
        "queue_cost": size.ablation_queue_costs,
        "per_scenario": list(_THETAS),
        "cuts": list(_FAMILIES),
        "initial_cuts": [False, True],
    }
    model = _first_flights(size.ablation_flights).replace(scenarios=size.ablation_scenarios)
    limit = size.ablation_seconds
    runs = bench.study("ablation", model, grid, narrowing=False, time_limit=limit)
    runs["method"] = runs["cuts"].map(_FAMILIES) + np.where(runs["initial_cuts"], "+In", "")
    runs["gap"] = runs["gap"].fillna(1.0)  # A run with no plan, or none that survived.

    def figures(method: str, split: bool) -> list[str]:
        group = runs[(runs["method"] == method) & (runs["per_scenario"] == split)]
        seconds = group["seconds"].where(group["status"] == "optimal", limit)
        return [proved(group), f"{seconds.mean():.2f}", f"{group['gap'].mean():.1%}"]

    header = ["Method"]
    for theta in _THETAS.values():
        header += [f"Proved, {theta}", "Mean seconds", "Mean gap"]
    rows = [[m, *figures(m, True), *figures(m, False)] for m in runs["method"].unique()]
    caption = (
        f"{size.ablation_flights} flights, {size.ablation_scenarios} scenarios, "
        f"{size.ablation_instances} seed{'s' * (size.ablation_instances > 1)}, "
        f"Q in {', '.join(map(str, size.ablation_queue_costs))}, "
        f"and a limit of {limit:g} s, which is what an unproved run counts as."
    )
    yield "ablation", f"{caption}\n\n{markdown(header, rows)}"
    bench.save(_profiles(runs, limit), "profiles")


def thetas(bench: Bench) -> Iterator[tuple[str, str]]:
    """Show how the two forms grow with the sample, on the nursing home."""
    size = bench.size
    grid = {
        "scenarios": size.scenarios[1:],
        "per_scenario": list(_THETAS),
        "seed": range(size.theta_instances),
    }
    runs = bench.study("thetas", bench.home, grid, narrowing=False)
    rows = [
        [
            group["scenarios"].iloc[0],
            _THETAS[group["per_scenario"].iloc[0]],
            proved(group),
            f"{group['objective'].mean():.2f}",
            f"{group['initial_cuts'].mean():,.0f}",
            cell(spread(group["seconds"]), ".2f"),
        ]
        for _, group in runs.groupby(["scenarios", "per_scenario"], sort=False)
    ]
    header = ["Scenarios", "Form", "Proved", "Mean objective", "Initial cuts", "Seconds"]
    yield "thetas", markdown(header, rows)


def _first_flights(count: int) -> Model:
    """Return the airport with its first flights only. It closes when their check-in does."""
    whole = Airport()
    opens = whole.check_in_opens[:count]
    closes = whole.horizon.opens + max(opens) + len(whole.profile) * whole.profile_minutes
    end = f"{int(closes) // 60:02}:{int(closes) % 60:02}"
    part: Model = Airport(passengers=whole.passengers[:count], check_in_opens=opens, end=end)
    return part


def _profiles(runs: pd.DataFrame, limit: float) -> Figure:
    """Draw, as the paper does, the share proved by each time, and then the share within a gap."""
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex="col", sharey=True)
    first = 10 ** math.floor(math.log10(min(limit / 10, runs["seconds"].min())))
    for (by_time, by_gap), (split, theta) in zip(panels, _THETAS.items(), strict=True):
        for (colour, family), initial in product(enumerate(_FAMILIES.values()), ("", "+In")):
            group = runs[(runs["method"] == family + initial) & (runs["per_scenario"] == split)]
            style = {"color": f"C{colour}", "ls": "-" if initial else "--"}
            seconds = group["seconds"].where(group["status"] == "optimal", np.inf)
            _share_below(by_time, seconds, first, limit, style | {"label": family + initial})
            _share_below(by_gap, 100 * group["gap"], 0, 100, style)
        by_time.set(ylabel=f"Share of instances\n{theta}", xscale="log")
        by_time.xaxis.set_major_formatter("{x:g}")
        by_time.tick_params(which="minor", labelbottom=False)
    panels[1][0].set_xlabel("Proved within so many seconds")
    panels[1][1].set_xlabel("Gap at the time limit, at most (%)")
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def _share_below(ax: Axes, values: pd.Series, low: float, high: float, style: dict) -> None:
    ordered = np.sort(values.to_numpy())
    steps = np.array([low, *ordered[ordered <= high], high])
    shares = ordered.searchsorted(steps, side="right") / len(ordered)
    ax.plot(steps, shares, drawstyle="steps-post", **style)
    ax.set_xlim(low, high)
