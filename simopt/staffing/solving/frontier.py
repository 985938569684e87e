"""The least waiting that each budget can buy."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from simopt import benders
from simopt.benders import Constraint, Options, Plan, Problem, Progress, Solution
from simopt.benders.memo import Memo
from simopt.errors import InputError
from simopt.limits import MAX_NUMBER
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Model
from simopt.staffing.scoring.baselines import erlang_levels
from simopt.staffing.scoring.evaluation import Evaluation, evaluate
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.compiling import compile_ahead
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.steps import Listener
from simopt.staffing.time_share import with_time_left

_DEFAULT_SHARES = (0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2)
_MAX_BUDGETS = 200


@dataclass(frozen=True, kw_only=True)
class Point(Solution):
    """The plan with the least waiting within one budget. Its objective is the minutes waited."""

    budget: float
    in_sample: Evaluation | None = field(default=None, repr=False)
    fresh: Evaluation | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class FrontierData:
    """A point for each budget, from the least.

    Attributes:
        simulations: the runs of one scenario at one plan that the solves asked for.
        reused: those of them that the solve for another budget had already made.
    """

    points: tuple[Point, ...]
    simulations: int
    reused: int
    seconds: float
    inputs: Inputs = field(repr=False)
    notes: tuple[str, ...] = ()


def trace(
    supply: Samples,
    budgets: Sequence[float] | None,
    options: Options,
    progress: Listener | None = None,
) -> FrontierData:
    """Solve for each budget of staff cost, with the study's goal, targets and budgets set aside."""
    compile_ahead()
    model, scenarios, began = supply.model, supply.sample, time.perf_counter()
    if scenarios.jobs.patience is not None:
        raise InputError("frontier: nothing can be proved if jobs abandon. Set patience=none.")
    chosen = None if budgets is None else _checked(budgets)
    inputs, notes = Inputs.of(model, scenarios, options), list(supply.notes())
    free = _unbudgeted(model)
    form = Formulation(free, scenarios, options, ())
    chosen = chosen or _default_budgets(supply, form)
    memo = Memo(form.simulator, form.problem.measures, len(form.problem.resources))
    try:
        fresh = replace(supply, model=free).for_scoring()
    except InputError as error:
        fresh = None
        notes.append(f"Not scored on fresh scenarios. {error}")
    points: list[Point] = []
    with suppress(KeyboardInterrupt):
        # Small budgets are the hardest. Going last, they get the time that the others leave.
        for point in _solved(form, memo, chosen[::-1], options, progress):
            points.append(point)
            if point.levels is not None:
                plan = Plan(point.levels, point.bundles)
                later = None if fresh is None else evaluate(free, plan, fresh)
                points[-1] = replace(point, in_sample=evaluate(free, plan, scenarios), fresh=later)
    if len(points) < len(chosen):
        notes.append(f"Interrupted after {len(points)} of {len(chosen)} budgets.")
    return FrontierData(
        points=tuple(reversed(points)),
        simulations=memo.asked,
        reused=memo.reused,
        seconds=time.perf_counter() - began,
        inputs=inputs,
        notes=tuple(notes),
    )


def _unbudgeted(model: Model) -> Model:
    """The targets stay in the model, so that each plan is scored against them."""
    unset = dict.fromkeys(("max_hours", "max_cost", "waiting_cost", "confidence"))
    return model.replace(goal="least-wait", **unset)


def _checked(budgets: Sequence[float]) -> list[float]:
    if isinstance(budgets, Real | str) or not 1 <= len(budgets) <= _MAX_BUDGETS:
        raise InputError(f"budgets: give a list of 1 to {_MAX_BUDGETS} staff costs.")
    for budget in budgets:
        if not isinstance(budget, Real) or not 0 <= float(budget) <= MAX_NUMBER:
            raise InputError(f"budgets: {budget!r} is not a cost from 0 to {MAX_NUMBER:,.0f}.")
    return sorted(set(map(float, budgets)))


def _default_budgets(supply: Samples, form: Formulation) -> list[float]:
    """Spread them around the study's budget, or else what a rule of thumb would spend."""
    model, roster, hourly = supply.model, form.roster, supply.model.cost_per_hour
    centre = model.max_cost or (model.max_hours or 0.0) * hourly
    if not centre:
        usual = erlang_levels(model, supply.sample)
        levels = np.rint(form.guess) if usual is None else usual
        wanted = np.clip(levels, roster.low, roster.high).astype(np.int64)
        centre = roster.cost(roster.cover(wanted) or Plan(tuple(wanted.tolist())))
    if not centre:
        raise InputError("frontier: staff cost nothing here, or none are needed. Give budgets.")
    # Costs move in steps, and budgets between two steps would give the same plan.
    prices = [shift.cost for shift in roster.placed] or [hourly * model.period_minutes / 60]
    step = max(math.gcd(*(round(100 * price) for price in prices)), 1) / 100
    return sorted({round(step * round(share * centre / step), 2) for share in _DEFAULT_SHARES})


def _solved(
    form: Formulation,
    memo: Memo,
    budgets: Sequence[float],
    options: Options,
    progress: Listener | None,
) -> Iterator[Point]:
    """Each search starts near the plan before."""
    began, guess = time.perf_counter(), form.guess

    def tell(state: Progress) -> None:
        if progress:
            progress(replace(state, stage=f"budget {budgets[memo.solve]:g}, {state.stage}"))

    for k, budget in enumerate(budgets):
        memo.solve, share = k, with_time_left(options, began, 1 / (len(budgets) - k))
        problem = _within(form.problem, form.roster.problem, budget)
        found = benders.solve(problem, memo, share, guess=guess, progress=tell)
        yield Point(**vars(found), budget=budget)
        if found.interrupted:
            return
        guess = guess if found.levels is None else np.array(found.levels, dtype=float)


def _within(problem: Problem, priced: Problem, budget: float) -> Problem:
    row = Constraint(
        f"the budget is {budget:g}",
        levels={k: each.cost for k, each in enumerate(priced.resources) if each.cost},
        bundles={k: each.cost for k, each in enumerate(priced.bundles) if each.cost},
        high=budget,
    )
    return replace(problem, constraints=[*problem.constraints, row])
