"""Finding the best staffing plan for a sample."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from simopt import benders
from simopt.benders import Options, Plan, Progress, Solution
from simopt.errors import InputError
from simopt.limits import MAX_LEVEL
from simopt.queueing import Scenarios
from simopt.staffing.model import Model
from simopt.staffing.shifts import PlacedShift
from simopt.staffing.solving.compiling import compile_ahead
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.infeasibility import explain
from simopt.staffing.targets import Requirement
from simopt.staffing.time_share import with_time_left

_ROOM = 3
_TAILS, _TAIL_GAP = 3, 0.005
# After Ctrl-C in an early stage, the last one still has to turn its plan into a result.
_SECONDS_TO_WIND_UP = 1.0

Listener = Callable[[Progress], None]


@dataclass(frozen=True, kw_only=True)
class Staffing(Solution):
    """A `Solution`, with its plan as shifts, paid hours and staff cost."""

    shifts: tuple[PlacedShift, ...] = ()
    hours: float | None = None
    staff_cost: float | None = None

    @property
    def plan(self) -> Plan | None:
        """The levels and shift counts, as `evaluate` takes them."""
        return None if self.levels is None else Plan(self.levels, self.bundles)


def solve(
    model: Model,
    scenarios: Scenarios,
    options: Options | None = None,
    *,
    requirements: Sequence[Requirement] | None = None,
    progress: Listener | None = None,
) -> Staffing:
    """Find the plan that is best on these scenarios, and prove it.

    If jobs abandon, the queue is not monotone. The best plan for patient jobs is then improved by
    local search, and the status is at best "feasible".

    Args:
        requirements: replaces those of the model's targets, for instance with tighter ones.

    Raises:
        InputError: if the study has nothing to optimise, or the scenarios do not fit it.
        SolverError: if the solver refuses the master.
    """
    compile_ahead()
    began, options = time.perf_counter(), options or Options()
    requirements = model.requirements() if requirements is None else requirements
    _check_goal(model)
    if progress is not None and not callable(progress):
        raise InputError("progress: give a function, which is called with each `Progress`.")
    impatient = scenarios.jobs.patience is not None

    exact = with_time_left(options, began, 0.5 if impatient else 1.0)
    patient = scenarios.without_patience()
    model, form, found = _solve_with_room(model, patient, exact, requirements, progress)
    if found.status == "infeasible":
        found = replace(found, message=explain(model, patient, options, requirements))
    if impatient:
        form, first = Formulation(model, scenarios, options, requirements), found
        start = form.guess if first.levels is None else first.levels
        rest = with_time_left(options, began)
        if first.interrupted:
            rest = rest.replace(time_limit=_SECONDS_TO_WIND_UP)
        found = benders.improve(form.problem, form.simulator, start, rest, progress=progress)
        message = f"Jobs abandon, so more staff can make a wait longer. {found.message}"
        if found.levels is None and first.status == "infeasible":
            message = f"If nobody abandoned, this would be the cause. {first.message}"
        found = replace(
            found,
            cuts=first.cuts,
            simulations=first.simulations + found.simulations,
            simulation_seconds=first.simulation_seconds + found.simulation_seconds,
            interrupted=first.interrupted or found.interrupted,
            message=message,
        )
    staffing = Staffing(**vars(found))
    if plan := staffing.plan:
        roster = form.roster
        hours, cost = roster.hours(plan), roster.cost(plan)
        staffing = replace(staffing, shifts=roster.shifts(plan), hours=hours, staff_cost=cost)
    return replace(staffing, seconds=time.perf_counter() - began)


def _solve_with_room(
    model: Model,
    scenarios: Scenarios,
    options: Options,
    requirements: Sequence[Requirement],
    progress: Listener | None,
) -> tuple[Model, Formulation, Solution]:
    """Solve, and raise a maximum level that the study did not set for as long as that helps."""
    began, roomy = time.perf_counter(), model
    form, found = _solve_exactly(model, scenarios, options, requirements, progress)
    while model.max_level is None and (most := int(form.roster.high.max())) < MAX_LEVEL:
        at_most = found.status == "optimal" and max(found.levels or ()) == most
        if not at_most and found.status != "infeasible":
            break
        wider = model.replace(max_level=min(_ROOM * most, MAX_LEVEL))
        left = with_time_left(options, began)
        new_form, new = _solve_exactly(wider, scenarios, left, requirements, progress)
        old = math.inf if found.objective is None else found.objective
        if new.objective is None or new.objective >= old * (1 - 1e-9):
            return roomy, form, replace(found, interrupted=new.interrupted)
        roomy, form, found = wider, new_form, new
    return roomy, form, found


def _solve_exactly(
    model: Model,
    scenarios: Scenarios,
    options: Options,
    requirements: Sequence[Requirement],
    progress: Listener | None,
) -> tuple[Formulation, Solution]:
    began, likely, interrupted = time.perf_counter(), list[tuple[int, ...]](), False
    form = Formulation(model, scenarios, options, requirements)
    # The best plan for one tail has a tail nearer to the optimum's, which bounds CVaR better.
    for _ in range(_TAILS if model.cvar and model.weights[1] and options.narrows else 0):
        rough = with_time_left(options, began, 0.2).replace(gap=max(options.gap, _TAIL_GAP))
        found = benders.solve(form.first_tail_only(), form.simulator, rough, guess=form.guess)
        interrupted = found.interrupted
        if found.levels is not None and found.levels not in likely:
            likely.insert(0, found.levels)
            form = Formulation(model, scenarios, options, requirements, likely)
            if not interrupted:
                continue
        break
    rest = with_time_left(options, began)
    if interrupted:
        rest = rest.replace(time_limit=_SECONDS_TO_WIND_UP)
    found = benders.solve(form.problem, form.simulator, rest, guess=form.guess, progress=progress)
    return form, replace(found, interrupted=True, message="Interrupted.") if interrupted else found


def _check_goal(model: Model) -> None:
    unlimited = model.max_hours is None and model.max_cost is None and model.max_level is None
    if model.goal is None and model.chosen_goal == "least-wait" and unlimited:
        raise InputError(
            f"{model.name}: there is nothing to trade staff against. "
            "Give targets, a waiting_cost, or a budget (max_hours or max_cost)."
        )
    counts_leavers = any(target.kind == "service-level" for target in model.targets)
    if model.patience and model.chosen_goal != "least-wait" and not counts_leavers:
        raise InputError(
            f"{model.name}: with patience, jobs that leave cut the waiting short, so the cheapest "
            "plan could serve nobody. Add a service-level target, which counts them as late."
        )
