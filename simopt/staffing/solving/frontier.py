"""The least waiting that each budget can buy."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from numbers import Real
from statistics import fmean

import numpy as np

from simopt.benders import Options, Plan, Progress, Solution
from simopt.benders.memo import Memo
from simopt.benders.solution import Listener
from simopt.errors import InputError
from simopt.limits import MAX_NUMBER
from simopt.parallel.keeping import keeping
from simopt.queueing import QueueMeasure
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Model
from simopt.staffing.records import FrontierData, Point
from simopt.staffing.scoring.baselines import erlang_levels
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.pacing import begin, scoring_seconds
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.staff_rules import StaffRules
from simopt.timer import Timer

_DEFAULT_SHARES = (0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2)
_MAX_BUDGETS = 200


@keeping()
def trace(
    draw: Callable[[], Samples],
    budgets: Sequence[float] | None,
    options: Options,
    progress: Listener | None = None,
) -> FrontierData:
    """Solve for each budget of staff cost, with the study's goal, targets and budgets set aside."""
    chosen = None if budgets is None else _checked(budgets)
    samples, attempts, _ = begin(draw, options, progress)
    scenarios = samples.sample
    inputs, notes = Inputs.of(samples.model, scenarios, options), list(samples.notes())
    free = _unbudgeted(samples.model)
    if free.max_queue is not None:
        raise InputError(
            "frontier: it sets the targets aside, and jobs that are turned away do not wait, so "
            "no staff at all would be best. Set max_queue=none."
        )
    form = replace(Formulation.of(free, scenarios, options), requirements=())
    system = form.system
    memos: dict[tuple[QueueMeasure, ...], Memo] = {}
    system.memos = memos
    chosen = chosen or _default_budgets(samples, form)
    try:
        fresh = replace(samples, model=free).for_scoring(attempts.timer.share(1 / len(chosen)))
    except InputError as error:
        fresh = None
        notes.append(f"Not scored on fresh scenarios. {error}")
    points: list[Point] = []
    with suppress(KeyboardInterrupt):
        # Small budgets are the hardest. Going last, they get the time that the others leave.
        for point in _solved(form, chosen[::-1], attempts):
            points.append(point)
            if plan := point.plan:
                later = score(fresh, form.rules, plan) if fresh else None
                points[-1] = replace(point, in_sample=score(system, form.rules, plan), fresh=later)
    if len(points) < len(chosen):
        notes.append(f"Interrupted after {len(points)} of {len(chosen)} budgets.")
    return FrontierData(
        points=tuple(reversed(points)),
        simulations=sum(point.simulations for point in points),
        reused=sum(memo.reused for memo in memos.values()),
        seconds=attempts.timer.seconds,
        inputs=inputs,
        notes=(*notes, *system.notes()),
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


def _default_budgets(samples: Samples, form: Formulation) -> list[float]:
    """Spread them around the study's budget, or else what a rule of thumb would spend."""
    model, rules = samples.model, form.rules
    hourly = [team.hourly_cost or 0.0 for team in model.all_teams]
    centre = model.max_cost or (model.max_hours or 0.0) * fmean(hourly)
    if not centre:
        usual = erlang_levels(form.system)
        levels = np.rint(form.guess) if usual is None else usual
        wanted = np.clip(levels, rules.low, form.ceiling).astype(np.int64)
        centre = rules.cost(rules.cover(wanted, Timer()) or Plan(tuple(wanted.tolist())))
    if not centre:
        raise InputError("frontier: staff cost nothing here, or none are needed. Give budgets.")
    # Costs move in steps, and budgets between two steps would give the same plan.
    prices = [shift.cost for shift in rules.placed] or [
        each * model.period_minutes / 60 for each in hourly
    ]
    step = max(math.gcd(*(round(100 * price) for price in prices)), 1) / 100
    return sorted({round(step * round(share * centre / step), 2) for share in _DEFAULT_SHARES})


def _solved(form: Formulation, budgets: Sequence[float], attempts: Attempts) -> Iterator[Point]:
    system, scoring = form.system, scoring_seconds(form, attempts.options)
    for k, budget in enumerate(budgets):

        def tell(state: Progress, budget: float = budget) -> None:
            if attempts.progress:
                attempts.progress(replace(state, stage=f"budget {budget:g}, {state.stage}"))

        for memo in (system.memos or {}).values():
            memo.solve = k
        if k and not attempts.timer.remaining:
            yield Point(status="unknown", budget=budget, message="The time limit was reached.")
            continue
        timer = attempts.timer.share(1 / (len(budgets) - k)).less(scoring)
        own = Attempts(attempts.options, timer, tell)
        rules = StaffRules(
            form.rules.model.replace(max_cost=budget), system.scenarios, form.rules.extra
        )
        found = best_staffing(replace(form, rules=rules), own)
        solution = {key.name: getattr(found, key.name) for key in fields(Solution)}
        yield Point(**solution, budget=budget, teams=found.teams)
        form = replace(form, near=found.levels or form.near)
        if own.timer.interrupted:
            return
