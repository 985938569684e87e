"""Saying, in a planner's words, why a study has no plan."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simopt import benders
from simopt._arrays import Ints
from simopt.benders import Options
from simopt.benders.rules import Rules
from simopt.benders.rules_only import clashing_rules, lower_tops
from simopt.queueing import Scenarios, Simulator
from simopt.staffing.model import Model
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.targets import Requirement
from simopt.staffing.time_share import with_time_left
from simopt.staffing.workload import arrivals
from simopt.timer import Timer

_SECONDS_TO_EXPLAIN = 10.0


def explain(
    model: Model, scenarios: Scenarios, options: Options, requirements: Sequence[Requirement]
) -> str:
    """Return the cause, trying the plainest first."""
    roster = StaffRules(model, scenarios)
    seconds = min(options.time_limit or _SECONDS_TO_EXPLAIN, _SECONDS_TO_EXPLAIN)
    quick = Options(solver=options.solver, threads=options.threads, time_limit=seconds)
    return (
        _minimum_over_budget(model, roster)
        or _unreachable_target(model, roster, scenarios, requirements)
        or _rules_over_budget(model, scenarios, quick, requirements)
        or _clashing_rules(model, scenarios, quick, requirements)
    )


def _minimum_over_budget(model: Model, roster: StaffRules) -> str | None:
    hours = model.period_minutes / 60
    needed = float(roster.low.sum() * hours)
    if model.max_hours is None or needed <= model.max_hours:
        return None
    what = "the minimum levels need"
    if isinstance(model.min_level, int):
        what = f"the minimum of {model.min_level} for {len(roster.low) * hours:g} hours needs"
    return f"No plan: {what} {needed:g} hours; max_hours is {model.max_hours:g}."


def _unreachable_target(
    model: Model, roster: StaffRules, scenarios: Scenarios, requirements: Sequence[Requirement]
) -> str | None:
    horizon, staffed = model.horizon, np.full(len(roster.low), not model.all_shifts)
    staffed[[t for shift in roster.placed for t in shift.periods]] = True
    for t in np.flatnonzero(~staffed & (roster.low > 0)).tolist():
        return f"No plan: no shift covers {horizon.label(t)}, where min_level is {roster.low[t]}."
    for each, best in _missed_at(roster.high * staffed, model, scenarios, requirements):
        cause = "with every period at its maximum level"
        if not staffed[each.first : each.last].all():
            cause = "as no shift covers that time"
        return f"No plan meets the target ({each}). The best possible is {best}, {cause}."
    return None


def _missed_at(
    levels: Ints, model: Model, scenarios: Scenarios, requirements: Sequence[Requirement]
) -> Iterator[tuple[Requirement, str]]:
    """Yield each requirement that these levels miss, with what they achieve."""
    values = Simulator(model.queue, scenarios, [r.measure for r in requirements]).run(levels)
    jobs = arrivals(model.horizon, scenarios)[0].sum(axis=0)
    for each, counted in zip(requirements, values.sum(axis=1), strict=True):
        chances = jobs[each.first : each.last].sum() if each.is_per_job else len(scenarios)
        if counted > each.allowed * chances + 1e-7:
            yield each, each.show(each.achieved(counted / chances))


def _rules_over_budget(
    model: Model, scenarios: Scenarios, quick: Options, requirements: Sequence[Requirement]
) -> str | None:
    """Find what the other rules and the targets need, with one budget lifted."""
    for key, unit in (("max_hours", " hours"), ("max_cost", " in cost")):
        if (budget := getattr(model, key)) is None:
            continue
        free = model.replace(**{key: None}, goal="least-cost", waiting_cost=None, cvar=None)
        lifted = Formulation(free, scenarios, quick, requirements)
        problem = lifted.problem
        if key == "max_hours":
            hours = [replace(r, cost=model.period_minutes / 60) for r in problem.resources]
            unpriced = [replace(bundle, cost=0.0) for bundle in problem.bundles]
            problem = replace(problem, resources=hours, bundles=unpriced)
        found = benders.solve(problem, lifted.simulator, quick, guess=lifted.guess)
        if found.objective is not None and found.bound is not None:
            what = "the targets" if requirements else "the minimum levels and the shifts"
            needed = f"{found.objective:g}"
            if found.status != "optimal":
                needed = f"between {max(found.bound, budget):g} and {needed}"
            return f"No plan: {what} need {needed}{unit}; {key} is {budget:g}."
    return None


def _clashing_rules(
    model: Model, scenarios: Scenarios, quick: Options, requirements: Sequence[Requirement]
) -> str:
    """Drop each named rule in turn, and keep it out if there is still no plan."""
    began, form = time.perf_counter(), Formulation(model, scenarios, quick, requirements)
    unpriced = [replace(measure, weight=0.0) for measure in form.problem.measures]
    problem = replace(form.problem, measures=unpriced)
    names = clashing_rules(problem, Timer())
    with_targets = names is None
    if names is None:
        names = list(dict.fromkeys(row.name for row in problem.constraints if not row.measures))
        for name in names.copy():
            rest = [other for other in names if other != name]
            rows = [row for row in problem.constraints if row.measures or row.name in rest]
            any_plan = with_time_left(quick, began).replace(gap=1)
            relaxed = replace(problem, constraints=rows)
            if (
                benders.solve(relaxed, form.simulator, any_plan, guess=form.guess).status
                == "infeasible"
            ):
                names = rest
    rules = [
        *names,
        *(["the shifts' hours and breaks"] * bool(model.all_shifts)),
        "min_level and max_level",
    ]
    message = f"No plan keeps all of these: {'; '.join(['the targets'] * with_targets + rules)}."
    if with_targets:
        linear = Rules(problem)
        top = lower_tops(linear, linear.box, Timer()).top
        for each, best in _missed_at(top, model, scenarios, requirements):
            return f"{message} For one ({each}), nothing better than {best} is possible."
    return message
