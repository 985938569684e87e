"""The levels that are still worth trying."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Ints
from simopt.benders.problem import Problem


@dataclass(frozen=True, eq=False)
class Box:
    """A lowest and a top level for each resource."""

    low: Ints
    top: Ints

    @staticmethod
    def of(problem: Problem) -> "Box":
        """Return the problem's own ranges."""
        ranges = np.array([(r.low, r.high) for r in problem.resources], dtype=np.int64)
        return Box(ranges[:, 0].copy(), ranges[:, 1].copy())

    def levels(self, resource: int) -> Ints:
        """Return the levels of one resource."""
        return np.arange(self.low[resource], self.top[resource] + 1)

    def raised(self, levels: Ints, keeping: Iterable[int]) -> Ints:
        """Return the plan with every resource at its top but those kept: the paper's Δ."""
        plan, kept = self.top.copy(), list(keeping)
        plan[kept] = levels[kept]
        return plan
