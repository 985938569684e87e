"""The proof when each measure depends on few resources: Benders, with a θ for each measure."""

import math
from dataclasses import replace

import numpy as np

from simopt import benders
from simopt._arrays import Floats, Ints
from simopt.benders import Measure, Options, Problem, Stop
from simopt.benders.options import OPTIMAL_GAP
from simopt.blackbox.state import State

# The solver's tolerances are absolute, so objectives and limits are scaled to about this size.
_SIZE = 1000.0
# A proof is run again, from the cache, if the best objective ends this far below that size.
_SHRINKAGE = 30.0
# No coefficient that the solver sees is larger than this.
_SPREAD = 1e7


def find_effects(state: State) -> Floats:
    """Return how much each measure responds to each resource, as a share of its responses."""
    box, base = state.task.box, state.best
    values = state.simulate(base)
    effects = np.zeros((len(values), len(base)))
    for j in np.flatnonzero(box.low < box.top):
        plan = base.copy()
        plan[j] += -1 if base[j] > box.low[j] else 1
        effects[:, j] = np.abs(state.simulate(plan) - values)
    effects[~state.ledger.counted] = 0
    return effects / np.maximum(effects.sum(axis=1, keepdims=True), 1e-300)


def is_sparse(effects: Floats) -> bool:
    """Whether measures respond to so few resources that separate cuts will pay."""
    shares = -np.sort(-effects[effects.any(axis=1)], axis=1)
    needed = 1 + (shares.cumsum(axis=1) < 0.9).sum(axis=1)
    return len(shares) != 1 and bool(2 * needed.sum() <= shares.size)


def prove(state: State, effects: Floats) -> bool:
    """Solve by Benders decomposition. The state's bound is valid however this ends.

    Returns:
        False if the numbers are too far apart for a solver to be trusted with them.
    """
    state.simulate(state.task.box.top)
    clock, unit = state.caller.clock, math.nan
    while unit != (unit := _unit(state)) and np.abs(state.task.cost).max() <= _SPREAD * unit:
        view = _View(state, effects, unit)
        seconds = clock.remaining if math.isfinite(clock.remaining) else None
        # Tables of initial cuts take more calls than they save.
        options = Options(initial_cuts=False, time_limit=seconds)
        found = benders.solve(view.problem, view, options, guess=state.best)
        clock.interrupted |= found.interrupted
        if unit <= _SHRINKAGE * _unit(state):
            bound = -math.inf if found.bound is None else found.bound * unit
            if found.status == "infeasible" and state.excess:
                bound = math.inf
            state.bound = min(bound, state.cutoff)
            gap = OPTIMAL_GAP * max(abs(state.objective), unit)
            if not state.excess and state.objective - bound <= gap:
                state.bound = state.cutoff
            if state.bound >= state.cutoff:
                return True
        if view.stop:
            raise view.stop
        clock.check()
    return False


def _unit(state: State) -> float:
    """Return the objective that the solver is to see as 1."""
    task, values = state.task, state.ledger.simulate(state.best)
    size = np.abs(task.cost) @ state.best + np.abs(values) @ task.weight
    if not size:
        sizes = np.append(np.abs(state.ledger.values) * task.weight, np.abs(task.cost))
        size = sizes[sizes > 0].min() if sizes.any() else 1.0
    return float(size) / _SIZE


class _View:
    """The problem and its simulation as the solver sees them: summarised, scaled and capped.

    A measure is capped where it alone rules a plan out, so that a huge penalty does not become
    a huge coefficient. A capped measure is still monotone.
    """

    scenarios = 1

    def __init__(self, state: State, effects: Floats, unit: float) -> None:
        self._state, task = state, state.task
        self.stop: Stop | None = None
        floors = state.ledger.simulate(task.box.top)
        least = task.rules.least_cost() + floors @ task.weight
        room = 2 * (state.cutoff - least) / unit + _SIZE
        measures, columns = [], []
        for m, given in enumerate(task.problem.measures):
            centre = given.centre
            if centre is None and effects[m].any():
                centre = int(effects[m].argmax())
            hints = Measure(given.name, centre=centre, depends_on=given.depends_on)
            if given.weight:
                scale = given.weight / unit
                measures.append(hints)
                columns.append((m, scale, floors[m] * scale + min(room, _SPREAD)))
            if given.limit is not None:
                measures.append(replace(hints, weight=0.0, limit=0.0))
                columns.append((m, 0.0, 0.0))
        outputs, self._scales, self._caps = np.array(columns).reshape(-1, 3).T
        self._outputs = outputs.astype(np.int64)
        self.problem = Problem(
            [replace(r, cost=r.cost / unit) for r in task.problem.resources],
            measures,
            task.problem.constraints,
            neighbours=task.problem.neighbours or _neighbours(effects),
        )

    def run(self, levels: Ints, /) -> Floats:
        try:
            return self._seen(self._state.simulate(levels))[:, None]
        except Stop as stop:
            self.stop = stop
            raise

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        return np.array([[self._one(*row)] for row in zip(plans, measures, strict=True)])

    def focus(self, levels: Ints, /) -> None:
        pass

    def _one(self, plan: Ints, measure: int) -> float:
        """Return one measure, with no call if the plans above and below agree on it."""
        ledger = self._state.ledger
        least, most = (self._seen(bound(plan))[measure] for bound in (ledger.least, ledger.most))
        return float(least if least >= most else self.run(plan)[measure, 0])

    def _seen(self, values: Floats) -> Floats:
        """Scale and cap the weighted measures. A limit is seen only as met, 0, or broken, 1."""
        weighted, seen = self._scales > 0, values[self._outputs]
        seen[weighted] = np.minimum(seen[weighted] * self._scales[weighted], self._caps[weighted])
        seen[~weighted] = seen[~weighted] > self._state.task.allowed[self._outputs[~weighted]]
        return seen


def _neighbours(effects: Floats) -> list[list[int]]:
    """Call a resource near another if it moves a measure that the other moves most."""
    centres = effects.argmax(axis=1)
    return [
        [k for k in np.flatnonzero((effects[centres == j] > 0.02).any(axis=0)).tolist() if k != j]
        for j in range(effects.shape[1])
    ]
