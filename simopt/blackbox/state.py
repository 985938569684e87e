"""What the stages of a search share: the simulated plans, the best of them, and the bound."""

import math

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.blackbox.breach import Breached
from simopt.blackbox.caller import Caller
from simopt.blackbox.ledger import Ledger
from simopt.blackbox.task import Task

# Objectives closer than this share are equal.
_ROUNDING = 1e-12


class State:
    """Simulates plans, and keeps the best one that is allowed.

    Attributes:
        best: the allowed plan that breaks the limits least, and then has the least objective.
        bound: no plan that meets the limits has a lower objective, if the simulation is monotone.
        trusting: whether that is still assumed.
    """

    def __init__(self, ledger: Ledger, caller: Caller, first: Ints, trusting: bool) -> None:
        self.ledger, self.caller, self.task = ledger, caller, Task(ledger.problem)
        self.best, self.excess, self.objective = first, math.inf, math.inf
        self.bound, self.trusting = -math.inf, trusting
        self.history: list[tuple[int, float]] = []
        self.simulate(first)

    @property
    def cutoff(self) -> float:
        """Only plans with an objective below this are still of interest."""
        return math.inf if self.excess else self.objective - _ROUNDING * abs(self.objective)

    def simulate(self, levels: Ints) -> Floats:
        """Return every measure at a plan, which need not keep the rules."""
        values, task = self.ledger.simulate(levels), self.task
        score = float(task.excess(values)), float(task.objective(levels, values))
        if score < (self.excess, self.objective) and task.allows(levels[None])[0]:
            self.best, (self.excess, self.objective) = levels.astype(np.int64), score
            if not self.excess:
                self.history.append((self.caller.calls + self.caller.reused, self.objective))
        self.check_trust()
        return values

    def check_trust(self) -> None:
        """Raise `Breached`, once, if the guard has found a breach."""
        if self.trusting and self.ledger.breach:
            self.trusting = False
            raise Breached

    def rules_out(self, cost: float, values: Floats) -> np.ndarray:
        """Return whether measures this high, at this cost of levels, leave nothing to gain."""
        return (cost + values @ self.task.weight >= self.cutoff) | (self.task.excess(values) > 0)
