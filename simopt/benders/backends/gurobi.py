"""Gurobi, through gurobipy. OR-Tools cannot load recent versions, so the model is copied."""

import math
import signal
import threading
from collections.abc import Iterator
from functools import cache

import gurobipy
import numpy as np
from gurobipy import GRB
from ortools.math_opt.python import mathopt

from simopt._arrays import Bools, Floats
from simopt.benders.backends.backend import Guard, ModelArrays, Outcome, Referee, finite_or_infinite
from simopt.benders.backends.licence import BUNDLED_SIZE, has_full_gurobi_licence
from simopt.benders.tolerances import FEASIBILITY
from simopt.errors import SolverError


class Gurobi:
    """The back end for those who have a licence, or a model small enough to need none."""

    name = "gurobi"

    @property
    def capacity(self) -> float:
        return math.inf if has_full_gurobi_licence() else BUNDLED_SIZE

    def solve(
        self, model: mathopt.Model, referee: Referee, seconds: float, nodes: int | None = None
    ) -> Outcome:
        arrays = ModelArrays(model)
        params = {
            "OutputFlag": 0,
            "Threads": 1,
            "MIPGap": 0.0,
            "IntFeasTol": 1e-9,
            "FeasibilityTol": FEASIBILITY,
            "LazyConstraints": int(referee.lazy),
            "TimeLimit": seconds,
            "NodeLimit": nodes or math.inf,
            "Cutoff": referee.cutoff,
        }
        try:
            with gurobipy.Env(params=params) as env, gurobipy.Model(env=env) as copy:
                return _solve(copy, arrays, referee)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error} SCIP needs no licence.") from error
            rows = sum(int(chosen.sum()) for *_, chosen in _one_sided(arrays))
            raise SolverError(
                f"The master has {len(arrays.low):,} variables and {rows:,} rows, "
                f"and this Gurobi licence allows {BUNDLED_SIZE:,} of each. "
                "Use --solver scip, which has no limit, or install a full Gurobi licence."
            ) from error


def _one_sided(arrays: ModelArrays) -> Iterator[tuple[str, Floats, Bools]]:
    """Yield each sense with its sides and its rows. A range is two rows."""
    equal = arrays.row_low == arrays.row_high
    yield GRB.EQUAL, arrays.row_low, equal
    yield GRB.GREATER_EQUAL, arrays.row_low, ~equal & np.isfinite(arrays.row_low)
    yield GRB.LESS_EQUAL, arrays.row_high, ~equal & np.isfinite(arrays.row_high)


def _solve(model: gurobipy.Model, arrays: ModelArrays, referee: Referee) -> Outcome:
    low, high, types = map(np.array, (arrays.low, arrays.high, arrays.types))
    block = model.addMVar(len(low), low, high, arrays.cost, types)
    variables = block.tolist()
    for sense, sides, chosen in _one_sided(arrays):
        if chosen.any():
            model.addMConstr(arrays.matrix[chosen], block, sense, sides[chosen])
    guard = Guard(model.terminate)

    take_back_ctrl_c = cache(_take_back_ctrl_c)

    def respond(where: int) -> None:
        take_back_ctrl_c()
        if where == GRB.Callback.MIP:
            referee.tick(finite_or_infinite(model.cbGet(GRB.Callback.MIP_OBJBND)))
        elif where == GRB.Callback.MIPSOL and referee.lazy:
            for row in referee.check(np.array(model.cbGetSolution(variables))):
                columns = [variables[column] for column in row.columns]
                model.cbLazy(gurobipy.LinExpr(row.coefficients.tolist(), columns) >= row.low)
        else:
            referee.tick(-math.inf)

    model.optimize(lambda _, where: guard.call(lambda: respond(where)))
    guard.reraise()
    if model.Status == GRB.INTERRUPTED:  # It came before the first callback.
        signal.raise_signal(signal.SIGINT)
    # Every variable of a master is bounded below and priced at zero or more, or else boxed.
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
        return Outcome(None, math.inf)
    values = np.array(block.X) if model.SolCount else None
    return Outcome(values, finite_or_infinite(model.ObjBound))


def _take_back_ctrl_c() -> None:
    """Undo Gurobi's own handler, which prints to stdout and keeps the signal from us."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)
