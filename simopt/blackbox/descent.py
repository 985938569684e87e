"""A good plan in few calls: a local search that tries the likeliest move first."""

import numpy as np

from simopt._arrays import Ints
from simopt.blackbox.state import State
from simopt.blackbox.surrogate import Surrogate

# Standard deviations of benefit of the doubt, which draw the search to what it knows least.
_OPTIMISM = 1.0
_LONGEST_LEAP = 8
_LEAPS_THAT_MAY_FAIL = 3
_MOVES = 2000


def descend(state: State, patience: float) -> None:
    """Improve the best plan until no move is left, or so many in a row have failed."""
    failures = 0
    while failures < patience:
        plan = _next_plan(state, _LONGEST_LEAP if failures < _LEAPS_THAT_MAY_FAIL else 0)
        if plan is None:
            return
        before = state.best
        state.simulate(plan)
        failures = failures + 1 if state.best is before else 0


def _next_plan(state: State, leap: int) -> Ints | None:
    """Return the most promising new plan one move away, or up to `leap` more if they help."""
    task, ledger = state.task, state.ledger
    surrogate = Surrogate(ledger, task.box.low, state.best)

    def step(origin: Ints) -> tuple[Ints, tuple[float, float]] | None:
        plans = _neighbours(state, origin)
        values = surrogate.guess(plans, _OPTIMISM)
        excess, objective = task.excess(values), task.objective(plans, values)
        for k in np.lexsort((objective, excess)):
            plan = plans[k]
            if plan not in ledger and not (state.trusting and _is_hopeless(state, plan)):
                return plan, (excess[k], objective[k])
        return None

    chosen = step(state.best)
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
