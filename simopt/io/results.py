"""Results as JSON."""

import dataclasses
import json
import math
import os
from pathlib import Path
from types import GenericAlias
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from simopt._settings import LATER
from simopt.benders import Solution
from simopt.errors import InputError
from simopt.io.toml_file import read_capped
from simopt.staffing import Estimate, Evaluation
from simopt.staffing.records import Confirmation
from simopt.staffing.scoring.evaluation import TargetScore

T = TypeVar("T")

FORMAT = 1
RESULT_FILE = "result.json"
_MAX_BYTES = 256 << 20
# Properties that other programs should not have to work out. Reading a file ignores them.
_DERIVED = {
    Solution: ("gap",),
    Evaluation: ("meets_targets",),
    TargetScore: ("met",),
    Confirmation: ("confirmed",),
}


def as_json(record: object) -> str:
    """Return a result, an evaluation or a frontier as one strict JSON object, with its format."""
    keys = {"format": FORMAT} | plain(record)
    if in_sample := keys.get("in_sample"):
        keys["confidence_interval"] = in_sample["confidence_interval"]
    return json.dumps(keys, allow_nan=False)


def read_record(path: str | os.PathLike[str], kind: type[T]) -> T:
    """Undo `as_json`, given a result's folder or its JSON file."""
    file = Path(path, RESULT_FILE) if os.path.isdir(path) else Path(path)
    keys = _read(file)
    if not isinstance(keys, dict) or "format" not in keys:
        raise InputError(f"{file}: this is not a simopt result, as it states no format.")
    if keys["format"] != FORMAT:
        raise InputError(
            f"{file}: format {keys['format']!r:.20} is not one that this release reads ({FORMAT}). "
            "Upgrade simopt."
        )
    # A dataclass takes its config only from a type around it.
    around: Any = GenericAlias(tuple, kind)
    reader = TypeAdapter[tuple[T]](around, config=ConfigDict(arbitrary_types_allowed=True))
    try:
        return reader.validate_python([keys])[0]
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:]))
        raise InputError(f"{file}: this is not a whole result ({where}: {first['msg']}).") from None


def _read(file: Path) -> Any:
    data = read_capped(file, _MAX_BYTES, "a result")
    try:
        return json.loads(data, object_hook=_with_estimate)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{file}: this is not a result in valid JSON ({error}).") from None


def plain(value: Any) -> Any:
    """Return a record as JSON holds it. A number that is not finite is None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_defaults=True)
    if not dataclasses.is_dataclass(value):
        return value
    names = [
        field.name
        for field in dataclasses.fields(value)
        if LATER not in field.metadata or getattr(value, field.name) != field.default
    ]
    names += [name for kind, more in _DERIVED.items() if isinstance(value, kind) for name in more]
    keys = {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Evaluation):
        mean, low, high = (keys["objective"][key] for key in ("mean", "low", "high"))
        del keys["objective"]
        return {
            "objective": mean,
            "confidence_interval": None if low is None else [low, high],
        } | keys
    return keys


def _with_estimate(keys: dict[str, Any]) -> dict[str, Any]:
    """Undo what `plain` does to an evaluation."""
    if {"objective", "confidence_interval", "by_scenario"} <= keys.keys():
        numbers = [keys["objective"], *(keys["confidence_interval"] or ())]
        keys["objective"] = Estimate(*map(float, numbers))
        keys["by_scenario"] = np.array(keys["by_scenario"], dtype=np.float64)
    return keys
