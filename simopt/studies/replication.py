"""One replication of Mak, Morton and Wood's procedure: a plan against another sample's optimum."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simopt.benders import Constraint, Options, Plan
from simopt.errors import SolverError
from simopt.queueing import Scenarios
from simopt.staffing import Model, Staffing, evaluate, solve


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
        found = solved(_with_rules(self.model, self.rules), sample, self.options)
        if found.bound is None:
            raise SolverError(f"A replication proved no bound. {found.message}")
        costs = evaluate(self.model, self.plan, sample).by_scenario
        if level := self.model.cvar:
            costs = self.threshold + np.maximum(costs - self.threshold, 0) / (1 - level)
        return float(costs.mean()), found.bound


def solved(model: Model, sample: Scenarios, options: Options) -> Staffing:
    """Solve, and pass Ctrl-C on: a solve that it cut short must not end just one replication."""
    found = solve(model, sample, options)
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def _with_rules(model: Model, rules: Sequence[Constraint]) -> Model:
    if not rules and type(model).extra_constraints is Model.extra_constraints:
        return model

    class Held(type(model)):  # type: ignore[misc]
        def extra_constraints(self, scenarios: Scenarios) -> Sequence[Constraint]:
            return rules

    # A copy keeps the data that is already loaded, which a worker may have no way to read.
    held = copy.copy(model)
    object.__setattr__(held, "__class__", Held)
    return held
