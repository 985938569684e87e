"""One replication of Mak, Morton and Wood's procedure: a plan against another sample's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simopt.benders import Constraint, Options, Plan
from simopt.errors import SolverError
from simopt.queueing import Scenarios
from simopt.staffing import Model, Staffing
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.pipeline import checked_formulation
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import system_of


@dataclass(frozen=True)
class Replication:
    """Solves a new sample, and scores the plan on the same one, so that most noise cancels.

    Attributes:
        rules: the extra constraints that the plan was made under. Rules drawn afresh from each
            sample would make each replication a different problem, whose optimum bounds nothing.
        threshold: where the tail starts, if the objective is a CVaR. Holding it fixed makes the
            plan's score unbiased for a value that is no less than its true CVaR.
    """

    model: Model
    options: Options
    scenarios: int
    plan: Plan
    rules: Sequence[Constraint]
    threshold: float

    def __call__(self, stream: int) -> tuple[float, float]:
        """Return the plan's objective on the stream's sample, and a proved bound on the best."""
        sample = self.model.fresh(self.scenarios, stream=stream)
        found = solved(self.model, sample, self.options, self.rules)
        if found.bound is None:
            raise SolverError(f"A replication proved no bound. {found.message}")
        system, rules = (
            system_of(self.model, sample, self.options.threads),
            StaffRules(self.model, sample, self.rules),
        )
        costs = score(system, rules, self.plan).by_scenario
        if level := self.model.cvar:
            costs = self.threshold + np.maximum(costs - self.threshold, 0) / (1 - level)
        return float(costs.mean()), found.bound


def solved(
    model: Model, sample: Scenarios, options: Options, rules: Sequence[Constraint] | None = None
) -> Staffing:
    """Solve, and pass Ctrl-C on: a solve that it cut short must not end just one replication."""
    form = replace(
        checked_formulation(model, sample, options), rules=StaffRules(model, sample, rules)
    )
    found = best_staffing(form, Attempts.begin(options, system=form.system))
    if found.interrupted:
        raise KeyboardInterrupt
    return found
