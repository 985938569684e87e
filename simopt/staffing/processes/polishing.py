"""Trying single moves on a user's model itself, for the gains that no replay can see."""

from itertools import islice

import numpy as np

from simopt._arrays import Floats
from simopt.benders import Plan
from simopt.benders.box import Box
from simopt.benders.moves import Moves
from simopt.benders.rules import Rules
from simopt.benders.search import Search
from simopt.benders.tolerances import LIMIT_SLACK
from simopt.blackbox.racing import best_hope, heats
from simopt.staffing.processes.measuring import ProcessMeasures
from simopt.staffing.processes.stand_in import StandIn

# So many moves are ranked on the replay, and then tried until so many in a row have failed.
_RANKED, _PATIENCE = 400, 24


def polish(search: Search, measures: ProcessMeasures) -> None:
    """Improve the best plan, by the moves that come nearest to it on its replay."""
    rules, before = search.given, None
    moves = Moves(rules, Box(rules.box.low, rules.box.most))
    while (base := search.best) is not before and base:
        before, stand_in, failures = base, measures.stand_in(base.levels), 0
        plans = list(islice(moves.around(base.plan), _RANKED))
        for plan in sorted(plans, key=lambda plan: _rank(rules, plan, stand_in)):
            if failures == _PATIENCE or search.is_proved:
                break
            best = search.best
            assert best
            moved = _moved(best.plan, base.plan, plan)
            if search.allows(moved) and not _is_poor(search, measures, stand_in, moved):
                search.simulate(moved)
            failures = failures + 1 if search.best is best else 0
            if search.best and search.best is not best:
                stand_in = measures.stand_in(search.best.levels)


def _moved(plan: Plan, old: Plan, new: Plan) -> Plan:
    """Make the move from `old` to `new`."""
    levels = np.add(plan.levels, new.levels) - old.levels
    bundles = (np.add(plan.bundles, new.bundles) - old.bundles).astype(int)
    return Plan(tuple(levels.tolist()), tuple(bundles.tolist()))


def _rank(rules: Rules, plan: Plan, stand_in: StandIn) -> tuple[float, float]:
    scores, most = _scores(rules, plan, stand_in.run(np.array(plan.levels)))
    over = np.maximum(scores[1:].mean(axis=1) - most, 0) / np.maximum(np.abs(most), 1e-9)
    return float(over.sum()), float(scores[0].mean())


def _is_poor(search: Search, measures: ProcessMeasures, stand_in: StandIn, plan: Plan) -> bool:
    """Whether its first scenarios show that a plan is unlikely to be valid and better."""
    rules, best, levels = search.given, search.best, np.array(plan.levels)
    if plan.levels in measures.known or any(each.summary for each in search.problem.measures):
        return False
    assert best
    expected, most = _scores(rules, plan, stand_in.run(levels))
    most, seen = np.append(best.objective, most), expected[:, :0]
    for first, last in heats(measures.scenarios):
        values = measures.part(levels, first, last, like=best.levels)
        seen = np.hstack([seen, _scores(rules, plan, values)[0]])
        if (best_hope(seen, expected) > most + LIMIT_SLACK * np.abs(most)).any():
            return True
    return False


def _scores(rules: Rules, plan: Plan, values: Floats) -> tuple[Floats, Floats]:
    """Return the objective and all that is limited, by scenario, and then those limits."""
    limited, rows = np.isfinite(rules.limit), rules.is_simulated
    objective = rules.cost(plan) + rules.weight @ values
    scores = np.vstack([objective, values[limited], (rules.row_measures @ values)[rows]])
    return scores, np.append(rules.limit[limited], rules.row_high[rows])
