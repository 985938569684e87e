"""Finding the best staffing plan for one formulation."""

from dataclasses import replace

import numpy as np

from simopt.benders import Solution
from simopt.staffing.records import Staffing
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.cvar import solve_for_cvar
from simopt.staffing.solving.equals import best_of_equals
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.infeasibility import explain
from simopt.staffing.system import System


def best_staffing(form: Formulation, attempts: Attempts) -> Staffing:
    """Solve, and give the plan as shifts or else the reason that there is none."""
    with attempts.timer.catching_ctrl_c():
        found = (_proved if form.system.monotone else _despite_abandonment)(form, attempts)
        if found.status == "optimal" and not attempts.options.as_published:
            found = best_of_equals(form, attempts, found)
    staffing, rules = Staffing(**vars(found)), form.rules
    if plan := found.plan:
        hours, cost = rules.hours(plan), rules.cost(plan)
        staffing = replace(staffing, shifts=rules.shifts(plan), hours=hours, staff_cost=cost)
    return attempts.total(staffing)


def _proved(form: Formulation, attempts: Attempts) -> Solution:
    model = form.rules.model
    if model.cvar and model.weights[1]:
        found = solve_for_cvar(form, attempts, model.cvar)
    else:
        found = attempts.solve(form)
    return (
        replace(found, message=explain(form, attempts)) if found.status == "infeasible" else found
    )


def _despite_abandonment(form: Formulation, attempts: Attempts) -> Solution:
    """Improve the best plan for patient jobs by local search."""
    system = form.system
    patient = System(system.model, system.scenarios.without_patience(), system.threads)
    first = _proved(replace(form, system=patient), attempts.share(0.5))
    roomy = np.maximum(form.ceiling, np.add(first.levels or 0, 1))
    found = attempts.solve(replace(form, ceiling=roomy), first.plan)
    message = f"Jobs abandon, so more staff can make a wait longer. {found.message}"
    if found.levels is None and first.status == "infeasible":
        message = f"If nobody abandoned, this would be the cause. {first.message}"
    return replace(found, message=message)
