"""Looking for a cheaper plan within the limits, by wandering among cheaper ones that break them.

Where a backlog is long and levels are free, the best plans swing from one period to the next in
ways that no model of the simulation foresees. With bundles or priced measures, this gains nothing.
"""

from itertools import islice

import numpy as np

from simopt._arrays import Ints
from simopt.benders.box import Box
from simopt.benders.moves import Moves
from simopt.benders.problem import Plan
from simopt.benders.rules import Rules
from simopt.benders.search import Search
from simopt.benders.trial import Trial

# A move that adds this share of the usual change to the breach is taken one time in e.
_WARMTH = 0.02
# So many moves make up what is usual.
_MEMORY = 50
# Each search sets out from the best of so many cheaper plans.
_STARTS = 64
# This share of the moves take a unit at most so far, and the others take it anywhere.
_LOCAL, _NEAR = 0.75, 2


def anneal(search: Search, trials: int) -> None:
    """Improve the best plan, until so many trials in a row have not. The draws are seeded."""
    rules, rng, best = search.given, np.random.default_rng(trials), None
    if rules.weight.any() or search.problem.bundles:
        return
    moves = Moves(rules, Box(rules.box.low, rules.box.most))
    while search.best and search.best is not best and not search.is_done:
        best = search.best
        search.oracle.focus(best.levels)
        cheaper = [search.simulate(plan) for plan in islice(moves.around(best.plan), _STARTS)]
        if cheaper and search.best is best:
            _wander(search, min(cheaper, key=lambda trial: _breach(rules, trial)), rng, trials)


def _wander(search: Search, now: Trial, rng: np.random.Generator, trials: int) -> None:
    """Lessen the breach at no more cost, until a plan has none."""
    rules, best, usual = search.given, search.best, 0.0
    for _ in range(trials):
        plan = Plan(tuple(_moved(now.levels, rng).tolist()), ())
        if plan == now.plan or rules.cost(plan) > now.objective or not search.allows(plan):
            continue
        trial = search.simulate(plan)
        if search.best is not best:
            return
        rise = _breach(rules, trial) - _breach(rules, now)
        usual += (abs(rise) - usual) / _MEMORY
        if rise <= _WARMTH * usual * rng.exponential():
            now = trial
            search.oracle.focus(now.levels)


def _moved(levels: Ints, rng: np.random.Generator) -> Ints:
    """Move one unit, or two that are close together."""
    moved, count = levels.copy(), len(levels)
    for out in rng.integers(count) + rng.integers(-_NEAR, _NEAR + 1, rng.integers(1, 3)):
        far = _NEAR if rng.random() < _LOCAL else count
        moved[out % count] -= 1
        moved[(out + rng.choice([-1, 1]) * rng.integers(1, far + 1)) % count] += 1
    return moved


def _breach(rules: Rules, trial: Trial) -> float:
    """Add up how far a plan is past each limit and row, as a share of that limit."""
    over, rows = trial.over_limit, trial.broken_rows
    totals = rules.row_levels @ trial.levels + rules.row_measures @ trial.values
    values = np.append(trial.values[over], totals[rows])
    limits = np.append(rules.limit[over], rules.row_high[rows])
    return float(((values - limits) / np.where(limits, np.abs(limits), 1.0)).sum())
