"""A grid of values, and the model and options at each of its points."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from simopt.benders import Options
from simopt.errors import InputError, nearest_spelling
from simopt.staffing import Model

MAX_RUNS = 100_000

Point = Mapping[str, Any]


def points(model: Model, grid: Mapping[str, Any]) -> list[Point]:
    """Return every combination of the grid's values, with the last key changing fastest.

    Raises:
        InputError: if a key is unknown or has no values, or there are too many combinations.
    """
    if not isinstance(grid, Mapping):
        raise InputError("grid: give each key a list of values, such as seed = [1, 2].")
    known = [*type(model).model_fields, *Options.model_fields]
    axes: dict[str, list[Any]] = {}
    for key, values in _axes(grid, ""):
        if (head := key.partition(".")[0]) not in known:
            raise InputError(f'grid: unknown key "{head}". {nearest_spelling(head, known)}')
        if key in axes:
            raise InputError(f"grid: {key} is given twice.")
        if not values:
            raise InputError(f"grid: {key} has no values. Give it one or more, or leave it out.")
        axes[key] = values
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        raise InputError(f"grid: it has more than {MAX_RUNS:,} runs, which is the limit. Split it.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def settings_at(point: Point, model: Model, options: Options) -> tuple[Model, Options]:
    """Return the model and the solver options with a point's values in place."""
    for_solver = {key: value for key, value in point.items() if key in Options.model_fields}
    for_model = {key: value for key, value in point.items() if key not in for_solver}
    return model.replace(**for_model), options.replace(**for_solver)


def _axes(grid: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key, values in grid.items():
        if isinstance(values, Mapping) and values:  # TOML reads a dotted key as nested tables.
            yield from _axes(values, f"{prefix}{key}.")
        elif isinstance(values, str) or not isinstance(values, Iterable):
            yield f"{prefix}{key}", [values]
        else:
            listed = itertools.islice(values, MAX_RUNS + 1)
            yield f"{prefix}{key}", [v.tolist() if hasattr(v, "tolist") else v for v in listed]
