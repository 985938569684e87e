"""Gurobi, through gurobipy. OR-Tools cannot load recent versions."""

import math
import signal
import threading
from collections.abc import Iterator
from functools import cache

import gurobipy
import numpy as np
from gurobipy import GRB

from simopt._arrays import Bools, Floats
from simopt.benders.backends.backend import Guard, Outcome, Referee, finite_or_infinite
from simopt.benders.backends.licence import BUNDLED_SIZE, has_full_gurobi_licence
from simopt.benders.linear import LinearModel
from simopt.benders.tolerances import FEASIBILITY
from simopt.errors import SolverError


class Gurobi:
    """The back end for those who have a licence, or a model small enough to need none."""

    name = "gurobi"

    @property
    def capacity(self) -> float:
        return math.inf if has_full_gurobi_licence() else BUNDLED_SIZE

    def solve(
        self, model: LinearModel, referee: Referee, seconds: float, nodes: int | None = None
    ) -> Outcome:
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
                return _solve(copy, model, referee)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error} SCIP needs no licence.") from error
            rows = sum(int(chosen.sum()) for *_, chosen in _one_sided(model))
            raise SolverError(
                f"The master has {model.columns:,} variables and {rows:,} rows, "
                f"and this Gurobi licence allows {BUNDLED_SIZE:,} of each. "
                "Use --solver scip, which has no limit, or install a full Gurobi licence."
            ) from error


def _one_sided(model: LinearModel) -> Iterator[tuple[str, Floats, Bools]]:
    """Yield each sense with its sides and its rows. A range is two rows."""
    low, high = model.sides()
    yield GRB.EQUAL, low, low == high
    yield GRB.GREATER_EQUAL, low, (low != high) & np.isfinite(low)
    yield GRB.LESS_EQUAL, high, (low != high) & np.isfinite(high)


def _solve(model: gurobipy.Model, given: LinearModel, referee: Referee) -> Outcome:
    types = np.where(given.integer, GRB.INTEGER, GRB.CONTINUOUS)
    block = model.addMVar(given.columns, given.low, given.high, given.cost, types)
    variables, matrix = block.tolist(), given.matrix()
    for sense, sides, chosen in _one_sided(given):
        if chosen.any():
            model.addMConstr(matrix[chosen], block, sense, sides[chosen])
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
