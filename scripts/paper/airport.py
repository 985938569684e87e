"""The airport, at the paper's queueing cost and over its range."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from simopt.models import Airport

from . import published
from .bench import Bench, proved
from .tables import cell, markdown, spread


def airport(bench: Bench) -> Iterator[tuple[str, str]]:
    size = bench.size
    model = Airport(scenarios=max(size.scenarios))
    others = [cost for cost in size.queue_costs if cost != model.queue_cost]
    grids = {
        "airport": {"queue_cost": [int(model.queue_cost)], "seed": range(size.instances)},
        "airport-sweep": {"queue_cost": others, "seed": range(size.sweep_instances)},
    }
    runs = pd.concat([bench.study(name, model, grid) for name, grid in grids.items()])
    runs["counters"] = runs["staff_cost"] / model.counter_cost
    runs["wait"] = (
        (runs["objective"] - runs["staff_cost"])
        / (runs["queue_cost"] / model.period_minutes)
        / sum(model.passengers)
    )
    rows = [
        [
            cost,
            proved(group),
            f"{group['counters'].mean():.1f}",
            cell(spread(group["objective"]), ".0f"),
            cell(published.AIRPORT_OBJECTIVE.get(cost), ".0f"),
            cell(spread(group["seconds"]), ".1f"),
            cell(published.AIRPORT_SECONDS.get(cost), ".0f"),
        ]
        for cost in size.queue_costs
        if len(group := runs[runs["queue_cost"] == cost])
    ]
    header = ["Q", "Proved", "Counter periods", "Objective", "Published", "Seconds", "Published"]
    yield "airport", markdown(header, rows)

    figure = Figure(figsize=(8, 2.8), layout="constrained")
    means = runs.groupby("queue_cost")[["counters", "wait"]].mean()
    labels = ("Counter periods", "Minutes a passenger waits")
    for ax, column, label in zip(figure.subplots(1, 2), means, labels, strict=True):
        ax.plot(means.index, means[column], marker="o")
        ax.set(xlabel="Queueing cost Q", ylabel=label)
    bench.save(figure, "airport")
