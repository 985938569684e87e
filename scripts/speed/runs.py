"""One measurement at a time, each in a process of its own so that its peak memory is its own."""

import math
import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import rivals

from simopt import SolverError, staffing
from simopt.benders import Options, Plan
from simopt.benders.heuristics import first_plan, safe_plan
from simopt.benders.search import Search
from simopt.models import NursingHome
from simopt.staffing.solving.formulation import Formulation
from speed.rows import Row

T = TypeVar("T")
_BROKEN = 1e9


@dataclass(frozen=True)
class Run:
    """A solve, and the peak memory of its whole process."""

    found: staffing.Staffing
    megabytes: float


def apart(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def solve(row: Row, seed: int, options: Options) -> Run | None:
    """Solve a row once the libraries are loaded. None means that the licence is too small."""
    model = row.model(seed)
    staffing.solve(NursingHome(), NursingHome().sample(2), Options(solver=options.solver))
    try:
        found = staffing.solve(model, model.sample(), options)
    except SolverError:
        return None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(found, peak / (1 << (20 if sys.platform == "darwin" else 10)))


def rival(name: str, row: Row, seed: int, seconds: float, threads: int | None = None) -> float:
    """Return the best objective within the rules that a rival reaches, or infinity.

    It searches the shift counts, on our kernel, and is given our first plan for nothing. A plan
    that breaks a rule is scored by how far it is out, so that the search can find its way back.
    """
    model = row.model(seed)
    form = Formulation.of(model, model.sample(), Options(narrowing=False, threads=threads))
    search, problem = (
        Search(form.problem, form.simulation, Options(), ceiling=form.ceiling),
        form.problem,
    )
    rules = search.rules
    (first_plan if form.system.is_separate else safe_plan)(search, rules.box, form.guess)
    start = (search.best.plan.bundles or search.best.plan.levels) if search.best else None
    ranges = [(r.low, r.high) for r in problem.resources]
    if problem.bundles:
        ranges = [(0, 2 + 2 * max(start or [rules.box.top.max()]))] * len(problem.bundles)

    def objective(point: tuple[int, ...]) -> float:
        bundles = np.array(point if problem.bundles else (), dtype=np.int64)
        levels = (rules.supply @ bundles if problem.bundles else np.array(point)).astype(np.int64)
        totals = rules.row_levels @ levels + rules.row_bundles @ bundles
        out = np.maximum(rules.box.low - levels, levels - rules.box.top).clip(0).sum()
        out += np.maximum(rules.row_low - totals, totals - rules.row_high).clip(0).sum()
        if out > 1e-9:
            return 2 * _BROKEN + float(out)
        trial = search.simulate(Plan(tuple(levels.tolist()), tuple(bundles.tolist())))
        over = np.append(
            trial.values - rules.limit, rules.row_measures @ trial.values - rules.row_high
        )
        return trial.objective if trial.meets_limits else _BROKEN + float(over.clip(0).sum())

    searcher = rivals.tpe if name == "Optuna" else rivals.local_search
    best = searcher(objective, ranges, rivals.Budget(seconds=seconds), seed, start=start).best()
    return best if best < _BROKEN else math.inf
