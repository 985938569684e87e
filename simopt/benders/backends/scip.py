"""SCIP, through PySCIPOpt. It needs no licence."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT
from pyscipopt.scip import Expr, ExprCons, Term

from simopt._arrays import Floats
from simopt.benders.backends.backend import Guard, Outcome, Referee, finite_or_infinite
from simopt.benders.linear import LinearModel, Row
from simopt.benders.tolerances import FEASIBILITY
from simopt.errors import SolverError


class Scip:
    """The default back end.

    Args:
        guesses: use SCIP's own quick heuristics, which pay where any solution is hard to reach.
    """

    name = "scip"
    capacity = math.inf

    def __init__(self, guesses: bool = False) -> None:
        self._guesses = guesses

    def solve(
        self, model: LinearModel, referee: Referee, seconds: float, nodes: int | None = None
    ) -> Outcome:
        ends = time.monotonic() + seconds
        run = _Run(model, referee)
        try:
            if self._guesses:
                run.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
            return run.solve(max(ends - time.monotonic(), 0.0), nodes)
        finally:
            # The plug-ins and the model refer to each other, so nothing else frees it soon.
            run.scip.free()


class _Run:
    def __init__(self, model: LinearModel, referee: Referee) -> None:
        self.referee = referee
        self.scip = scip = pyscipopt.Model()
        self.guard = Guard(scip.interruptSolve)
        scip.hideOutput()
        # On these masters each of the three costs more time than it saves.
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setParams(
            {
                "misc/catchctrlc": False,
                "misc/usesymmetry": 0,
                # Dual reductions reason from the rows that are there, and lazy ones are not.
                "misc/allowstrongdualreds": False,
                "misc/allowweakdualreds": False,
                # Nor is an objective of θs integral just because it looks so before their cuts.
                "misc/scaleobj": False,
                "numerics/feastol": FEASIBILITY,
                "timing/clocktype": 2,
            }
        )
        is_binary = model.integer & (model.low == 0) & (model.high == 1)
        kinds = np.where(is_binary, "B", np.where(model.integer, "I", "C"))
        columns = (part.tolist() for part in (kinds, model.low, model.high, model.cost))
        self.variables = [scip.addVar("", *column) for column in zip(*columns, strict=True)]
        self._terms = [Term(variable) for variable in self.variables]
        matrix = model.matrix()
        starts, indices, data = (
            matrix.indptr.tolist(),
            matrix.indices.tolist(),
            matrix.data.tolist(),
        )
        for row, (low, high) in enumerate(model.sides().T.tolist()):
            entries = slice(starts[row], starts[row + 1])
            self._add(indices[entries], data[entries], low, high)
            if row % 2000 == 1999:
                referee.tick(-math.inf)

    def solve(self, seconds: float, nodes: int | None) -> Outcome:
        scip = self.scip
        scip.setParams({"limits/time": min(seconds, 1e20), "limits/nodes": nodes or -1})
        if math.isfinite(self.referee.cutoff):
            scip.setObjlimit(self.referee.cutoff)
        if nodes and not self.referee.lazy:
            # This is a hunt for a plan, in which strong branching only delays the first dive.
            scip.setParam("branching/pscost/priority", 100_000)
        if self.referee.lazy:
            last = -9_999_999
            scip.includeConshdlr(
                _Lazy(self), "lazy", "", enfopriority=last, chckpriority=last, needscons=False
            )
        scip.includeEventhdlr(_Ticker(self), "ticker", "")
        try:
            scip.optimize()
        except Exception as error:
            self.guard.reraise()
            raise SolverError(f"SCIP failed: {error}") from error
        self.guard.reraise()
        values = self.values(scip.getBestSol()) if scip.getNSols() else None
        if scip.getStatus() == "infeasible":
            return Outcome(None, math.inf)
        return Outcome(values, finite_or_infinite(scip.getDualbound()))

    def values(self, solution: Any) -> Floats:
        read = self.scip.getSolVal
        return np.array([read(solution, variable) for variable in self.variables])

    def tick(self) -> None:
        self.referee.tick(finite_or_infinite(self.scip.getDualbound()))

    def enforce(self) -> Any:
        """Judge the solution at the current node."""
        self.tick()
        rows = self.referee.check(self.values(None))
        self.add_rows(rows)
        if self.referee.cutoff < self.scip.getObjlimit():
            self.scip.setObjlimit(self.referee.cutoff)
        return SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE

    def add_rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._add(row.columns.tolist(), row.coefficients.tolist(), row.low, math.inf)

    def _add(self, columns: Sequence[int], data: Sequence[float], low: float, high: float) -> None:
        total = Expr({self._terms[c]: value for c, value in zip(columns, data, strict=True)})
        self.scip.addCons(ExprCons(total, max(low, -1e20), min(high, 1e20)))


class _Lazy(pyscipopt.Conshdlr):
    def __init__(self, run: _Run) -> None:
        self._run = run

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        run = self._run
        # No row can be added here, so one is as good as all.
        accepted = run.guard.call(lambda: not run.referee.check(run.values(solution), 1))
        return {"result": SCIP_RESULT.FEASIBLE if accepted else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, constraints: Any, useful: int, refused: bool, *_: Any) -> dict[str, Any]:
        # Cuts are made for solutions of the master, and one that another rule refuses is none.
        if refused:
            return {"result": SCIP_RESULT.INFEASIBLE}
        return {"result": self._run.guard.call(self._run.enforce) or SCIP_RESULT.CUTOFF}

    consenfops = consenfolp

    def conslock(self, constraint: Any, kind: Any, down: int, up: int) -> None:
        for variable in self._run.variables:
            self.model.addVarLocksType(variable, kind, down + up, down + up)


class _Ticker(pyscipopt.Eventhdlr):
    """Gives Python a turn after each LP and node, to show progress and to notice Ctrl-C."""

    def __init__(self, run: _Run) -> None:
        self._run = run

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT, self)

    def eventexec(self, event: Any) -> None:
        self._run.guard.call(self._run.tick)
