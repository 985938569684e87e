"""A good plan in few calls: search a replay of the last runs, and run only what does well there."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Ints
from simopt.benders import Options, Plan
from simopt.benders.effort import Effort
from simopt.benders.heuristics import safe_plan
from simopt.benders.nearly.descent import Descent
from simopt.benders.nearly.method import opening, zero_floors
from simopt.benders.nearly.simulation import Influences
from simopt.benders.rules_only import least_cost
from simopt.benders.search import Search
from simopt.benders.solver import verdict
from simopt.benders.trial import Trial
from simopt.staffing.processes.measuring import ProcessMeasures
from simopt.staffing.processes.polishing import polish

_EFFORT = Effort(strides=(0.5, 0.3, 0.3, 0.15), steps=6, step_nodes=20)
# Each change to one team alters the requests of the next, so mending makes as few as it can.
_MENDING = replace(_EFFORT, move_price=1.0)
# A plan is run and mended up to so many times.
_MENDS = 6
_VAIN_ATTEMPTS = 1


def search_by_replay(top: Ints, search: Search, guess: ArrayLike | None) -> str:
    """Start from the runs at `top`, and return what to say of the result."""
    search.begin("first plan")
    search.prove(least_cost(search.rules, search.rules.box, search.timer))
    replays = _Replays(search)
    rehearsal = replays.at(top, _EFFORT)
    if isinstance(start := opening(rehearsal, guess), str):
        search.prove(np.inf)
        return start
    if search.best is None:
        replays.settle(replays.first(rehearsal, start))
    if search.best is None:  # The replays have misled, so only the model itself can tell.
        safe_plan(search, search.rules.box, start.levels.astype(float))
    search.begin("local search")
    for _ in replays.improvements():
        if search.is_proved:
            break
    polish(search, replays.measures)
    if search.is_proved:
        return verdict(search)
    if search.best:
        return "The search found no better plan."
    missed = np.flatnonzero(search.given.over_limit(search.oracle.truth(top)[0]))[:1]
    why = (f" Even the most staff miss on {search.problem.measures[m].name}." for m in missed)
    return f"The search found no plan.{''.join(why)}"


class _Replays:
    """Searches on stand-ins, whose plans are then run and passed to the true search."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.oracle.simulation, ProcessMeasures)
        self._search, self.measures = search, search.oracle.simulation

    def at(self, levels: Ints, effort: Effort) -> Search:
        """Return a search of the stand-in for a plan."""
        search, stand_in = self._search, self.measures.stand_in(levels)
        self._influences, options = stand_in.influences(), Options(solver="scip")
        return Search(
            search.problem, stand_in, options, None, search.timer, effort, search.given.box.top
        )

    def first(self, rehearsal: Search, start: Trial) -> Plan:
        """Return the plan that long strides lead to."""
        rehearsal.best = None
        descent = Descent(rehearsal, self._influences, start)
        *_, self._last = start, *islice(descent.steps(1), len(_EFFORT.strides))
        return descent.mended() or self._last.plan

    def settle(self, plan: Plan) -> None:
        """Run a plan, and mend it on its own replay until it meets the limits."""
        search, mended = self._search, plan
        for _ in range(_MENDS):
            self._last = trial = search.simulate(mended)
            if trial.meets_limits or (search.best and trial.objective >= search.best.objective):
                return
            rehearsal = self.at(trial.levels, _MENDING)
            if not (found := _descent(rehearsal, self._influences, trial).mended()):
                return
            if search.best and search.given.cost(found) >= search.best.objective:
                return
            mended = found

    def improvements(self) -> Iterator[None]:
        """Run each plan that beats the best one on the best one's replay."""
        search = self._search
        centre = search.best or self._last
        rehearsal = self.at(centre.levels, replace(_EFFORT, strides=()))
        descent = _descent(rehearsal, self._influences, centre)
        shown = rehearsal.best
        for _ in descent.steps(_VAIN_ATTEMPTS):
            if rehearsal.best and rehearsal.best is not shown:
                before = search.best
                self.settle(rehearsal.best.plan)
                if search.best and search.best is not before:
                    rehearsal.oracle.simulation = self.measures.stand_in(search.best.levels)
                rehearsal.best = shown = search.best
            yield


def _descent(rehearsal: Search, influences: Influences, start: Trial) -> Descent:
    rehearsal.adopt(start.plan)
    rehearsal.reframe(zero_floors(rehearsal), start.levels)
    return Descent(rehearsal, influences, start)
