"""Finding tails of scenarios that bound CVaR closely."""

from dataclasses import replace

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.benders import Plan, Solution
from simopt.staffing.scoring.estimates import tail_weights
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation

# A tail need only be near the optimum's, so it gets few rounds, a loose gap and little time.
_ROUNDS, _GAP, _SHARE = 3, 0.005, 0.2


def solve_for_cvar(form: Formulation, attempts: Attempts, level: float) -> Solution:
    """The best plan for one tail has a tail nearer to the optimum's, which bounds CVaR better."""
    rules, plans = form.rules, list[Plan]()
    totals = form.system.simulation([form.all_waiting])

    def tail(levels: Levels) -> Floats:
        return tail_weights(totals.run(np.array(levels, np.int64))[0], level)

    form = replace(form, tails=[tail(np.clip(np.rint(form.guess), rules.low, form.ceiling))])
    for _ in range(_ROUNDS if form.accrued and form.system.is_separate else 0):
        rough = attempts.share(_SHARE).rough(_GAP)
        plan = rough.solve(replace(form, rough=True), plans[0] if plans else None).plan
        if plan is None or plan.levels in [each.levels for each in plans]:
            break
        plans.insert(0, plan)
        form = replace(form, tails=[tail(each.levels) for each in plans])
    return attempts.solve(form, plans[0] if plans else None)
