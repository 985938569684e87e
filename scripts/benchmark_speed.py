"""Measure the solver against the paper's method, Gurobi, Optuna and a local search.

Needs the benchmark extra, and the reference data in ../shared/data.
"""

import argparse
import math
import sys
from collections.abc import Iterable, Sequence
from statistics import median

from speed import machine, runs
from speed.rows import REFERENCE_DATA, ROWS, Row
from speed.runs import Run, apart

from simopt.benders import Options


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*ROWS, "kernel", "commands"]
    parser.add_argument(
        "--rows", nargs="+", choices=parts, default=parts, metavar="ROW", help=", ".join(parts)
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--patience",
        type=float,
        default=120,
        help="stop the paper's method at this many times our own time (default: 120)",
    )
    parser.add_argument("--alone", action="store_true", help="run nothing but our method on SCIP")
    given = parser.parse_args()
    if not REFERENCE_DATA.is_dir():
        sys.exit("The reference data is not in ../shared/data.")
    seeds = range(1, given.seeds + 1)

    ours, baselines, others = [], [], []
    for row in (ROWS[name] for name in given.rows if name in ROWS):
        options = Options(solver="scip", time_limit=row.time_limit, gap=row.gap)
        solved = [run for seed in seeds if (run := _solve(row, seed, options))]
        ours.append(_summary(row, solved))
        if row.compared and not given.alone:
            baselines.append(_against_the_paper(row, solved, given.patience))
        if not row.scaled and not given.alone:
            others.append(_against_others(row, solved if row.compared else solved[:1], options))
    _table(
        "Work | Proved | Median s | Worst s | Median gap | Worst gap | Simulating | Peak MB", ours
    )
    _table(
        "The paper's method | Proved | Median s | Median gap | Median ratio | Worst ratio | MB",
        baselines,
    )
    _table("Work | Seeds | SCIP s | Gurobi s | Optuna's plan | Local search's plan", others)
    if "kernel" in given.rows:
        _table("Kernel | Median M jobs/s | Worst | Two threads", machine.kernel_rows(seeds))
    if "commands" in given.rows:
        _table("Whole process | Median s | Worst s", machine.command_rows(given.seeds))


def _solve(row: Row, seed: int, options: Options) -> Run | None:
    run = apart(runs.solve, row, seed, options)
    way = "as published" if options.as_published else options.solver
    found = run and (
        run.found.status,
        run.found.objective,
        run.found.bound,
        round(run.found.seconds, 2),
    )
    print(f"{row.label}, seed {seed}, {way}: {found}", file=sys.stderr)
    return run


def _gaps(solved: Sequence[Run]) -> list[float]:
    return [math.inf if run.found.gap is None else run.found.gap for run in solved]


def _proved(solved: Sequence[Run]) -> str:
    return f"{sum(run.found.status == 'optimal' for run in solved)} of {len(solved)}"


def _percent(share: float, sign: str = "") -> str:
    return "no plan" if share == math.inf else f"{share:{sign}.2%}"


def _summary(row: Row, solved: Sequence[Run]) -> list[str]:
    seconds = [run.found.seconds for run in solved]
    return [
        row.label,
        _proved(solved),
        f"{median(seconds):.2f}",
        f"{max(seconds):.2f}",
        _percent(median(_gaps(solved))),
        _percent(max(_gaps(solved))),
        f"{sum(run.found.simulation_seconds for run in solved) / sum(seconds):.0%}",
        f"{max(run.megabytes for run in solved):.0f}",
    ]


def _against_the_paper(row: Row, solved: Sequence[Run], patience: float) -> list[str]:
    theirs, ratios = [], []
    for seed, ours in enumerate(solved, 1):
        limit = patience * ours.found.seconds
        if run := _solve(row, seed, Options(solver="scip", as_published=True, time_limit=limit)):
            _check_agreement(row, ours, run)
            theirs.append(run)
            ratios.append(
                (min(run.found.seconds, limit) / ours.found.seconds, run.found.status != "optimal")
            )
    shown = [f"{'at least ' * cut}{ratio:.0f}×" for ratio, cut in sorted(ratios)]
    return [
        row.label,
        _proved(theirs),
        f"{median(run.found.seconds for run in theirs):.1f}",
        _percent(median(_gaps(theirs))),
        shown[(len(shown) - 1) // 2],
        shown[0],
        f"{max(run.megabytes for run in theirs):.0f}",
    ]


def _against_others(row: Row, solved: Sequence[Run], options: Options) -> list[str]:
    """Gurobi's time, and by how much the rivals' plans are worse after as long as SCIP took."""
    gurobi = []
    for seed, ours in enumerate(solved, 1):
        if run := _solve(row, seed, options.replace(solver="gurobi")):
            _check_agreement(row, ours, run)
            gurobi.append(run.found.seconds)
    cells = [row.label, str(len(solved)), f"{median(run.found.seconds for run in solved):.2f}"]
    cells.append(f"{median(gurobi):.2f}" if len(gurobi) == len(solved) else "over the licence")
    for name in ("Optuna", "local search"):
        excess = [
            apart(runs.rival, name, row, seed, run.found.seconds)
            / (run.found.objective or math.nan)
            - 1
            for seed, run in enumerate(solved, 1)
        ]
        cells.append(_percent(median(excess), "+"))
    return cells


def _check_agreement(row: Row, *both: Run) -> None:
    bound = max(run.found.bound or -math.inf for run in both)
    objective = min(run.found.objective or math.inf for run in both)
    if bound > objective * (1 + 1e-6):
        sys.exit(
            f"{row.label}: one method's bound, {bound}, is above the other's plan, {objective}."
        )


def _table(header: str, rows: Iterable[Sequence[str]]) -> None:
    if lines := [f"| {' | '.join(row)} |" for row in rows]:
        print(
            f"| {header} |", "|---|" + "--:|" * header.count("|"), *lines, "", sep="\n", flush=True
        )


if __name__ == "__main__":
    main()
