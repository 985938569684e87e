"""The `gap` command."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

from simopt.cli.arguments import AsJson, Changes, Process, ScenarioCount, Seed, Solver, Study
from simopt.cli.study import Scheduler, Workers
from simopt.errors import InputError


def gap(
    study: Study,
    within: Annotated[
        str | None,
        Option("--within", metavar="1%", help="Grow the sample until the gap is at most this."),
    ] = None,
    confidence: Annotated[
        str, Option("--confidence", metavar="95%", help="The confidence of the statement.")
    ] = "95%",
    replications: Annotated[
        int, Option("--replications", metavar="N", help="The further samples to solve.")
    ] = 20,
    fresh: Annotated[
        int | None, Option("--fresh", metavar="N", help="Scenarios for the upper bound.")
    ] = None,
    max_scenarios: Annotated[
        int | None,
        Option("--max-scenarios", metavar="N", help="The largest sample that --within may try."),
    ] = None,
    scenarios: ScenarioCount = None,
    seed: Seed = None,
    changes: Changes = None,
    solver: Solver = "auto",
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="S", help="Seconds for each solve.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    process: Process = None,
) -> None:
    """Bound how far the plan is from the best one for the true demand."""
    from functools import partial

    from simopt.benders import Options
    from simopt.cli.inputs import load_model
    from simopt.studies import estimate_gap, solve_within

    if within is None and max_scenarios is not None:
        raise InputError("--max-scenarios limits --within, which was not given.")
    assess = partial(estimate_gap)
    if within is not None:
        share = _share("--within", within)
        assess = partial(solve_within, within=share, max_scenarios=max_scenarios)
    found = assess(
        load_model(study, scenarios, seed, changes, process),
        confidence=_share("--confidence", confidence),
        replications=replications,
        fresh=fresh,
        options=Options().replace(solver=solver, time_limit=time_limit),
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    print(json.dumps(asdict(found) | {"reached": found.reached}) if as_json else found.summary())
    if not found.reached:
        raise Exit(1)


def _share(option: str, text: str) -> float:
    number, percent, rest = text.strip().partition("%")
    try:
        share = float(number) / (100 if percent else 1)
    except ValueError:
        share = -1
    if rest or not 0 < share < 1:
        raise InputError(f'{option}: "{text}" is not a share. Write it like 5% or 0.05.')
    return share
