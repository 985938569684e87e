"""A good plan in few calls: a local search that tries the likeliest move first."""

from collections.abc import Mapping

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.blackbox.breach import Point
from simopt.blackbox.racing import best_hope, heats
from simopt.blackbox.state import State
from simopt.blackbox.surrogate import Surrogate

# Standard deviations of benefit of the doubt, which draw the search to what it knows least.
_OPTIMISM = 1.0
_LONGEST_LEAP = 8
_LEAPS_THAT_MAY_FAIL = 3
_MOVES = 2000
_LEADERS = 4
_MOST_PATIENCE = 60
# A plan that is dropped counts as this much of a failure, as it takes about that share of calls.
_A_DROP = 0.35


def race(state: State, patience: int | None = None) -> None:
    """Search with races: by default, for longer where there are more moves."""
    descend(state, patience or min(2 + 2 * len(state.best) ** 2, _MOST_PATIENCE), races=True)


def descend(state: State, patience: float, races: bool = False) -> None:
    """Improve the best plan until no move is left, or so many in a row have failed.

    Args:
        races: drop poor plans after a few scenarios, and move from the runners-up too. A plan
            that is dropped and later seems the most promising again is run in full.
    """
    failures, dropped = 0.0, dict[Point, Floats]()
    while failures < patience:
        leap = _LONGEST_LEAP if failures < _LEAPS_THAT_MAY_FAIL else 0
        origins = _leaders(state, dropped) if races else [state.best]
        if (plan := _next_plan(state, origins, leap, dropped)) is None:
            return
        before, is_again = state.best, dropped.pop(tuple(plan.tolist()), None) is not None
        if races and not is_again and (estimate := _if_poor(state, plan)) is not None:
            dropped[tuple(plan.tolist())] = estimate
            failures += _A_DROP
        else:
            state.simulate(plan)
            failures = failures + 1 if state.best is before else 0


def _if_poor(state: State, plan: Ints) -> Floats | None:
    """Return an estimate of a plan's measures, if its first scenarios show it to be poor."""
    task, best = state.task, state.ledger.outputs(state.best)
    if state.excess or any(measure.summary for measure in task.problem.measures):
        return None

    def scores(outputs: Floats) -> Floats:
        return np.vstack([plan @ task.cost + task.weight @ outputs, outputs[task.limited]])

    most = np.append(state.objective, task.allowed[task.limited])
    for _, last in heats(state.caller.count):
        seen = state.caller.start(tuple(plan.tolist()), last)
        if (best_hope(scores(seen), scores(best)) > most).any():
            return np.asarray(best.mean(axis=1) + (seen - best[:, :last]).mean(axis=1))
    return None


def _leaders(state: State, dropped: Mapping[Point, Floats]) -> list[Ints]:
    """Return the allowed plans that have done best."""
    task, ledger = state.task, state.ledger
    plans = np.vstack([ledger.plans, *dropped]).astype(np.int64)
    values = np.vstack([ledger.values, *dropped.values()])
    order = np.lexsort((task.objective(plans, values), task.excess(values)))
    return list(plans[order[task.allows(plans)[order]][:_LEADERS]])


def _next_plan(
    state: State, origins: list[Ints], leap: int, dropped: Mapping[Point, Floats]
) -> Ints | None:
    """Return the most promising new plan one move away, or up to `leap` more if they help."""
    task, ledger = state.task, state.ledger
    surrogate = Surrogate(ledger, task.box.low, state.best, dropped)

    def step(*origins: Ints) -> tuple[Ints, tuple[float, float]] | None:
        plans = np.vstack([_neighbours(state, origin) for origin in origins])
        values = surrogate.guess(plans, _OPTIMISM)
        excess, objective = task.excess(values), task.objective(plans, values)
        for k in np.lexsort((objective, excess)):
            plan = plans[k]
            if plan not in ledger and not (state.trusting and _is_hopeless(state, plan)):
                return plan, (excess[k], objective[k])
        return None

    chosen = step(*origins)
    for _ in range(leap):
        if chosen is None or (further := step(chosen[0])) is None or further[1] >= chosen[1]:
            break
        chosen = further
    return None if chosen is None else chosen[0]


def _is_hopeless(state: State, plan: Ints) -> bool:
    least, task = state.ledger.least(plan), state.task
    if state.excess:
        return bool(task.excess(least) >= state.excess)
    return bool(np.isfinite(least).all() and state.rules_out(plan @ task.cost, least))


def _neighbours(state: State, plan: Ints) -> Ints:
    """Return the allowed plans that add, remove or move one unit, or a stride in a wide range."""
    box, count = state.task.box, len(plan)
    units = np.eye(count + 1, count, dtype=np.int64)
    into, out = np.nonzero(1 - np.eye(count + 1))
    if len(into) > _MOVES:
        nearest = np.argsort(np.where(np.maximum(into, out) == count, 0, abs(into - out)))
        into, out = into[nearest[:_MOVES]], out[nearest[:_MOVES]]
    widest = int((box.top - box.low).max())
    strides = [4**k for k in range(7) if k == 0 or 4 ** (k + 1) <= widest]
    plans = np.vstack([plan + stride * (units[into] - units[out]) for stride in strides])
    return plans[state.task.allows(plans)]
