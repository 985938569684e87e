"""The stages of optimising a user's simulation, in order."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from simopt._arrays import Ints
from simopt.benders import Constraint, Measure, Options, Problem, Stop
from simopt.benders.rules import Rules
from simopt.benders.rules_only import cheapest_plan, clashing_rules, nearest_in
from simopt.blackbox import decomposition
from simopt.blackbox.breach import Breached
from simopt.blackbox.caller import Caller, Simulate, open_caller
from simopt.blackbox.covering import Covering
from simopt.blackbox.descent import descend, race
from simopt.blackbox.ledger import Ledger
from simopt.blackbox.result import Optimisation
from simopt.blackbox.state import State
from simopt.blackbox.task import build_problem, listed
from simopt.errors import InputError
from simopt.timer import Timer


def optimise(
    simulate: Simulate,
    ranges: Iterable[tuple[int, int]],
    scenarios: Iterable[Any],
    *,
    costs: Iterable[float] | None = None,
    max_total: float | None = None,
    constraints: Iterable[Constraint] = (),
    measures: Iterable[Measure] | None = None,
    neighbours: Sequence[Sequence[int]] | None = None,
    start: Iterable[int] | None = None,
    monotone: bool = True,
    max_calls: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    version: str | None = None,
) -> Optimisation:
    """Minimise the cost of the levels plus the mean simulated cost, and prove it.

    The proof rests on the simulation being repeatable and monotone: no output may rise, in any
    scenario, when a level rises. If two calls show otherwise, the result holds that breach and
    the best plan that a local search finds. A limit or Ctrl-C returns the best plan so far.

    Args:
        simulate: takes a tuple of levels and one scenario, and returns a cost or a sequence of
            costs. It is called at any plan within the ranges, even one that breaks a constraint.
        ranges: the lowest and highest level of each resource.
        scenarios: anything that fixes the simulation's randomness, such as seeds.
        costs: of one unit of each resource.
        max_total: the most that the levels may add up to.
        constraints: further linear rules on the levels.
        measures: one for each output, with its weight, its limit and what it depends on.
        neighbours: the resources near each resource. By default the search finds out.
        start: a plan to search from. It need not keep the rules.
        monotone: False searches a nearly monotone simulation locally, and proves nothing.
        max_calls: the most calls to make, each for one plan and one scenario.
        time_limit: seconds, after which no further plan is begun.
        workers: local processes to run the scenarios on. By default, only this one.
        scheduler: the address of a Dask scheduler to run them on instead.
        store: a file that keeps every call, so that a later run can resume.
        version: identifies the simulation in the store, in place of its code.

    Raises:
        InputError: if an argument is wrong, the store is for other calls, or the simulation
            returns anything but finite numbers. Its own exceptions reach the caller too.
    """
    timer = Timer(Options(time_limit=time_limit).time_limit)
    problem = build_problem(ranges, costs, max_total, constraints, measures, neighbours)
    with open_caller(
        simulate, scenarios, timer, max_calls, workers, scheduler, store, version
    ) as caller:
        first = _first_plan(problem, start)
        if first is None:
            clash = "; ".join([*(clashing_rules(problem, Timer()) or ()), "the ranges"])
            return Optimisation(status="infeasible", message=f"No plan keeps all of: {clash}.")
        with timer.catching_ctrl_c():
            result = _search(problem, caller, first, monotone)
    return replace(
        result,
        calls=caller.calls,
        reused=caller.reused,
        seconds=timer.seconds,
        interrupted=timer.interrupted,
    )


def _first_plan(problem: Problem, start: Iterable[int] | None) -> Ints | None:
    """Return the allowed plan nearest to the start, or to the middle of the ranges."""
    rules = Rules(problem)
    box = rules.box
    wanted = (
        (box.low + box.top + 1) // 2 if start is None else np.array(listed("start", start, Real))
    )
    if wanted.shape != box.low.shape or not np.isfinite(wanted).all():
        raise InputError(f"start: give one level for each of the {len(box.low)} ranges.")
    plan = nearest_in(rules, box, np.clip(wanted, box.low, box.top), Timer())
    plan = plan or cheapest_plan(problem)
    return None if plan is None else np.array(plan.levels)


def _search(problem: Problem, caller: Caller, first: Ints, monotone: bool) -> Optimisation:
    try:
        state = State(Ledger(problem, caller, first), caller, first, monotone)
    except Stop as stop:
        return Optimisation(status="unknown", message=str(stop))
    try:
        with suppress(Breached):
            _check_start(state)
            if monotone:
                _prove(state)
                return _result(state, "No plan that keeps the rules meets the limits.")
        race(state)
        descend(state, math.inf)
    except Stop as stop:
        return _result(state, str(stop))
    ending = "brings the best plan within the limits" if state.excess else "improves this plan"
    return _result(state, f"No single move {ending}.")


def _check_start(state: State) -> None:
    """Repeat two calls, which also tests any stored ones against the simulation as it is now."""
    caller, ledger = state.caller, state.ledger
    ledger.repeat(state.best, sorted({0, caller.count - 1}))
    if caller.store and caller.reused and (breach := ledger.breach):
        raise InputError(
            f"{caller.store.path}: it holds {breach.lower_value:.12g} for {breach.measure} at "
            f"{breach.lower} in scenario {breach.scenario}, and the simulation now gives "
            f"{breach.higher_value:.12g}. It has changed or is not repeatable. Name another file."
        )
    state.check_trust()


def _prove(state: State) -> None:
    is_proved = False
    if state.ledger.counted.sum() > 1:
        # Where decomposition suits, it soon finds a better plan than more searching would.
        race(state, len(state.best) + 2)
        effects = decomposition.find_effects(state)
        is_proved = decomposition.is_sparse(effects) and decomposition.prove(state, effects)
    if not is_proved:
        race(state)
        Covering(state).prove()
    # The proof stands if the budget ends here, as these checks are no part of it.
    with suppress(Stop):
        _check_end(state)


def _check_end(state: State) -> None:
    """Look for a breach where it would matter most: at the best plan, and one unit from it."""
    best, box = state.best, state.task.box
    state.ledger.repeat(best, range(state.caller.count))
    state.check_trust()
    units = np.eye(len(best), dtype=np.int64)
    for plan in np.vstack([best - units, best + units]):
        state.simulate(np.clip(plan, box.low, box.top))


def _result(state: State, message: str) -> Optimisation:
    breach = state.ledger.breach
    bound = state.bound if state.trusting and not breach else -math.inf
    is_proved = bound >= state.cutoff
    result = Optimisation(
        status="infeasible" if is_proved else "unknown",
        bound=bound if math.isfinite(bound) else None,
        breach=breach,
        message=f"{breach or ''} {message}".strip(),
    )
    if state.excess:
        return result
    result = replace(
        result,
        status="feasible",
        objective=state.objective,
        levels=tuple(state.best.tolist()),
        measures=tuple(state.ledger.simulate(state.best).tolist()),
        history=tuple(state.history),
    )
    if is_proved:
        return replace(result, status="optimal", bound=state.objective, message="")
    return result
