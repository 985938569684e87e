"""Solving a study as one integer program on CP-SAT, as a check on Benders and a rival to it."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from ortools.sat.python import cp_model
from pydantic import Field

from simopt import benders
from simopt._arrays import Floats, Levels
from simopt._settings import Amount, Positive, Settings
from simopt.benders import Options, Plan, Solution, Stop
from simopt.benders.options import OPTIMAL_GAP
from simopt.benders.search import Search
from simopt.benders.solver import descend, run
from simopt.errors import SolverError
from simopt.queueing import Engine, Queue, Scenarios, Simulator, simpy_engine
from simopt.queueing.laps import Laps
from simopt.queueing.threads import available_cores
from simopt.staffing.direct.memory import check_fits
from simopt.staffing.direct.minutes import check_expressible
from simopt.staffing.direct.program import Program
from simopt.staffing.direct.schedules import Pairwise, Schedule, TimeIndexed
from simopt.staffing.direct.windows import WindowFinder, Windows
from simopt.staffing.model import Model
from simopt.staffing.scoring.evaluation import evaluate
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.staff_rules import StaffRules
from simopt.timer import Timer

_KINDS: dict[str, type[Schedule]] = {"pairwise": Pairwise, "time-indexed": TimeIndexed}
_FIRST_PLAN_SECONDS = 5.0
# In the program's unit no cost is this small, so it is what is left when terms cancel.
_ROUNDING = 1e-9


class DirectOptions(Settings):
    """Options for the direct IP. None of them changes the optimum.

    Attributes:
        formulation: the paper's "time-indexed" program, or our "pairwise" one.
        tightening: begin from the plan that a local search finds, narrow each job's window,
            and branch on the levels first. Without it, windows and search are the paper's.
        time_limit: seconds, which cover building the program too.
        threads: CP-SAT's workers. By default, one for each core.
        memory_gb: refuse a program that would need more. By default, what is free.
    """

    formulation: Literal["pairwise", "time-indexed"] = "pairwise"
    tightening: bool = True
    time_limit: Amount | None = None
    threads: Annotated[int, Field(strict=True, ge=1, le=1024)] | None = None
    memory_gb: Positive | None = None


def solve_directly(
    model: Model,
    scenarios: Scenarios,
    options: DirectOptions | None = None,
    *,
    fixed: Plan | Levels | None = None,
) -> Solution:
    """Solve the direct IP. Its objective is the program's own, and is not simulated again.

    A time limit or Ctrl-C ends the solve with the best plan so far and a valid bound.

    Args:
        fixed: keep to this plan, which leaves only the jobs to schedule: the paper's IPf.

    Raises:
        InputError: if the minutes are not whole, jobs abandon, or it will not fit in memory.
    """
    options = options or DirectOptions()
    timer = Timer(options.time_limit)
    model.queue.check_releases(scenarios)
    check_expressible(scenarios, model.queue)
    if fixed is not None:
        levels, bundles = (fixed.levels, fixed.bundles) if isinstance(fixed, Plan) else (fixed, ())
        fixed = Plan(tuple(model.queue.checked_levels(levels).tolist()), bundles)
    attempt = _Attempt(model, scenarios, options, fixed, timer)
    with timer.catching_ctrl_c():
        try:
            return attempt.solve(attempt.build())
        except Stop:
            return _stopped(timer)


def _stopped(timer: Timer, sat: cp_model.CpModel | None = None) -> Solution:
    """Return the result of a solve that has found nothing yet. No cost is below zero."""
    return Solution(
        status="unknown",
        bound=0.0,
        solver="cp-sat",
        seconds=timer.seconds,
        variables=0 if sat is None else len(sat.proto.variables),
        constraints=0 if sat is None else len(sat.proto.constraints),
        interrupted=timer.interrupted,
        message="Interrupted." if timer.interrupted else "The time limit was reached.",
    )


class _Attempt:
    """One solve, from windows to result."""

    def __init__(
        self,
        model: Model,
        scenarios: Scenarios,
        options: DirectOptions,
        fixed: Plan | None,
        timer: Timer,
    ) -> None:
        self._model, self._scenarios, self._options = model, scenarios, options
        self._fixed, self._timer = fixed, timer
        self._threads = options.threads or available_cores()
        self._rules = rules = StaffRules(model, scenarios)
        self._laps = Laps.of(model.queue, scenarios)
        self._finder = WindowFinder(self._laps, rules.low, rules.high)

    def build(self) -> Program:
        options, kind = self._options, _KINDS[self._options.formulation]
        size = sum(kind.size(windows) for windows in self._windows(self._kernel))
        check_fits(size, self._threads, options.memory_gb)
        # The program takes no number from the kernel that it is a check on.
        windows = self._windows(self._timed_simpy)
        program = Program(self._model, self._rules.problem, self._laps, windows, kind, self._timer)
        if options.tightening:
            program.search_levels_first()
        return program

    def solve(self, program: Program) -> Solution:
        if self._fixed:
            return self._run(program, program.fixed_at(self._fixed))[0]
        if not self._options.tightening or self._known_plan is None:
            return self._run(program, program.sat)[0]
        # CP-SAT makes little of a hint that gives the levels alone, so it first completes one.
        first, values = self._run(program, program.fixed_at(self._known_plan))
        program.begin_from(values)
        best = self._run(program, program.sat)[0]
        if first.objective is None or best.status != "unknown":
            return best
        return replace(
            best,
            status="feasible",
            objective=first.objective,
            levels=first.levels,
            bundles=first.bundles,
        )

    def _run(self, program: Program, sat: cp_model.CpModel) -> tuple[Solution, list[int]]:
        """Solve the program or a copy of it, and return the variables' values too."""
        solver, timer = self._solver(), self._timer
        if not timer.remaining:
            return _stopped(timer, sat), []
        again: KeyboardInterrupt | None = None
        # In a thread, so that this one is free to notice Ctrl-C.
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, sat)
            while not running.done():
                # A second Ctrl-C is held back, as it would leave the search running.
                try:
                    if again or timer.interrupted:
                        solver.stop_search()
                    wait([running], timeout=0.05)
                except KeyboardInterrupt as error:
                    again = error
        if again:
            raise again
        status = solver.status_name(running.result()).lower()
        if status == "model_invalid":
            raise SolverError(f"CP-SAT refused the direct IP: {sat.validate():.200}")
        result = replace(
            _stopped(timer, sat), bound=max(solver.best_objective_bound, 0.0) * program.unit
        )
        if status == "unknown":
            return result, []
        if status == "infeasible":
            return replace(result, status="infeasible", bound=None, message=""), []
        result = replace(
            result,
            status="feasible",
            objective=solver.objective_value * program.unit * (solver.objective_value > _ROUNDING),
            levels=tuple(map(solver.value, program.levels)),
            bundles=tuple(map(solver.value, program.bundles)),
        )
        if status == "optimal" and (result.gap or 0) > OPTIMAL_GAP:
            result = replace(
                result, message="The costs lie too far apart for CP-SAT to prove more."
            )
        elif status == "optimal":
            result = replace(result, status="optimal", bound=result.objective, message="")
        return result, list(solver.response_proto.solution)

    def _solver(self) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers = self._threads
        settings.max_time_in_seconds = self._timer.remaining
        settings.absolute_gap_limit = 0.0
        settings.mip_wanted_precision = 1e-9
        settings.catch_sigint_signal = False
        if not self._options.tightening:
            return solver
        # Levels decide the rest by propagation. Presolve and the LP cost more than they save.
        settings.cp_model_probing_level = settings.symmetry_level = 0
        settings.cp_model_presolve = False
        settings.linearization_level = 0
        if self._threads == 1:
            settings.search_branching = cp_model.FIXED_SEARCH
        else:
            settings.num_full_subsolvers = min(self._threads, 4)
            settings.subsolvers.extend(["fixed", "max_lp", "quick_restart_no_lp", "core"])
        return solver

    def _windows(self, engine: Engine) -> Iterator[Windows]:
        if not self._options.tightening:
            return self._finder.wide()
        return self._finder.tight(engine, self._most_waiting(engine))

    def _most_waiting(self, engine: Engine) -> float:
        """Return the minutes waited in all scenarios beyond which the known plan is better."""
        model, scenarios = self._model, self._scenarios
        staff_weight, wait_weight = model.weights
        # The waits of a lead-in cost nothing, so the known plan's cost does not limit them.
        if not wait_weight or self._known_plan is None or self._laps.lead_in:
            return math.inf
        known = evaluate(model, self._known_plan, scenarios, engine=engine)
        if self._fixed:
            waiting = known.waiting.mean
        elif known.meets_targets:
            least = benders.cheapest_plan(self._rules.problem) if staff_weight else None
            staff_cost = staff_weight * self._rules.cost(least) if least else 0.0
            # The cheapest plan is found only to within the solver's gap.
            waiting = (known.objective.mean - staff_cost * (1 - 1e-4)) / wait_weight
        else:
            return math.inf
        # A CVaR is never below the mean, so this holds for either.
        return len(scenarios) * waiting * (1 + 1e-9) + 1e-6

    @cached_property
    def _known_plan(self) -> Plan | None:
        """The fixed plan, or else a good one, by the local search that Benders also begins with."""
        if self._fixed:
            return self._fixed
        seconds = min(_FIRST_PLAN_SECONDS, self._timer.remaining / 4)
        options = Options(time_limit=seconds, threads=self._options.threads)
        form = Formulation.of(self._model, self._scenarios, options)
        search = Search(form.problem, form.simulation, options, ceiling=form.ceiling)
        return run(search, descend, form.guess).plan

    def _kernel(self, queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
        return Simulator(queue, scenarios, [], self._threads).start_times(levels)

    def _timed_simpy(self, queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
        """SimPy, one scenario at a time, so that the clock can stop it."""
        starts = []
        for k in range(len(scenarios)):
            self._timer.check()
            starts.append(simpy_engine(queue, scenarios.part(k, k + 1), levels))
        return np.concatenate(starts)
