"""The stages of a solve that assumes no monotonicity for its claims."""

import math

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Floats
from simopt.benders import heuristics
from simopt.benders.box import Box
from simopt.benders.nearly.bounding import Tiling
from simopt.benders.nearly.descent import Descent
from simopt.benders.nearly.few import prove_among_few
from simopt.benders.nearly.simulation import Local
from simopt.benders.options import OPTIMAL_GAP
from simopt.benders.rules_only import cheapest_in, least_cost, nearest_in
from simopt.benders.search import Search
from simopt.benders.solution import relative_gap
from simopt.benders.solver import clash_of_rules, verdict
from simopt.benders.trial import Trial
from simopt.timer import Stop

# Evidence against the assumption matters if allowing for it lowers the bound by this share.
_MATTERS = 0.01


def explore(search: Search, guess: ArrayLike | None) -> str:
    """Find a good plan, prove it if there are few, and else bound it under the assumption."""
    simulation = search.oracle.simulation
    assert isinstance(simulation, Local)
    search.begin("first plan")
    if isinstance(start := opening(search, guess), str):
        return start
    floors, near = zero_floors(search), start.levels
    influences = [simulation.influences(m) for m in range(len(search.problem.measures))]
    descent = Descent(search, influences, start)
    _descend(search, descent, search.effort.first_attempts, 1 / 3)
    prove_among_few(search, floors, near)
    if search.is_proved:
        return verdict(search)
    likely = search.best.levels if search.best else near
    tiling = Tiling(search, simulation, influences, likely, descent.slopes)
    try:
        message = _bound_and_improve(search, tiling, descent)
    except Stop as stop:
        message = str(stop)
    valid = [trial for trial in descent.seen.values() if trial.meets_limits]
    return tested(search, tiling, valid) or message


def opening(search: Search, guess: ArrayLike | None) -> Trial | str:
    """Take a frame, and simulate a plan near a guess. Or else say which rules clash."""
    box, floors = search.rules.box, zero_floors(search)
    search.prove(search.rules.least_objective(floors[0]))
    wanted = np.asarray(box.low if guess is None else guess, float).clip(box.low, box.top)
    if search.best is None and search.rules.has_limits:
        heuristics.safe_plan(search, box, wanted)
    if clash := clash_of_rules(search):
        return clash
    plan = nearest_in(search.given, Box(box.low, box.most), wanted, search.timer)
    start = search.simulate(plan) if plan else search.best
    if start is None:  # The rules are tight, so any plan that keeps them must do.
        plan = cheapest_in(search.given, Box(box.low, box.most), search.timer)
        assert plan
        start = search.simulate(plan)
    search.reframe(floors, np.rint(wanted).astype(np.int64))
    search.prove(least_cost(search.rules, search.rules.box, search.timer))
    return start


def zero_floors(search: Search) -> tuple[Floats, Floats]:
    """Return what no measure is below, in the form of `Oracle.floors`."""
    zeros = np.zeros((len(search.problem.measures), search.oracle.scenarios))
    return zeros[:, 0], zeros


def tested(search: Search, tiling: Tiling, valid: list[Trial]) -> str | None:
    """Hold the assumed bound to the valid plans that are known. Say why, if it is dropped."""
    bound, best, search.assumed_bound = search.assumed_bound, search.best, None
    if bound == math.inf and best is None:
        return "No plan was found. If more staff never make things worse, there is none."
    if bound is not None and best:
        excess = max(tiling.excess([best, *valid]), bound - best.objective, 0.0)
        if excess > _MATTERS * abs(best.objective) + search.frame.noise * search.frame.unit:
            return (
                "There are too many plans to try them all. More staff made things worse in some "
                "that were tried, so there is no assumed bound."
            )
        bound -= excess * (excess > OPTIMAL_GAP * abs(bound))
        bound = min(bound, best.objective)
    search.assumed_bound = bound
    return None


def _descend(search: Search, descent: Descent, patience: float, share: float = 1.0) -> None:
    search.begin("local search")
    timer = search.timer.share(share)
    for _ in descent.steps(patience):
        if not timer.remaining or is_close(search):
            return


def _bound_and_improve(search: Search, tiling: Tiling, descent: Descent) -> str:
    search.begin("assumed bound")
    for bound in tiling.bounds(search.timer.share(0.75)):
        search.assumed_bound = max(bound, search.assumed_bound or -math.inf)
        if is_close(search):
            break
    if not is_close(search):
        _descend(search, descent, search.effort.attempts)
    if is_close(search):
        return "The search ended within the gap that was asked for, of the assumed bound."
    return "The search found no better plan, and there are too many to try them all."


def is_close(search: Search) -> bool:
    """Whether the gap that was asked for is proved, or holds against the assumed bound."""
    gap = relative_gap(search.best.objective if search.best else None, search.assumed_bound)
    return search.is_proved or (gap is not None and gap <= search.options.gap)
