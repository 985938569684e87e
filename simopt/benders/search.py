"""The state that every stage of a solve shares: the best plan and the best bound."""

import math
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.backends import Backend, choose_backend
from simopt.benders.effort import Effort
from simopt.benders.options import OPTIMAL_GAP, Options
from simopt.benders.oracle import Oracle
from simopt.benders.problem import Plan, Problem, Simulation
from simopt.benders.rules import Rules
from simopt.benders.solution import Listener, Progress, Solution, Status, relative_gap
from simopt.benders.tolerances import LIMIT_SLACK, STEP_SLACK
from simopt.timer import Timer

_SOLVER_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan and what its simulation showed."""

    plan: Plan
    levels: Ints
    values: Floats
    by_scenario: Floats
    objective: float
    over_limit: Ints
    broken_rows: Ints

    @property
    def meets_limits(self) -> bool:
        return not len(self.over_limit) and not len(self.broken_rows)


class Search:
    """Keeps the incumbent and the bound, and knows when they have met."""

    def __init__(
        self,
        problem: Problem,
        simulation: Simulation,
        options: Options,
        progress: Listener | None = None,
        timer: Timer | None = None,
        effort: Effort | None = None,
    ) -> None:
        self.problem, self.options = problem, options
        self.timer, self.effort = timer or Timer(options.time_limit), effort or Effort()
        self.rules = Rules(problem)
        self.oracle = Oracle(problem, simulation, self.timer)
        self.backend: Backend = choose_backend(options.solver)
        self.best: Trial | None = None
        self.bound = -math.inf
        self.cuts = self.initial_cuts = self.variables = self.constraints = 0
        self._progress, self._stage = progress, ""

    @property
    def cutoff(self) -> float:
        """Only plans with an objective below this are still of interest."""
        if self.best is None:
            return math.inf
        objective, gap = self.best.objective, self.options.gap
        margin = abs(objective) * (gap * (1 - 1e-6) if gap > OPTIMAL_GAP else 0.0)
        return objective - max(margin, 0.99 * self.rules.step, LIMIT_SLACK * abs(objective))

    @property
    def is_done(self) -> bool:
        """Whether the gap asked for is proved, or that there is no plan."""
        return self.bound >= self.cutoff or self._gap_is_at_most(self.options.gap)

    def simulate(self, plan: Plan) -> Trial:
        """Simulate a plan. It becomes the incumbent if it keeps every rule and is better."""
        self.timer.check()
        return self.adopt(plan)

    def adopt(self, plan: Plan) -> Trial:
        """Simulate a plan even if the time is up, so that an earlier solve's is not lost."""
        levels, rules = np.array(plan.levels, dtype=np.int64), self.rules
        values, by_scenario = self.oracle.run(levels)
        objective = rules.cost(plan) + float(rules.weight @ values)
        over, broken = np.flatnonzero(rules.over_limit(values)), rules.broken_rows(plan, values)
        trial = Trial(plan, levels, values, by_scenario, objective, over, broken)
        better = trial.meets_limits and (self.best is None or objective < self.best.objective)
        if better and rules.allow(levels[None], np.array([plan.bundles], dtype=np.int64))[0]:
            self.best = trial
            self._report()
        return trial

    def prove(self, bound: float) -> None:
        """Record a bound on the plans below the cutoff. Infinity says that there are none."""
        bound, step = min(bound, self.cutoff), self.rules.step
        if step and math.isfinite(bound):
            bound = math.ceil(bound / step - STEP_SLACK) * step
        if bound > self.bound:
            self.bound = bound
            self._report()

    def begin(self, stage: str) -> None:
        """Name the stage that starts now."""
        self._stage = stage
        self._report()

    def solution(self, message: str = "") -> Solution:
        """Return the result so far. The message is dropped if the plan is optimal."""
        status: Status = "infeasible" if self.bound == math.inf else "unknown"
        if self.best:
            status = "optimal" if self._gap_is_at_most(OPTIMAL_GAP) else "feasible"
        return Solution(
            status=status,
            objective=self.best.objective if self.best else None,
            bound=self._shown_bound(),
            levels=self.best.plan.levels if self.best else None,
            bundles=self.best.plan.bundles if self.best else (),
            solver=self.backend.name,
            seconds=self.timer.seconds,
            simulation_seconds=self.oracle.seconds,
            cuts=self.cuts,
            initial_cuts=self.initial_cuts,
            simulations=self.oracle.simulations,
            variables=self.variables,
            constraints=self.constraints,
            interrupted=self.timer.interrupted,
            message="" if status == "optimal" else message,
        )

    def _shown_bound(self) -> float | None:
        if not math.isfinite(self.bound):
            return None
        if self.best is None:
            return self.bound
        objective = self.best.objective
        noise = max(2 * LIMIT_SLACK * abs(objective), _SOLVER_NOISE)
        return objective if self.bound >= objective - noise else self.bound

    def _gap_is_at_most(self, limit: float) -> bool:
        gap = relative_gap(self.best.objective if self.best else None, self._shown_bound())
        return gap is not None and gap <= limit

    def _report(self) -> None:
        if self._progress:
            objective = self.best.objective if self.best else None
            self._progress(
                Progress(self._stage, objective, self._shown_bound(), self.timer.seconds)
            )
