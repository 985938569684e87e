"""Turning a command's arguments into a model, scenarios and levels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simopt._arrays import GivenLevels
from simopt.cli.process import load_process
from simopt.errors import InputError
from simopt.io.study_file import load_study
from simopt.io.toml_file import parse_value
from simopt.queueing import Scenarios
from simopt.staffing import Model


def load_model(
    study: str,
    count: int | None,
    seed: int | None,
    changes: Sequence[str] | None,
    process: str | None = None,
) -> Model:
    """Return the study, with `--scenarios`, `--seed`, `--process` and each `--set` applied."""
    keys: dict[str, Any] = {}
    for change in changes or ():
        key, equals, value = change.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set "{change}": write it as key=value, such as max_hours=76.')
        keys[key.strip()] = parse_value(value)
    given = {"scenarios": count, "seed": seed, **load_process(process)}
    return load_study(study, **keys | {k: v for k, v in given.items() if v is not None})


def load_scenarios(model: Model, jobs: Path | None, count: int | None) -> Scenarios:
    """Return the model's sample, or the scenarios of `--jobs`: the first `count`, if given."""
    if jobs is None:
        return model.sample()
    from simopt.io.jobs import read_jobs

    scenarios = read_jobs(jobs, model.horizon)
    if count is not None and count > len(scenarios):
        raise InputError(f"--scenarios {count}: {jobs} holds only {len(scenarios)}.")
    if model.has_patience and scenarios.jobs.patience is None:
        raise InputError(f"{jobs}: the study sets patience, so this needs a patience column.")
    return scenarios if count is None else scenarios.part(0, count)


def parse_plans(texts: Sequence[str]) -> list[GivenLevels]:
    """Read each `--levels 8,9,9`. With `TEAM=8,9,9`, a plan runs on until a team comes again."""
    plans: list[GivenLevels] = []
    for text in texts:
        team, named, numbers = text.rpartition("=")
        if not named:
            plans.append(_levels(numbers))
        elif plans and isinstance(plans[-1], dict) and team.strip() not in plans[-1]:
            plans[-1][team.strip()] = _levels(numbers)
        else:
            plans.append({team.strip(): _levels(numbers)})
    return plans


def _levels(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    for word in words:
        if not word.isdecimal() or len(word) > 9:
            raise InputError(f'--levels: "{word}" is not a whole number, zero or more.')
    return [int(word) for word in words]
