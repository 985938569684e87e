"""A proof for few plans, by simulating every one that cuts with no assumption leave."""

import math
from contextlib import suppress

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.backends import choose_backend
from simopt.benders.branch_and_check import Checker, MasterDone, solve_master
from simopt.benders.frame import Reframe
from simopt.benders.master import Master
from simopt.benders.search import Search
from simopt.benders.trial import Trial
from simopt.timer import Timer


def prove_among_few(search: Search, floors: tuple[Floats, Floats], near: Ints) -> None:
    """Try for a proof, in at most half of the time that is left, unless the plans are too many."""
    box, timer = search.given.box, search.timer.share(0.5)
    plans = np.log(box.top - box.low + 1).sum()
    cuts = next((cuts for most, cuts in search.effort.proof_cuts if plans <= math.log(most)), 0)
    last, is_new = search.cuts + cuts, True
    search.reframe(floors, near)
    while is_new and timer.remaining and search.cuts < last and not search.is_proved:
        search.begin("search")
        with suppress(Reframe):
            master = Master(search, search.rules.box)
            if master.model.size + cuts > search.backend.capacity:
                search.backend = choose_backend("scip")
            solve_master(search, master, _Brief(search, master, last - search.cuts, timer))
        is_new = search.reframe(floors, near)


class _Brief(Checker):
    """A cut from one run seldom reaches far, so a plan gets only that of its worst breach."""

    def __init__(self, search: Search, master: Master, cuts: float, timer: Timer) -> None:
        super().__init__(search, master, cuts=cuts)
        # So many cuts are needed that a fresh master for each would take minutes.
        self._timer, self.lazy = timer, True

    def tick(self, bound: float) -> None:
        super().tick(bound)
        if not self._timer.remaining:
            raise MasterDone

    def breaches(self, trial: Trial) -> Ints:
        values, limit = trial.values[trial.over_limit], self._search.rules.limit[trial.over_limit]
        return trial.over_limit[np.argsort(limit / values, kind="stable")[:1]]
