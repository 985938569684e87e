"""The stages of a solve, in order."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Floats, Ints
from simopt.benders import heuristics
from simopt.benders.box import Box
from simopt.benders.branch_and_check import Checker, solve_master
from simopt.benders.cuts.boxes import scan_lows
from simopt.benders.cuts.failures import add_failure_cuts
from simopt.benders.cuts.families import CutContext
from simopt.benders.cuts.initial import initial_cuts
from simopt.benders.cuts.staircases import raise_lows, staircases
from simopt.benders.diagram.narrowing import Narrowing
from simopt.benders.frame import Reframe
from simopt.benders.master import Master
from simopt.benders.options import OPTIMAL_GAP, Options
from simopt.benders.problem import Problem, Simulation
from simopt.benders.relaxation import Relaxation
from simopt.benders.rules_only import clashing_rules, least_cost, lower_tops
from simopt.benders.search import Search
from simopt.benders.solution import Listener, Solution
from simopt.timer import Stop

Method = Callable[[Search, ArrayLike | None], str]


def solve(
    problem: Problem,
    simulation: Simulation,
    options: Options | None = None,
    *,
    guess: ArrayLike | None = None,
    progress: Listener | None = None,
) -> Solution:
    """Find the best plan and prove it, given that no measure rises when a level rises.

    A `Simulator` of jobs that leave needs no such promise, as it offers bounds of its own.

    A time limit, the gap or Ctrl-C ends the solve with the best plan so far and a valid bound.
    Whatever else the simulation raises reaches the caller.

    Args:
        guess: levels to look for a first plan near. They need not keep the rules.
        progress: called whenever the stage, the best plan or the bound changes.

    Raises:
        SolverError: if the solver refuses the master, as a size-limited licence does.
    """
    return run(Search(problem, simulation, options or Options(), progress), prove, guess)


def improve(
    problem: Problem,
    simulation: Simulation,
    guess: ArrayLike,
    options: Options | None = None,
    *,
    progress: Listener | None = None,
) -> Solution:
    """Return the best plan that a local search from `guess` finds. Nothing is proved.

    This is for simulations that are only nearly monotone.
    """
    return run(Search(problem, simulation, options or Options(), progress), descend, guess)


def run(search: Search, method: Method, guess: ArrayLike | None) -> Solution:
    """Run `prove` or `descend`, until it ends or is stopped."""
    with search.timer.catching_ctrl_c():
        try:
            message = method(search, guess)
        except Stop as stop:
            message = str(stop)
    return search.solution(message)


def descend(search: Search, guess: ArrayLike | None) -> str:
    """Search locally, and return what to say of the result."""
    search.begin("local search")
    heuristics.first_plan(search, search.rules.box, np.asarray(guess, dtype=float))
    heuristics.local_search(search, search.rules.box, math.inf)
    return "Not proved: no single move improves this plan." if search.best else "No plan found."


def prove(search: Search, guess: ArrayLike | None) -> str:
    """Run the stages, and return what to say if they end without an optimum."""
    rules, options, box = search.rules, search.options, search.rules.box
    search.begin("first plan")
    floors, _ = at_top = search.oracle.floors(box)
    for measure in np.flatnonzero(rules.over_limit(floors)).tolist():
        search.prove(math.inf)
        return (
            f"{search.problem.measures[measure].name} is {floors[measure]:g} with every level at "
            f"its maximum, and its limit is {rules.limit[measure]:g}."
        )
    search.prove(rules.least_objective(floors))
    box = _first_plans(search, box, guess)
    if clash := clash_of_rules(search):
        return clash
    if search.oracle.reach and options.initial_cuts and not search.is_done:
        box = _scanned(search, box)
    near = np.clip(box.low if guess is None else np.rint(guess), box.low, box.top).astype(np.int64)
    if search.best and options.narrows and not (search.oracle.reach or rules.valued.any()):
        search.look_near(search.best.levels)
    while not search.is_proved and search.reframe(at_top, near):
        with suppress(Reframe):
            _search_frame(search, box.low, search.frame.values(floors))
    if not search.is_proved:
        return "The costs, limits or measures lie too far apart for the solver to prove more."
    return verdict(search)


def clash_of_rules(search: Search) -> str | None:
    """Prove that no plan keeps the linear rules, if that is so, and say which clash."""
    if search.best or (clash := clashing_rules(search.problem, search.timer)) is None:
        return None
    search.prove(math.inf)
    ranges = "the ranges of the levels" + (" and bundles" if search.problem.bundles else "")
    return f"No plan keeps all of these: {'; '.join([*clash, ranges])}."


def verdict(search: Search) -> str:
    """Return what to say of a search that is proved, in case it has no optimum."""
    if search.best is None:
        return "No plan that keeps the rules meets the limits on the measures."
    return "The gap that was asked for is proved."


def _first_plans(search: Search, whole: Box, guess: ArrayLike | None) -> Box:
    """Look for good plans, and return the levels that are then known to be worth searching."""
    rules, effort, box, reach = search.rules, search.effort, whole, search.oracle.reach
    start = None if guess is None or search.options.as_published else np.asarray(guess, dtype=float)
    if reach and start is None:  # The proof may end early, and must leave a plan.
        start = box.low.astype(float)
    cells = len(box.low) * search.oracle.scenarios
    is_large = len(box.low) > effort.many_resources or cells > effort.many_cells
    if start is not None and is_large and search.best is None and rules.has_limits:
        heuristics.safe_plan(search, box, start)
    if search.options.initial_cuts and not search.is_done:
        box = raise_lows(search, box, box.low if start is None else np.rint(start).astype(np.int64))
    if start is not None and not search.is_done:
        heuristics.first_plan(search, box, start)
    if not reach:
        return box
    # Those lows were only a guess.
    if not rules.valued.any() and not search.is_done:
        heuristics.rebalance(search, box)
    if not search.is_done:
        heuristics.local_search(search, whole, effort.trials)
    return whole


def _scanned(search: Search, box: Box) -> Box:
    """Scan for the lowest levels, keeping a bound on the way in case the time runs out."""
    search.begin("lowest levels")
    scan = scan_lows(search, box)
    for box in scan:
        if (box.low > box.top).any():
            search.prove(math.inf)
            break
        search.prove(search.rules.least_cost(box.low))
    return box


def _search_frame(search: Search, low: Ints, floors: Floats) -> None:
    rules, options, effort = search.rules, search.options, search.effort
    box = rules.box.part(low, rules.box.top)
    if options.narrows and rules.has_limits:
        search.prove(least_cost(rules, box, search.timer) + float(rules.weight @ floors))
        if search.is_done:
            return
    if (
        options.narrows
        and (search.oracle.reach or not search.best)
        and (box.most - low).max() > effort.wide
        and len(low) <= effort.most_programs
    ):
        best = search.best.objective / search.frame.unit if search.best else math.inf
        most = best - float(rules.weight @ floors) + search.frame.noise
        box = lower_tops(rules, box, search.timer, most)
    centred = any(measure.centre is not None for measure in search.problem.measures)
    if options.narrows and centred and (rules.valued.any() or not search.oracle.reach):
        # Where there are only limits, their staircases usually settle it for far less simulation.
        if not rules.valued.any():
            _try_staircases(search, box)
        if not search.is_done:
            box = Narrowing(search, box, floors).solve()
    if not search.is_done:
        _solve(search, _master(search, box))


def _try_staircases(search: Search, box: Box) -> None:
    master = _master(search, box)
    if relaxed := Relaxation(master.model, search.timer).solve():
        search.prove(relaxed.objective - OPTIMAL_GAP * abs(relaxed.objective))
        levels = np.rint(relaxed.values[master.columns.levels]).astype(np.int64)
        if master.failures:  # A diagram knows nothing of them.
            heuristics.first_plan(search, box, relaxed.values[master.columns.levels])
            if not search.is_done:
                _solve(search, master)
        heuristics.rebalance(search, box, levels)
    if not search.is_done and master.model.columns <= search.effort.staircase_columns:
        _solve(search, master, search.effort.staircase_nodes, search.effort.staircase_cuts)


def _master(search: Search, box: Box) -> Master:
    master = Master(search, box)
    if search.options.initial_cuts and not search.oracle.reach:
        search.begin("initial cuts")
        setting, before = CutContext(search.problem, search.oracle, box), master.model.rows
        for cut in staircases(search, box):
            master.model.add(master.row(cut))
        add_failure_cuts(search, master)
        for terms in master.terms.values():
            for cut in initial_cuts(setting, terms):
                master.model.add(master.row(cut))
        search.initial_cuts = master.model.rows - before
    return master


def _solve(
    search: Search, master: Master, nodes: int | None = None, cuts: float = math.inf
) -> None:
    search.begin("search")
    solve_master(search, master, Checker(search, master, cuts=cuts), nodes)
