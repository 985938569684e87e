"""The `evaluate` command."""

from typing import Annotated, cast

from typer import Option

from simopt.cli import arguments
from simopt.cli.planning import FreshCount, OutFolder, sample_and_fresh, save, show
from simopt.errors import InputError


def evaluate(
    study: arguments.Study,
    levels: Annotated[
        list[str] | None,
        Option(
            metavar="[TEAM=]8,9,9,...",
            help="The staff in each period, once for each team. Default: current_levels.",
        ),
    ] = None,
    engine: Annotated[str, Option(metavar="fast|simpy", help="The simulator to use.")] = "fast",
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    fresh: FreshCount = None,
    out: OutFolder = None,
    as_json: arguments.AsJson = False,
    process: arguments.Process = None,
) -> None:
    """Score a plan of your own, on fresh scenarios too. --out saves its report."""
    from simopt import api
    from simopt.cli.inputs import load_model, parse_plans
    from simopt.io import results
    from simopt.report.folder import ANSWER_FILES, prepare_folder

    model = load_model(study, scenarios, seed, changes, process)
    # As with any other option, the last plan stands.
    given = parse_plans(levels)[-1] if levels else model.by_period("current_levels")
    if given is None:
        raise InputError("--levels: give the staff in each period, such as --levels 8,9,9.")
    plan = model.queue.checked_levels(given)
    simulator = cast(api.EngineName, engine)
    sample, kept_aside = sample_and_fresh(model, jobs, scenarios, fresh)
    if out is not None:
        prepare_folder(out, ANSWER_FILES)
    elif as_json and fresh is None:
        # Only the sample's score is printed, so nothing else is worked out.
        show(results.as_json(api.evaluate(model, plan, sample, simulator)))
        return
    result = api.assess(model, plan, sample, fresh=kept_aside, engine=simulator)
    try:
        if as_json:
            show(results.as_json(results.plain(result.in_sample) | {"fresh": result.fresh}))
        else:
            show(result.summary())
    finally:
        save(result, out, "report.html")
