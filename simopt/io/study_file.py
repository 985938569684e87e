"""Study files: a model's name and its keys, in TOML."""

import os
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from simopt._settings import paths_relative_to
from simopt.errors import InputError, nearest_spelling
from simopt.io.toml_file import read_toml
from simopt.staffing import Model

_OF_A_PROCESS = {"process", "parameters", "monotone", "recorded_costs", "workers", "store"}


def load_study(study: str | os.PathLike[str], /, **changes: Any) -> Model:
    """Return the model that a TOML file, or a shipped study's name, describes.

    Paths in the file are relative to its folder, and those in `changes` to the working folder.

    Raises:
        InputError: naming the file and the key.
    """
    path = find_study(study)
    keys = read_toml(path)
    # Whole keys go in first, as the file need not be valid without them.
    inner = {key: changes.pop(key) for key in list(changes) if "." in key}
    keys |= {key: _from_working_folder(value) for key, value in changes.items()}
    try:
        kind = model_class(keys.pop("model", "simpy" if _OF_A_PROCESS & keys.keys() else "custom"))
        with paths_relative_to(path.parent):
            model = kind(**({"name": path.stem} | keys))
        return model.replace(**inner) if inner else model
    except InputError as error:
        raise InputError(f"{os.fspath(study)}: {error}") from None


def find_study(study: str | os.PathLike[str]) -> Path:
    """Return the path of a study file. A file of the user's own comes before a shipped name."""
    path, shipped = Path(study), shipped_studies()
    if os.path.isfile(path):
        return path
    if os.fspath(study) in shipped:
        return shipped[os.fspath(study)]
    if os.path.isfile(path / "study.toml"):
        return path / "study.toml"
    hint = "" if path.suffix else f" {nearest_spelling(path.name, shipped)}"
    raise InputError(f"{path}: there is no such study file or shipped study.{hint}")


def shipped_studies() -> dict[str, Path]:
    """Return the studies that come with simopt, by name."""
    folder = Path(str(resources.files("simopt.scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def model_class(name: Any) -> type[Model]:
    """Return the model that some installed package offers under a name."""
    offered = {entry.name: entry for entry in metadata.entry_points(group="simopt.models")}
    if not isinstance(name, str) or name not in offered:
        raise InputError(f'model: "{name}" is not known. {nearest_spelling(str(name), offered)}')
    kind: type[Model] = offered[name].load()
    return kind


def _from_working_folder(value: Any) -> Any:
    names_a_file = isinstance(value, str | Path) and Path(value).suffix and os.path.isfile(value)
    return str(Path(value).absolute()) if names_a_file else value
