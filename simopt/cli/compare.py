"""The `compare` command."""

import json
from typing import Annotated

from typer import Exit, Option

from simopt.cli import arguments
from simopt.cli.planning import show


def compare(
    study: arguments.Study,
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    rounded: Annotated[
        bool, Option("--round", help="Round the jobs to whole minutes, for every method.")
    ] = False,
    formulation: Annotated[
        str, Option(metavar="pairwise|time-indexed", help="Our program, or the paper's.")
    ] = "pairwise",
    no_tightening: Annotated[
        bool, Option("--no-tightening", help="Give the IP the paper's windows and a plain search.")
    ] = False,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each method.")] = 60,
    memory_gb: Annotated[
        float | None, Option(metavar="GB", help="The most for the IP. Default: what is free.")
    ] = None,
    solver: arguments.Solver = "auto",
    threads: arguments.Threads = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Compare Benders with the direct IP. Exit 1 if their results contradict each other."""
    from simopt import comparison
    from simopt.cli.inputs import load_model, load_scenarios

    model = load_model(study, scenarios, seed, changes)
    result = comparison.compare(
        model,
        load_scenarios(model, jobs, scenarios),
        round=rounded,
        time_limit=time_limit,
        threads=threads,
        solver=solver,
        formulation=formulation,
        tightening=not no_tightening,
        memory_gb=memory_gb,
    )
    show(json.dumps(result.as_dict(), allow_nan=False) if as_json else result.summary())
    if not result.agree:
        raise Exit(1)
