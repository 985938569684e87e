"""Type B: Benders against the direct integer program."""

import hashlib
from collections.abc import Iterator

import pandas as pd
from benchmark_direct_ip import measure

from simopt import SimoptError
from simopt.benders import Options
from simopt.models import NursingHome
from simopt.studies.row import Row
from simopt.studies.run import Run
from simopt.studies.store import RunStore

from . import published
from .bench import Bench, proved
from .tables import cell, markdown, spread

_PROGRAMS = ("untightened", "pairwise")
_METHODS = ("Benders", "IP", "IPf", "Our IP", "Our IPf")


def type_b(bench: Bench) -> Iterator[tuple[str, str]]:
    size, store = bench.size, RunStore(bench.out / "type-b" / "runs")
    measure(0, ["pairwise"], 1, bench.timetable)  # Loads the solvers, so that no run pays for it.
    instances = [_measured(bench, seed, store) for seed in range(size.type_b_instances)]
    by_method = dict(zip(_METHODS, map(pd.DataFrame, zip(*instances, strict=True)), strict=True))
    rows = [
        [
            method,
            proved(runs),
            cell(spread(runs["seconds"]), ".3f" if method == "Benders" else ".2f"),
            cell(published.TYPE_B_SECONDS.get(method), ".3f" if method == "Benders" else ".0f"),
        ]
        for method, runs in by_method.items()
    ]
    ours = cell(spread(by_method["Benders"]["objective"]), ".0f")
    summary = (
        f"Each IP was stopped after {size.type_b_seconds:g} s. The optimum is {ours}. "
        f"Published: {published.TYPE_B_OBJECTIVE:.0f}."
    )
    table = markdown(["Method", "Proved", "CPU seconds", "Published"], rows)
    yield "type-b", f"{table}\n\n{summary}"


def _measured(bench: Bench, seed: int, store: RunStore) -> list[Row]:
    """Return a row for each method, from the store if it has them all."""
    home = NursingHome.small(timetable=bench.timetable, seed=seed)
    inputs = Run(home, Options(time_limit=bench.size.type_b_seconds), 0, 0).key()
    keys = [hashlib.sha256(f"{inputs}{method}".encode()).hexdigest() for method in _METHODS]
    rows = [row for key in keys if (row := store.get(key))]
    if len(rows) == len(keys):
        return rows
    found = measure(seed, _PROGRAMS, bench.size.type_b_seconds, bench.timetable)
    programs = (each[name] for name in _PROGRAMS for each in (found.ip, found.ip_fixed))
    solutions = [found.benders, *programs]
    if any(each.interrupted for each in solutions):
        raise KeyboardInterrupt
    if found.disagreements:
        raise SimoptError(" ".join(found.disagreements))
    rows = [Row(status=s.status, objective=s.objective, seconds=s.seconds) for s in solutions]
    for key, row in zip(keys, rows, strict=True):
        store.put(key, row)
    return rows
