"""A user's own simulator, as an `Engine`."""

import inspect
import traceback
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.errors import InputError
from simopt.queueing.laps import Laps
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Scenarios


class OwnEngine:
    """Calls `simulate(levels, jobs)` for each scenario, or `simulate(queue, scenarios, levels)`.

    The function gets copies, which it may change.

    Raises:
        InputError: if it has neither form, fails, or does not return a start for each job.
    """

    def __init__(self, simulate: Callable[..., Any]) -> None:
        self._simulate = simulate
        self.name: str = getattr(simulate, "__name__", type(simulate).__name__)
        self._per_scenario = _takes(simulate, 2)
        if not self._per_scenario and not _takes(simulate, 3):
            raise InputError(
                f"simulator {self.name}: it must be a function of (levels, jobs) or of "
                "(queue, scenarios, levels)."
            )

    def __call__(self, queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
        laps = Laps.of(queue, scenarios)
        plan, runs = laps.levels(levels).tolist(), deepcopy(laps.runs)
        if self._per_scenario:
            starts = np.concatenate([self._starts(len(jobs), list(plan), jobs) for jobs in runs])
        else:
            starts = self._starts(len(runs.jobs), laps.queue, runs, plan)
        return laps.starts(starts)

    def _starts(self, jobs: int, *arguments: Any) -> Floats:
        try:
            returned = self._simulate(*arguments)
        except Exception as error:
            raise InputError(f"simulator {self.name} failed with {located(error)}") from error
        try:
            starts = np.array(returned, dtype=np.float64)
        except (TypeError, ValueError):
            starts = np.array(np.nan)
        if starts.shape != (jobs,):
            what = f"an array of shape {starts.shape}" if starts.ndim else type(returned).__name__
            raise InputError(
                f"simulator {self.name} returned {what} for {jobs:,} jobs. "
                "Return each job's start, or infinity if it never starts."
            )
        return starts


def located(error: Exception) -> str:
    """Return an error in one line, with the last place in the user's file that led to it."""
    called = traceback.extract_tb(error.__traceback__)[1:]
    frames = [frame for frame in called if "importlib" not in frame.filename]
    own = [f for f in frames if f.filename == frames[0].filename]
    where = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}{where}"


def _takes(function: Callable[..., Any], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * arguments)
    except (TypeError, ValueError):
        return False
    return True
