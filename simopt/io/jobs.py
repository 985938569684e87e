"""The jobs table: scenarios as rows of scenario, release and duration, in minutes."""

import difflib
import logging
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._atomic import atomic_path
from simopt.errors import InputError
from simopt.io.tables.column import Column, quoted
from simopt.io.tables.header import Clues
from simopt.io.tables.headings import name_of, named, split_unit
from simopt.io.tables.numbers import checked, in_minutes, read_numbers
from simopt.io.tables.table import Table, open_table
from simopt.limits import MAX_JOBS, MAX_SCENARIOS
from simopt.queueing import Horizon, Jobs, Scenarios

_REQUIRED = ("scenario", "release", "duration")
_OPTIONAL = ("deadline", "patience")
_KNOWN = (*_REQUIRED, *_OPTIONAL, "queue")
_RULE = "Times are minutes, zero or more."
_PLAIN_NUMBERS = "Save the table with commas between cells, decimal points, and no thousands marks."
_BLOCK = 1 << 16


def read_jobs(path: str | os.PathLike[str], horizon: Horizon | None = None) -> Scenarios:
    """Read a table of `scenario`, `release`, `duration`, and perhaps `deadline` and `patience`.

    Numbered scenarios come in order of number, and named ones in order of appearance. Jobs
    released together keep their order. A row with only a scenario stands for one with no jobs,
    and a blank deadline or patience is none at all. With a `queue` column, a row that has no
    release is the next visit of the job above it.

    Raises:
        InputError: naming the file and row of a number that is missing, negative or not finite,
            or of a release outside the horizon.
    """
    with open_table(Path(path), Clues(named(_REQUIRED + _OPTIONAL))) as table:
        columns = table.read(_places(table), MAX_JOBS + MAX_SCENARIOS)
    for note in table.notes:
        logging.getLogger("simopt").info("%s: %s", table.path.name, note)
    scenario, count = _scenario_numbers(columns.pop("scenario"))
    is_job = np.logical_or.reduce([column.cells != "" for column in columns.values()])
    if not is_job.all():
        scenario = scenario[is_job]
        columns = {name: column.take(is_job) for name, column in columns.items()}
    queues, visits = _visits(columns, scenario) if "queue" in columns else ((), {})
    values = {
        name: _limits(column) if name in _OPTIONAL else _times(column)
        for name, column in columns.items()
    }
    if horizon is not None:
        columns["release"].refuse(
            values["release"] >= horizon.end,
            "is outside the horizon. Releases are minutes from 0 up to, but not including, "
            f"{horizon.end:g}.",
        )
    columns.clear()
    jobs = Jobs(**values, **visits).take(np.argsort(scenario, kind="stable"))
    ends = np.bincount(scenario, minlength=count).cumsum()
    scenarios = Scenarios.of(map(jobs.take, map(slice, [0, *ends[:-1]], ends)))
    return replace(scenarios, queues=queues)


def write_jobs(scenarios: Scenarios, path: str | os.PathLike[str]) -> None:
    """Write a CSV file from which `read_jobs` returns exactly the same numbers.

    Raises:
        InputError: if the file cannot be written, or its name is that of a workbook.
    """
    if Path(path).suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        raise InputError(f"{path}: jobs are written as CSV, which loses no digits. Use .csv.")
    names = [n for n in (*_REQUIRED[1:], *_OPTIONAL) if getattr(scenarios.jobs, n) is not None]
    queues = np.array([_cell(name) for name in scenarios.queues], object)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(["scenario", *names, *["queue"] * bool(len(queues))]) + "\n")
        for number, jobs in enumerate(scenarios):
            if not len(jobs):
                file.write(f"{number}{',' * (len(names) + bool(len(queues)))}\n")
            if jobs.follows is not None:
                jobs = jobs.changing(release=np.where(jobs.follows, np.inf, jobs.release))
            line = ",".join([str(number), *["{!r}"] * len(names)]) + "\n"
            for first in range(0, len(jobs), _BLOCK):
                block = jobs.take(slice(first, first + _BLOCK))
                numbers = map(line.format, *(getattr(block, name).tolist() for name in names))
                text = "".join(numbers).replace("inf", "")
                if len(queues):
                    text = "".join(map("{},{}\n".format, text.splitlines(), queues[block.queue]))
                file.write(text)


def _cell(name: str) -> str:
    text = f"'{name}" if name.startswith(("=", "+", "-", "@", "'")) else name
    return '"{}"'.format(text.replace('"', '""')) if {*',;"'} & {*text} else text


def _places(table: Table) -> dict[str, int]:
    places = {name: at for name in _KNOWN if (at := table.find(name)) is not None}
    for name in _REQUIRED:
        if name not in places:
            raise table.lacks(f'"{name}"', "A jobs table needs scenario, release and duration.")
    absent = [name for name in _OPTIONAL if name not in places]
    for heading in table.names:
        if close := difflib.get_close_matches(name_of(heading), absent, 1, 0.8):
            raise InputError(
                f"{table.path}: the column {quoted(heading)} is not known. "
                f'Did you mean "{close[0]}"?'
            )
    return places


def _visits(columns: dict[str, Column], scenario: Ints) -> tuple[tuple[str, ...], dict[str, Any]]:
    """Take out the queue column, and give each later visit its job's release."""
    names: dict[str, int] = {}
    queue = columns.pop("queue").parsed(lambda text: names.setdefault(text, len(names)), np.int64)
    release = columns["release"]
    follows = release.cells == ""
    release.refuse(
        follows & (np.diff(scenario, prepend=-1) != 0),
        "is blank, which is for a job's next visit, but no job of its scenario is above it.",
    )
    first = np.maximum.accumulate(np.arange(len(follows)) * ~follows)
    columns["release"] = replace(release, cells=release.cells[first])
    # A name that a spreadsheet would take for a formula was written with an apostrophe.
    return tuple(name.removeprefix("'") for name in names), {"queue": queue, "follows": follows}


def _scenario_numbers(column: Column) -> tuple[Ints, int]:
    seen: dict[str | float, int] = {}

    def number(text: str) -> int:
        label: str | float = text
        if not text:
            raise ValueError("is blank. Every row needs its scenario.")
        with suppress(ValueError):
            label = int(text) if text.isdecimal() else float(text.replace(",", "."))
        if isinstance(label, float) and not np.isfinite(label):
            raise ValueError("is not a finite number or a name.")
        if label not in seen and len(seen) == MAX_SCENARIOS:
            raise ValueError(f"is past the limit of {MAX_SCENARIOS:,} scenarios.")
        return seen.setdefault(label, len(seen))

    numbers = column.parsed(number, np.int64)
    if not any(isinstance(label, str) for label in seen):
        numbers = np.argsort([seen[label] for label in sorted(seen)])[numbers]
    return numbers, len(seen)


def _minutes(column: Column) -> Floats:
    unit = split_unit(column.heading)[1] or "minutes"
    return in_minutes(read_numbers(column, None, _PLAIN_NUMBERS), unit)


def _times(column: Column) -> Floats:
    values = _minutes(column)
    column.refuse(np.isnan(values), f"is not a number. {_RULE}")
    return checked(column, values, _RULE)


def _limits(column: Column) -> Floats:
    values = _minutes(column)
    column.refuse(
        np.isnan(values) & (column.cells != ""), "is not a number. Leave it blank for none."
    )
    checked(column, values, f"{_RULE} Leave it blank for none.")
    return np.where(np.isnan(values), np.inf, values)
