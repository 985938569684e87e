"""The `validate` command."""

import importlib.util
import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from simopt.cli import arguments
from simopt.cli.planning import show
from simopt.errors import InputError


def validate(
    study: arguments.Study,
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    levels: Annotated[
        list[str] | None,
        Option(metavar="[TEAM=]8,9,9,...", help="A plan to run too. May be repeated."),
    ] = None,
    random_plans: Annotated[int, Option(metavar="N", help="The number of random plans.")] = 20,
    simulator: Annotated[
        str | None,
        Option(
            metavar="FILE.py:FUNCTION",
            help="Run your own simulator in place of SimPy. MODULE:FUNCTION works too.",
        ),
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds to find the optimal plan in. 0 leaves it out.")
    ] = 5,
    as_json: arguments.AsJson = False,
) -> None:
    """Check the fast simulator against SimPy, job for job. Exit 1 on any mismatch."""
    from simopt import validation
    from simopt.cli.inputs import load_model, load_scenarios, parse_plans

    model = load_model(study, scenarios, seed, changes)
    chosen = jobs is not None or scenarios is not None
    # What the user's code prints is no part of the answer.
    with redirect_stdout(sys.stderr):
        result = validation.validate(
            model,
            load_scenarios(model, jobs, scenarios) if chosen else None,
            plans=parse_plans(levels or ()),
            random_plans=random_plans,
            simulator=None if simulator is None else _load_function(simulator),
            time_limit=time_limit,
        )
    show(json.dumps(result.as_dict(), allow_nan=False) if as_json else result.summary())
    if not result.ok:
        raise Exit(1)


def _load_function(reference: str) -> Callable[..., Any]:
    """Import the Python code that the user names, as `python FILE` or `python -m` would find it."""
    from simopt.queueing.own_engine import located

    source, _, name = reference.rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f'--simulator "{reference}": write FILE.py:FUNCTION or MODULE:FUNCTION.')
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"--simulator: there is no file {source}.")
    sys.path.insert(0, str((Path(source).parent if is_file else Path()).absolute()))
    try:
        if is_file:
            spec = importlib.util.spec_from_file_location("_simopt_simulator", source)
            assert spec and spec.loader
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(source)
    except Exception as error:
        raise InputError(f"--simulator: importing {source} failed with {located(error)}") from None
    function: Callable[..., Any] | None = getattr(module, name, None)
    if function is None:
        raise InputError(f'--simulator: {source} has no function "{name}".')
    return function
