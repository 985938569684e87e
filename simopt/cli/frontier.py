"""The `frontier` command."""

from typing import Annotated, Any

from typer import Exit, Option

from simopt.cli import arguments
from simopt.cli.planning import FreshCount, Gap, OutFolder, deliver, sample_and_fresh
from simopt.errors import InputError


def frontier(
    study: arguments.Study,
    budgets: Annotated[
        str | None,
        Option(metavar="72,76,80", help="Staff costs to solve for. Default: up to seven."),
    ] = None,
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    fresh: FreshCount = None,
    solver: arguments.Solver = "auto",
    time_limit: arguments.TimeLimit = None,
    gap: Gap = None,
    threads: arguments.Threads = None,
    out: OutFolder = None,
    as_json: arguments.AsJson = False,
    process: arguments.Process = None,
) -> None:
    """Find the least waiting for each of several budgets. --out plots it."""
    from simopt import api
    from simopt.cli.inputs import load_model
    from simopt.cli.live import live_line
    from simopt.report.folder import FRONTIER_FILES, prepare_folder

    options: dict[str, Any] = {"solver": solver, "time_limit": time_limit, "threads": threads}
    options |= {} if gap is None else {"gap": gap}
    costs = None if budgets is None else list(map(_cost, budgets.replace(",", " ").split()))
    model = load_model(study, scenarios, seed, changes, process)
    sample, kept_aside = sample_and_fresh(model, jobs, scenarios, fresh)
    if out is not None:
        prepare_folder(out, FRONTIER_FILES)
    with live_line() as listener:
        curve = api.frontier(
            model, sample, budgets=costs, fresh=kept_aside, progress=listener, **options
        )
    deliver(curve, as_json, out, "frontier.html")
    if all(point.levels is None for point in curve.points):
        raise Exit(1)


def _cost(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f'--budgets: "{word}" is not a number. Write 72,76,80.') from None
