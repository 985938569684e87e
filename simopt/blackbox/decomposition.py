"""The proof when each measure depends on few resources: Benders, with a θ for each measure."""

import math

import numpy as np

from simopt._arrays import Floats
from simopt.benders import Options, Plan
from simopt.benders.branch_and_check import solve_master
from simopt.benders.cuts.families import CutContext
from simopt.benders.cuts.initial import initial_cuts
from simopt.benders.master import Master
from simopt.benders.options import OPTIMAL_GAP
from simopt.benders.oracle import Oracle
from simopt.benders.search import Search
from simopt.blackbox.frugal import FrugalChecker
from simopt.blackbox.state import State
from simopt.blackbox.view import SIZE, SPREAD, KnownBounds, View

# A bound is not trusted if the best objective has fallen this far since the numbers were scaled.
_SHRINKAGE = 30.0
_NODES = [50 * 2**k for k in range(24)]
_WIDEST_TABLE = 60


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

    The search starts again after a growing number of nodes, which costs no calls: its plans are
    in the cache, and they make the initial cuts of the next master stronger.

    Returns:
        False if the numbers are too far apart for a solver to be trusted with them.
    """
    state.simulate(state.task.box.top)
    for nodes in _NODES:
        unit = _unit(state)
        if np.abs(state.task.cost).max() > SPREAD * unit:
            break
        view = View(state, effects, unit)
        search = Search(view.problem, view, Options(), timer=state.caller.timer)
        try:
            search.simulate(Plan(tuple(state.best.tolist())))
            master = _master(search, KnownBounds(view, state.ledger))
            solve_master(search, master, FrugalChecker(search, master, view.influences), nodes)
        finally:
            _take_bound(state, search.bound, unit)
        if state.bound >= state.cutoff:
            return True
        if search.is_done and unit == _unit(state):
            break
    return False


def _master(search: Search, bounds: KnownBounds) -> Master:
    """Return a master with the paper's initial cuts, made from known bounds instead of calls."""
    problem, box = search.problem, search.rules.box
    master = Master(search, box)
    if (box.top - box.low).max() <= _WIDEST_TABLE:
        setting = CutContext(problem, Oracle(search.frame, bounds, search.timer), box)
        for terms in master.terms.values():
            for cut in initial_cuts(setting, terms):
                master.model.add(master.row(cut))
    return master


def _take_bound(state: State, bound: float, unit: float) -> None:
    if unit > _SHRINKAGE * _unit(state):
        return
    gap = OPTIMAL_GAP * max(abs(state.objective), unit)
    is_closed = not state.excess and state.objective - bound * unit <= gap
    state.bound = max(state.bound, math.inf if is_closed else bound * unit)
    state.bound = min(state.bound, state.cutoff)


def _unit(state: State) -> float:
    """Return the objective that the solver is to see as 1."""
    task, values = state.task, state.ledger.simulate(state.best)
    size = np.abs(task.cost) @ state.best + np.abs(values) @ task.weight
    if not size:
        sizes = np.append(np.abs(state.ledger.values) * task.weight, np.abs(task.cost))
        size = sizes[sizes > 0].min() if sizes.any() else 1.0
    return float(size) / SIZE
