"""Finding tails of scenarios that bound CVaR closely."""

import math
from dataclasses import replace

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.benders import Solution
from simopt.staffing.scoring.estimates import tail_weights
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation

# Tails need only be near the optimum's, so they get few rounds, a loose gap and part of the time.
_ROUNDS, _GAP, _SHARE = 20, 0.003, 0.7


def solve_for_cvar(form: Formulation, attempts: Attempts, level: float) -> Solution:
    """Minimise the worst mean over some tails, which bounds CVaR, and add that plan's own tail."""
    totals, (_, weight) = form.system.simulation([form.all_waiting]), form.weights
    rough = attempts.rough(max(_GAP, _SHARE * attempts.options.gap))

    def waiting(levels: Levels) -> Floats:
        return totals.run(np.array(levels, np.int64))[0]

    guess = np.clip(np.rint(form.guess), form.rules.low, form.ceiling)
    tails = [tail_weights(waiting(guess), level)]
    best, least, bound = None, math.inf, -math.inf
    for _ in range(_ROUNDS if form.accrued and form.system.is_separate else 0):
        found = rough.share(_SHARE).solve(replace(form, tails=tails, rough=True), best)
        if found.plan is None or found.objective is None:
            break
        waits, bound = waiting(found.plan.levels), max(bound, found.bound or -math.inf)
        tail = tail_weights(waits, level)
        missed = weight * float(tail @ waits - max(each @ waits for each in tails))
        if found.objective + missed < least:
            best, least = found.plan, found.objective + missed
        if missed <= 0 or least - bound <= attempts.options.gap * least:
            break
        tails = [*tails, tail]
    return attempts.solve(replace(form, tails=tails), best, bound=bound)
