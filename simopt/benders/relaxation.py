"""A linear model with no column kept whole, on GLOP."""

import logging
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper as builder
from scipy import sparse

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.linear import LinearModel
from simopt.timer import Timer

_WHOLE = 1e-6
# Each step of a dive rounds up this share of the fractions, the largest first.
_ROUNDED = 0.3


def is_whole(values: Floats) -> Bools:
    """Return which values are whole, as far as a solver can tell."""
    return np.abs(values - np.rint(values)) <= _WHOLE


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The optimum of a linear program."""

    objective: float
    values: Floats
    duals: Floats


class Relaxation:
    """A program that can be changed and solved again, from where it stopped.

    Args:
        rough: take a solution that GLOP finds imprecise, as no proof rests on it.
    """

    def __init__(self, model: LinearModel, timer: Timer, rough: bool = False) -> None:
        # OR-Tools' newer interface takes longer to parse a solution than GLOP does to find it.
        helper, matrix = builder.ModelBuilderHelper(), sparse.csr_matrix(model.matrix())
        helper.fill_model_from_sparse_data(
            model.low, model.high, model.cost, *model.sides(), matrix
        )
        self._glop = pywraplp.Solver.CreateSolver("GLOP")
        # A model that it refuses is left empty, and would be solved as such.
        self._is_refused = bool(self._glop.LoadModelFromProto(builder.to_mpmodel_proto(helper)))
        self._low, self._timer, self._solves = model.low.copy(), timer, 0
        self.is_infeasible = False
        # The simplex method can stall, which must not hang a solve that has no time limit.
        pivots = 10_000 + 50 * (model.rows + model.columns)
        self._settings = f"max_number_of_iterations: {pivots}"
        self._settings += " change_status_to_imprecise: false" * rough

    def solve(self) -> Relaxed | None:
        """Return the optimum, or None if there is none. Raises `Stop` if the time runs out."""
        glop = self._glop
        if self._is_refused:
            return None
        # The primal method starts from a tree of a diagram's arcs, and is four times as fast there.
        for dual in (True, False) if self._solves else (False, True):
            self._timer.check()
            glop.SetTimeLimit(1 + int(1000 * min(self._timer.remaining, 1e6)))
            # Presolve would throw away the basis that a later solve starts from.
            settings = f"use_dual_simplex: {dual} use_preprocessing: {not self._solves}"
            glop.SetSolverSpecificParametersAsString(f"{settings.lower()} {self._settings}")
            status, self._solves = glop.Solve(), self._solves + 1
            if status == glop.OPTIMAL:
                glop.FillSolutionResponseProto(found := linear_solver_pb2.MPSolutionResponse())
                values, duals = np.array(found.variable_value), np.array(found.dual_value)
                return Relaxed(found.objective_value, values, duals)
            self.is_infeasible = status == glop.INFEASIBLE
            if self.is_infeasible:
                return None
        self._timer.check()
        logging.getLogger("simopt").warning("A linear program failed, so the proof may be slow.")
        return None

    def most(self, column: int) -> float | None:
        """Return the most that one column can be."""
        self._glop.Objective().Clear()
        self._glop.Objective().SetCoefficient(self._glop.variable(column), -1)
        return None if (solved := self.solve()) is None else -solved.objective

    def dive(self, columns: Ints) -> Floats | None:
        """Round some columns up, and solve again, until all are whole. It may find no solution."""
        low, solved = self._low, self.solve()
        while solved:
            values = solved.values
            parts = values[columns] - np.floor(values[columns] + _WHOLE)
            chosen = columns[np.argsort(-parts, kind="stable")[: np.count_nonzero(parts > _WHOLE)]]
            if not len(chosen):
                return values
            chosen = chosen[: int(_ROUNDED * len(chosen)) + 1]
            while True:
                self._set_low(chosen, np.ceil(values[chosen]))
                if solved := self.solve():
                    low[chosen] = np.ceil(values[chosen])
                    break
                self._set_low(chosen, low[chosen])
                if len(chosen) == 1:
                    self._glop.variable(int(chosen[0])).SetUb(np.floor(values[chosen[0]]))
                    solved = self.solve()
                    break
                chosen = chosen[: len(chosen) // 2]
        return None

    def _set_low(self, columns: Ints, lows: Floats) -> None:
        for column, low in zip(columns.tolist(), lows.tolist(), strict=True):
            self._glop.variable(column).SetLb(low)
