"""A study's rows as a tidy table, and as a CSV file."""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic_core import to_jsonable_python

from simopt._atomic import write_text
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
        columns[name] = pd.Series(values, dtype=_DTYPES.get(field.type))
    return pd.DataFrame(columns)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the table with every digit, and with no text that a spreadsheet would evaluate."""
    safe = pd.DataFrame({_as_text(name): _escaped(table[name]) for name in table})
    write_text(path, safe.to_csv(index=False, lineterminator="\r\n"))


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
