"""Saying, in a planner's words, why a study has no plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simopt._arrays import Ints
from simopt.benders.rules import Rules
from simopt.benders.rules_only import clashing_rules, lower_tops
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.targets import Requirement
from simopt.timer import Stop

_SECONDS_TO_EXPLAIN = 10.0


def explain(form: Formulation, attempts: Attempts) -> str:
    """Return the cause, trying the plainest first."""
    quick, form = (
        attempts.quiet(1, _SECONDS_TO_EXPLAIN, "finding the cause"),
        replace(form, accrued=True),
    )
    try:
        quick.timer.check()
        return (
            _minimum_over_budget(form.rules)
            or _unreachable_target(form)
            or _rules_over_budget(form, quick)
            or _clashing_rules(form, quick)
        )
    except Stop:
        return "No plan keeps all the rules and targets. There was no time to find which clash."


def _minimum_over_budget(rules: StaffRules) -> str | None:
    model = rules.model
    hours = model.period_minutes / 60
    needed = float(rules.low.sum() * hours)
    if model.max_hours is None or needed <= model.max_hours:
        return None
    what = "the minimum levels need"
    if isinstance(model.min_level, int) and not model.horizon.closed and not model.teams:
        what = f"the minimum of {model.min_level} for {len(rules.low) * hours:g} hours needs"
    return f"No plan: {what} {needed:g} hours; max_hours is {model.max_hours:g}."


def _unreachable_target(form: Formulation) -> str | None:
    rules, model = form.rules, form.rules.model
    staffed = np.full(len(rules.low), not rules.placed)
    staffed[[j for bundle in rules.problem.bundles for j in bundle.resources]] = True
    for t in np.flatnonzero(~staffed & (rules.low > 0)).tolist():
        return (
            f"No plan: no shift covers {model.queue.label(t)}, where min_level is {rules.low[t]}."
        )
    for each, best in _missed_at(rules.high * staffed, form):
        cause = "with every period at its maximum level"
        own = rules.layout.own(form.system.teams(each.queue)[0])
        if not staffed[own[each.first : each.last]].all():
            cause = "as no shift covers that time"
        return f"No plan meets the target ({each}). The best possible is {best}, {cause}."
    return None


def _missed_at(levels: Ints, form: Formulation) -> Iterator[tuple[Requirement, str]]:
    """Yield each requirement that these levels miss, with what they achieve."""
    if not form.system.monotone:  # Lower levels might then do better.
        return
    for each, rate in zip(
        form.requirements, form.system.rates(form.requirements, levels), strict=True
    ):
        if rate > each.allowed + 1e-12:
            yield each, each.show(each.achieved(rate))


def _rules_over_budget(form: Formulation, quick: Attempts) -> str | None:
    """Find what the other rules and the targets need, with one budget lifted."""
    model = form.rules.model
    for key, unit in (("max_hours", " hours"), ("max_cost", " in cost")):
        if (budget := getattr(model, key)) is None:
            continue
        quick.timer.check()
        free = model.replace(**{key: None}, goal="least-cost", waiting_cost=None, cvar=None)
        lifted = replace(form, rules=StaffRules(free, form.system.scenarios))
        problem = lifted.problem
        if key == "max_hours":
            hours = [replace(r, cost=model.period_minutes / 60) for r in problem.resources]
            unpriced = [replace(bundle, cost=0.0) for bundle in problem.bundles]
            problem = replace(problem, resources=hours, bundles=unpriced)
        found = quick.solve(lifted, problem=problem)
        if found.objective is not None and found.bound is not None:
            what = "the targets" if form.requirements else "the minimum levels and the shifts"
            needed = f"{found.objective:g}"
            if found.status != "optimal":
                needed = f"between {max(found.bound, budget):g} and {needed}"
            return f"No plan: {what} need {needed}{unit}; {key} is {budget:g}."
    return None


def _clashing_rules(form: Formulation, quick: Attempts) -> str:
    """Drop each named rule in turn, and keep it out if there is still no plan."""
    unpriced = [replace(measure, weight=0.0) for measure in form.problem.measures]
    problem = replace(form.problem, measures=unpriced)
    names = clashing_rules(problem, quick.timer)
    with_targets = names is None
    if names is None:
        names = list(dict.fromkeys(row.name for row in problem.constraints if not row.measures))
        for name in names.copy():
            quick.timer.check()
            rest = [other for other in names if other != name]
            rows = [row for row in problem.constraints if row.measures or row.name in rest]
            relaxed = replace(problem, constraints=rows)
            if quick.rough(1).solve(form, problem=relaxed).status == "infeasible":
                names = rest
    shifts = ["the shifts' hours and breaks"] * bool(problem.bundles)
    rules = [*["the targets"] * with_targets, *names, *shifts, "min_level and max_level"]
    message = f"No plan keeps all of these: {'; '.join(dict.fromkeys(rules))}."
    if with_targets:
        linear = Rules(problem)
        for each, best in _missed_at(lower_tops(linear, linear.box, quick.timer).top, form):
            return f"{message} For one ({each}), nothing better than {best} is possible."
    return message
