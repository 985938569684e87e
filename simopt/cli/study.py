"""The `study` command."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from simopt.cli.arguments import AsJson, Process

Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", help="Local processes to use. Default: one a core."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers instead."),
]
_INTERRUPTED = 130


def study(
    file: Annotated[Path, Argument(metavar="FILE", help="A TOML file: a study and a [grid].")],
    out: Annotated[
        Path, Option("--out", metavar="DIR", help="The folder for runs.csv and the stored runs.")
    ],
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    process: Process = None,
) -> None:
    """Solve a study at every point of a grid. Run it again to resume."""
    from simopt.cli.process import load_process
    from simopt.io.grid_file import read_grid
    from simopt.studies.row import FAILED, TIMED_OUT
    from simopt.studies.study import TABLE_FILE
    from simopt.studies.table import would_lose_plans

    try:
        table = read_grid(file, **load_process(process)).run(
            out, workers=workers, scheduler=scheduler
        )
    except KeyboardInterrupt:
        print(
            "Interrupted. Finished runs are stored; run the same command to resume.",
            file=sys.stderr,
        )
        raise Exit(_INTERRUPTED) from None
    counts = {str(status): int(n) for status, n in table["status"].value_counts().items()}
    path = out / TABLE_FILE
    saved = not would_lose_plans(table, path)
    if as_json:
        written = str(path) if saved else None
        print(json.dumps({"runs": len(table), "statuses": counts, "table": written}))
    else:
        tally = ", ".join(f"{n} {status}" for status, n in counts.items())
        where = f" in {path}" if saved else ""
        print(f"{len(table)} run{'s' * (len(table) > 1)}{where}: {tally}.")
    # With no table to look them up in, every run's reason is shown.
    missing = table[table["status"].isin([FAILED, TIMED_OUT])] if saved else table
    outcome = "did not finish" if saved else "gave no plan"
    for reason, count in missing["reason"].value_counts().head(5).items():
        print(f"{count} {outcome}: {reason}", file=sys.stderr)
    if len(missing) == len(table):
        raise Exit(1)
