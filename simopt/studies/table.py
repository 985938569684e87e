"""A study's rows as a tidy table, and as a CSV file."""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic_core import to_jsonable_python

from simopt._atomic import write_text
from simopt.errors import InputError
from simopt.studies.grid import Point
from simopt.studies.row import Row

_DTYPES: dict[Any, str] = {int | None: "Int64", float | None: "float64", bool | None: "boolean"}
_FORMULA_STARTS = ("=", "+", "-", "@")


def tabulate(points: Sequence[Point], rows: Sequence[Row]) -> pd.DataFrame:
    """Return a column for each grid key, then one for each result field.

    A field that has a grid key's name, such as `cuts`, becomes `result_cuts`.
    """
    columns = {key: pd.Series([_cell(point[key]) for point in points]) for key in points[0]}
    for field in fields(Row):
        name = f"result_{field.name}" if field.name in columns else field.name
        values = [getattr(row, field.name) for row in rows]
        if field.name == "assumed_bound" and all(value is None for value in values):
            continue
        columns[name] = pd.Series(values, dtype=_DTYPES.get(field.type))
    return pd.DataFrame(columns)


def read_statuses(path: Path) -> pd.DataFrame:
    """Return the statuses in an earlier table, or no rows if there is none.

    Raises:
        InputError: if the file is something else, which a new table must not replace.
    """
    wanted = {"status", "result_status", "reason"}
    try:
        earlier = pd.read_csv(path, usecols=wanted.__contains__, encoding_errors="replace")
        if {"status", "reason"} <= set(earlier):
            return earlier
    except (FileNotFoundError, pd.errors.EmptyDataError):
        return pd.DataFrame({"status": []})
    except (OSError, ValueError):
        pass
    raise InputError(
        f"{path}: this is not the table of an earlier study, and saving would replace it. "
        "Name another folder."
    )


def would_lose_plans(table: pd.DataFrame, path: Path) -> bool:
    """Return whether the table has no plan in any row, and the one in the file has."""
    return not _has_plan(table) and _has_plan(read_statuses(path))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the table with every digit, and with no text that a spreadsheet would evaluate."""
    safe = pd.DataFrame({_as_text(name): _escaped(table[name]) for name in table})
    write_text(path, safe.to_csv(index=False, lineterminator="\r\n"))


def _has_plan(table: pd.DataFrame) -> bool:
    statuses = table["result_status" if "result_status" in table else "status"]
    return bool(statuses.isin(["optimal", "feasible"]).any())


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    plain = to_jsonable_python(value, exclude_none=True, serialize_unknown=True)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _escaped(column: "pd.Series[Any]") -> "pd.Series[Any]":
    return pd.Series([_as_text(value) for value in column], dtype=object)


def _as_text(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value
