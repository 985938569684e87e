"""The `solve` command."""

from typing import Annotated, Any

from typer import Exit, Option

from simopt.cli import arguments
from simopt.cli.planning import FreshCount, Gap, OutFolder, deliver, sample_and_fresh


def solve(
    study: arguments.Study,
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    fresh: FreshCount = None,
    solver: arguments.Solver = "auto",
    method: Annotated[
        str, Option(metavar="branch-and-check|iterative", help="One search tree, or one a round.")
    ] = "branch-and-check",
    cuts: Annotated[
        str, Option(metavar="no-good|monotone|local|strengthened", help="The family of cuts.")
    ] = "strengthened",
    no_initial_cuts: Annotated[
        bool, Option("--no-initial-cuts", help="Simulate no tables of bounds before the search.")
    ] = False,
    no_narrowing: Annotated[
        bool, Option("--no-narrowing", help="Keep the full range of levels in every period.")
    ] = False,
    per_scenario: Annotated[
        bool, Option("--per-scenario", help="Bound each scenario's waiting, not just the mean.")
    ] = False,
    as_published: Annotated[
        bool, Option("--as-published", help="Use the paper's method and nothing more.")
    ] = False,
    time_limit: arguments.TimeLimit = None,
    gap: Gap = None,
    threads: arguments.Threads = None,
    out: OutFolder = None,
    as_json: arguments.AsJson = False,
    process: arguments.Process = None,
) -> None:
    """Find the best plan, prove it, and score it on fresh scenarios."""
    from simopt import api
    from simopt.benders import Options
    from simopt.cli.inputs import load_model
    from simopt.cli.live import live_line
    from simopt.report.folder import ANSWER_FILES, prepare_folder

    options: dict[str, Any] = {
        "solver": solver,
        "method": method,
        "cuts": cuts,
        "initial_cuts": not no_initial_cuts,
        "narrowing": not no_narrowing,
        "per_scenario": per_scenario,
        "as_published": as_published,
        "time_limit": time_limit,
        "threads": threads,
    } | ({} if gap is None else {"gap": gap})
    # Refuse a bad option before any data is read.
    Options(**options)
    model = load_model(study, scenarios, seed, changes, process)
    sample, kept_aside = sample_and_fresh(model, jobs, scenarios, fresh)
    if out is not None:
        prepare_folder(out, ANSWER_FILES)
    with live_line() as listener:
        result = api.solve(model, sample, fresh=kept_aside, progress=listener, **options)
    deliver(result, as_json, out, "report.html")
    if result.levels is None or (result.confirmation and not result.confirmation.confirmed):
        raise Exit(1)
