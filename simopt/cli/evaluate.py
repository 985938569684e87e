"""The `evaluate` command."""

from typing import Annotated, cast

from typer import Option

from simopt.cli import arguments
from simopt.cli.planning import show
from simopt.errors import InputError


def evaluate(
    study: arguments.Study,
    levels: Annotated[
        str | None,
        Option(metavar="8,9,9,...", help="The staff in each period. Default: current_levels."),
    ] = None,
    engine: Annotated[str, Option(metavar="fast|simpy", help="The simulator to use.")] = "fast",
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Score a plan of your own, with confidence intervals."""
    from simopt import api
    from simopt.cli.inputs import load_model, load_scenarios, parse_levels
    from simopt.io import results
    from simopt.report.text import evaluation_text

    model = load_model(study, scenarios, seed, changes)
    given = model.by_period("current_levels") if levels is None else parse_levels(levels)
    if given is None:
        raise InputError("--levels: give the staff in each period, such as --levels 8,9,9.")
    plan = model.queue.checked_levels(given)
    sample = load_scenarios(model, jobs, scenarios)
    score = api.evaluate(model, plan, sample, cast(api.EngineName, engine))
    show(results.as_json(score) if as_json else evaluation_text(score, model.horizon))
