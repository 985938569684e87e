"""Choosing, among the plans of the least cost, the one that serves best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simopt.benders import Plan, Solution
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.targets import Requirement

# It may take as long as the proof did, or so many seconds, and half of the time that is left.
_SECONDS, _SHARE = 5.0, 0.5
# Shares of a target's allowance that differ by less are equal.
_SAME = 1e-6


def best_of_equals(form: Formulation, attempts: Attempts, found: Solution) -> Solution:
    """Find the most room on the tightest target, and then the least waiting, at the same cost."""
    model, plan = form.rules.model, found.plan
    if plan is None or model.weights[1] or not form.requirements or not attempts.timer.remaining:
        return found
    attempts = attempts.quiet(_SHARE, max(_SECONDS, found.seconds), "best of equal plans")
    at_cost = form.rules.budget("the least cost", form.rules.cost(plan))
    form = replace(form, rules=form.rules.adding(at_cost), goal=(0.0, 1.0), accrued=True)
    plan, used = _most_room(form, attempts.share(2 / 3), plan)
    if attempts.timer.remaining:
        held = replace(form, requirements=_allowing(form.requirements, used))
        plan = attempts.solve(held, plan).plan or plan
    return replace(found, levels=plan.levels, bundles=plan.bundles)


def _most_room(form: Formulation, attempts: Attempts, plan: Plan) -> tuple[Plan, float]:
    """Bisect on the share of its allowance that any target may use."""
    flexible = [each for each in form.requirements if each.allowed > 0]
    allowed = np.array([each.allowed for each in flexible])
    any_plan = replace(form, goal=(0.0, 0.0))

    def share_used(plan: Plan) -> float:
        return float((form.system.rates(flexible, plan.levels) / allowed).max(initial=0.0))

    out_of_reach, used, is_probe = 0.0, share_used(plan), True
    while used - out_of_reach > _SAME and attempts.timer.remaining:
        # Every other step asks for the least gain, which ends the search if there is none.
        asked = used - _SAME if is_probe else (used + out_of_reach) / 2
        tighter = replace(
            any_plan, requirements=_allowing(form.requirements, asked), near=plan.levels
        )
        if better := attempts.solve(tighter).plan:
            plan, used = better, share_used(better)
        elif is_probe:
            break
        else:
            out_of_reach = asked
        is_probe = not is_probe
    return plan, used


def _allowing(requirements: Sequence[Requirement], share: float) -> list[Requirement]:
    return [replace(each, required=each.achieved(share * each.allowed)) for each in requirements]
