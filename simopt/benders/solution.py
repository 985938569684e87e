"""What a solve reports, on the way and at the end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from simopt._settings import later
from simopt.benders.problem import Plan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return how far an objective may be from the optimum, as a share of the objective."""
    if objective is None or bound is None:
        return None
    return max(objective - bound, 0.0) / (abs(objective) or abs(bound) or 1.0)


@dataclass(frozen=True)
class Progress:
    """The state of a solve that is under way."""

    stage: str
    objective: float | None
    bound: float | None
    seconds: float

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


Listener = Callable[[Progress], None]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The best plan found, and what is proved about it.

    Attributes:
        status: "optimal" (proved to a gap of 1e-6), "feasible" (a plan without that proof),
            "infeasible" (proved that there is no plan) or "unknown" (none was found in time).
        objective: simulated at the plan; never the master's estimate.
        bound: no plan has a lower objective.
        assumed_bound: the same, but only if higher levels never make a measure worse, where that
            is not known. It is None once the plan is proved optimal, or the assumption refuted.
        levels: the plan.
        bundles: the count of each bundle.
        solver: the back end that was used.
        seconds: from scenarios in memory to this result.
        simulation_seconds: the part of that spent simulating.
        cuts: those made at plans that the master proposed.
        initial_cuts: the rows that tables of bounds gave the master before its search.
        simulations: runs of one scenario at one plan, in whole or in part.
        variables: the size of the last master, as is `constraints`.
        interrupted: whether Ctrl-C ended the solve.
        message: why there is no plan, or why there is no proof.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    assumed_bound: float | None = later()
    levels: tuple[int, ...] | None = None
    bundles: tuple[int, ...] = ()
    solver: str = ""
    seconds: float = 0.0
    simulation_seconds: float = 0.0
    cuts: int = 0
    initial_cuts: int = 0
    simulations: int = 0
    variables: int = 0
    constraints: int = 0
    interrupted: bool = False
    message: str = ""

    @property
    def gap(self) -> float | None:
        """How far the plan may be from the optimum, as a share of its objective."""
        return relative_gap(self.objective, self.bound)

    @property
    def assumed_gap(self) -> float | None:
        """The same, against `assumed_bound`."""
        return relative_gap(self.objective, self.assumed_bound)

    @property
    def plan(self) -> Plan | None:
        """The levels and the counts of the bundles together, if there is a plan."""
        return None if self.levels is None else Plan(self.levels, self.bundles)
