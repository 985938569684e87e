"""Finding the best staffing plan for one formulation."""

from dataclasses import replace

from simopt.benders import Solution
from simopt.staffing.records import Staffing
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.cvar import solve_for_cvar
from simopt.staffing.solving.equals import best_of_equals
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.infeasibility import explain


def best_staffing(form: Formulation, attempts: Attempts) -> Staffing:
    """Solve, and give the plan as shifts or else the reason that there is none."""
    with attempts.timer.catching_ctrl_c():
        found = _proved(form, attempts)
        is_wanted = not (attempts.options.as_published or form.system.is_costly)
        if found.status == "optimal" and is_wanted:
            found = best_of_equals(form, attempts, found)
    staffing, rules = Staffing(**vars(found)), form.rules
    if plan := found.plan:
        hours, cost = rules.hours(plan), rules.cost(plan)
        shifts, teams = rules.shifts(plan), rules.by_team(plan)
        staffing = replace(staffing, shifts=shifts, hours=hours, staff_cost=cost, teams=teams)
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
