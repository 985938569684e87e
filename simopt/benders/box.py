"""The levels that are still worth trying."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Ints
from simopt.benders.problem import Problem


@dataclass(frozen=True, eq=False)
class Box:
    """A lowest and a top level for each resource.

    Attributes:
        beyond: where this is above the top, the top stands for every level up to it.
    """

    low: Ints
    top: Ints
    beyond: Ints | None = None

    @staticmethod
    def of(problem: Problem, ceiling: Ints | None = None) -> "Box":
        """Return the problem's own ranges, with no top above the ceiling."""
        low, high = np.array([(r.low, r.high) for r in problem.resources], np.int64).T.copy()
        return Box(low, high if ceiling is None else np.clip(ceiling, low, high), high)

    @property
    def most(self) -> Ints:
        """The highest level of each resource that the box stands for."""
        return self.top if self.beyond is None else self.beyond

    def part(self, low: Ints, top: Ints) -> "Box":
        """Return a box within this one. A top that it shares stands for the same levels."""
        return Box(low, top, np.where(top == self.top, self.most, top))

    def levels(self, resource: int) -> Ints:
        """Return the levels of one resource."""
        return np.arange(self.low[resource], self.top[resource] + 1)

    def raised(self, levels: Ints, keeping: Iterable[int]) -> Ints:
        """Return the plan with every resource at its top but those kept: the paper's Δ."""
        plan, kept = self.top.copy(), list(keeping)
        plan[kept] = levels[kept]
        return plan
