"""The nursing home: times, stability, cross-validation, and the published instances."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simopt.benders import Options, Plan
from simopt.io.jobs import read_jobs
from simopt.staffing import Model, evaluate, solve

from . import published
from .bench import Bench, proved
from .tables import cell, markdown, spread


def nursing(bench: Bench) -> Iterator[tuple[str, str]]:
    size = bench.size
    grid = {"scenarios": size.scenarios, "seed": range(size.instances)}
    runs = bench.study("nursing", bench.home, grid)
    by_count = {count: runs[runs["scenarios"] == count] for count in size.scenarios}
    header = ["Scenarios", "Proved", "Distinct plans", "Objective", "Published"]
    rows = [
        [
            count,
            proved(group),
            group["levels"].nunique(),
            cell(spread(group["objective"]), ".0f"),
            cell(published.NURSING_OBJECTIVE.get(count), ".0f"),
            cell(spread(group["seconds"]), ".2f"),
            cell(published.NURSING_SECONDS.get(count), ".2f"),
        ]
        for count, group in by_count.items()
    ]
    whose = "the published" if bench.timetable else "our made-up"
    table = markdown([*header, "Seconds", "Published"], rows)
    yield "nursing", f"On {whose} timetable.\n\n{table}"
    planned = {count: group.dropna(subset="levels") for count, group in by_count.items()}
    bench.save(_stability(planned, bench.home), "stability")
    yield "cross-validation", _cross_validation(bench.home, planned[max(planned)])


def published_instances(bench: Bench) -> Iterator[tuple[str, str]]:
    """Solve the authors' own scenarios, which leaves sampling no part in any difference."""
    if not (path := bench.data / "nursing-optima.csv").is_file():
        return
    home, optima = bench.home, pd.read_csv(path)
    found = [
        solve(home, read_jobs(bench.data / "nursing" / name), Options(threads=1))
        for name in optima["file"]
    ]
    optima["status"] = [each.status for each in found]
    optima["ours"] = [each.objective for each in found]
    optima["difference"] = (optima["ours"] / optima["objective"] - 1).abs()
    rows = [
        [
            count,
            proved(group),
            cell(spread(group["ours"]), ".2f"),
            cell(spread(group["objective"]), ".2f"),
            f"{group['difference'].max():.0e}",
        ]
        for count, group in optima.groupby("scenarios")
    ]
    header = ["Scenarios", "Proved", "Objective", "Published", "Largest relative difference"]
    yield "published-instances", markdown(header, rows)


def regrets(home: Model, runs: pd.DataFrame) -> np.ndarray:
    """Return the share by which each run's plan (row) is above each run's optimum (column)."""
    plans = [Plan(tuple(levels)) for levels in _levels(runs).tolist()]
    samples = map(home.sample, runs["scenarios"].tolist(), runs["seed"].tolist())
    scores = [[evaluate(home, plan, each).objective.mean for plan in plans] for each in samples]
    return np.array(scores).T / runs["objective"].to_numpy() - 1


def _cross_validation(home: Model, runs: pd.DataFrame) -> str:
    table, seeds = regrets(home, runs), runs["seed"].tolist()
    rows = [
        [seed, *(f"{round(value, 3) + 0:g}" for value in row)]
        for seed, row in zip(seeds, table, strict=True)
    ]
    ours = cell(spread(np.abs(table[~np.eye(len(table), dtype=bool)])), ".3f")
    summary = f"Off the diagonal: {ours}. Published: {published.CROSS_VALIDATION:.3f}."
    return f"{markdown(['Plan of', *seeds], rows)}\n\n{summary}"


def _stability(by_count: dict[int, pd.DataFrame], home: Model) -> Figure:
    figure = Figure(figsize=(10, 3), layout="constrained")
    panels = figure.subplots(1, len(by_count), sharey=True, squeeze=False)[0]
    hours = home.horizon.opens / 60 + np.arange(home.horizon.periods + 1)
    for ax, (count, runs) in zip(panels, by_count.items(), strict=True):
        levels = _levels(runs)
        low, high = levels.min(axis=0), levels.max(axis=0)
        ax.stairs(high, hours, baseline=low, fill=True, alpha=0.3, label="range")
        ax.stairs(levels.mean(axis=0), hours, baseline=None, color="C0", lw=2, label="mean")
        ax.set(title=f"{count} scenario{'s' * (count > 1)}", xlabel="Hour", xticks=hours[::4])
    panels[0].set(ylabel="Care workers in the best plan", ylim=(0, None))
    panels[-1].legend()
    return figure


def _levels(runs: pd.DataFrame) -> np.ndarray:
    return np.array([text.split() for text in runs["levels"]], dtype=int)
