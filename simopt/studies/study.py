"""Running a grid of solves, and resuming it."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simopt._settings import Count, Positive, Settings
from simopt.benders import Options
from simopt.errors import InputError
from simopt.limits import check_sample_size
from simopt.parallel.executors import check_workers
from simopt.parallel.processes import cores
from simopt.staffing import Model
from simopt.studies.dispatchers import cluster_dispatcher, local_dispatcher
from simopt.studies.grid import Point, points, settings_at
from simopt.studies.progress import progress_bar
from simopt.studies.row import Row
from simopt.studies.run import Run
from simopt.studies.store import RunStore
from simopt.studies.table import read_statuses, tabulate, would_lose_plans, write_csv

FRESH = 200
TABLE_FILE = "runs.csv"


class RunLimits(Settings):
    """How much each run of a study may do. See `run_study`."""

    fresh: Count = FRESH
    timeout: Positive | None = None


def run_study(
    model: Model,
    grid: Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    options: Options | None = None,
    fresh: int = FRESH,
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Solve the model at every point of a grid, and return a row for each, in the grid's order.

    A run that cannot be set up, raises, dies or times out is a row with its `reason`.

    Args:
        grid: a list of values for each key to vary: the model's keys, dotted to reach inside
            them, or those of `Options`.
        out: a folder for runs.csv and for each run as it finishes. Runs that are already there
            are not done again. If no run has a plan, a runs.csv that has one is kept.
        options: the solver options that the grid does not vary.
        fresh: score each plan on this many new scenarios, the same ones in every run.
        timeout: end a run after so many seconds. By default, only one far past its `time_limit`.
        workers: the number of runs at a time on this machine. By default, as many as fill it.
        scheduler: the address of a Dask scheduler, to run them there instead.
        progress: show a progress bar on stderr.

    Raises:
        InputError: if a key is unknown, no point of the grid is valid, `out` cannot be written,
            or the scheduler does not answer.
        SimoptError: if the scheduler is lost. The runs that had finished are stored.
    """
    if not isinstance(model, Model):
        raise InputError(f"model: {model!r:.60} is not a model. simopt.load_study reads one.")
    check_workers(workers, scheduler)
    limits = RunLimits(fresh=fresh, timeout=timeout)
    check_sample_size(max(limits.fresh, 1), 0)
    grid_points = points(model, grid)
    plan = _Plan(grid_points, model, options or Options(), limits.fresh)
    store = None if out is None else _open_folder(Path(out))
    if store:
        stored = {
            key: store.get(key, run.model.max_level is not None) for key, run in plan.runs.items()
        }
        plan.rows |= {key: row for key, row in stored.items() if row}
    if pending := {key: run for key, run in plan.runs.items() if key not in plan.rows}:
        total, done = len(plan.runs), len(plan.runs) - len(pending)
        if done and progress:
            logging.getLogger("simopt").info("%d of %d runs are already stored.", done, total)
        dispatcher = (
            local_dispatcher(workers or _workers_for(pending.values()))
            if scheduler is None
            else cluster_dispatcher(scheduler)
        )
        with dispatcher as running, progress_bar("Runs", done, total, progress) as step:
            for key, row in running.rows(pending.items(), limits.timeout):
                if store and row.finished:
                    store.put(key, row)
                plan.rows[key] = row
                step()
    table = tabulate(grid_points, [plan.rows[key] for key in plan.keys])
    if out is not None:
        _save(table, Path(out) / TABLE_FILE)
    return table


def _open_folder(out: Path) -> RunStore:
    """Refuse a folder that could not take the results, before any run's time is spent."""
    store = RunStore(Path(os.path.realpath(out / "runs")))
    read_statuses(out / TABLE_FILE)
    return store


def _save(table: pd.DataFrame, path: Path) -> None:
    if would_lose_plans(table, path):
        note = f"{path} keeps its earlier table, as no run of this study has a plan."
        logging.getLogger("simopt").warning(note)
    else:
        write_csv(table, path)


class _Plan:
    """The key of each point, the run of each valid key, and the rows known so far."""

    def __init__(self, grid: Sequence[Point], model: Model, options: Options, fresh: int) -> None:
        self.keys: list[str] = []
        self.runs: dict[str, Run] = {}
        self.rows: dict[str, Row] = {}
        # Runs fill the cores between them, so each has one thread unless it asks for more.
        options = options.replace(threads=options.threads or 1)
        for number, point in enumerate(grid):
            try:
                run = Run(*settings_at(point, model, options), fresh, model.seed)
                key = run.key()
                if not self.runs:  # Data that no run can read is bad input, not a failed run.
                    run.model.loaded()
                self.runs[key] = run
            except Exception as error:
                key = f"point {number}"
                self.rows[key] = Row.failure(error)
            self.keys.append(key)
        if not self.runs:
            raise InputError(f"grid: no run is valid. {self.rows[self.keys[0]].reason}")


def _workers_for(runs: Iterable[Run]) -> int:
    return max(1, cores() // max(run.options.threads or cores() for run in runs))
