"""How a problem is to be solved."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simopt._settings import Amount, Settings, Share
from simopt.errors import InputError

# "Optimal" means that the gap is proved to be at most this.
OPTIMAL_GAP = 1e-6


class Options(Settings):
    """Solver options. None of them changes the optimum.

    Attributes:
        solver: "auto" takes Gurobi if it has a full licence, and SCIP otherwise.
        method: one search tree with lazy cuts, or a fresh master for each round of cuts.
        cuts: the family of cuts made at each plan.
        initial_cuts: simulate tables of bounds before the search.
        narrowing: use those tables to rule out levels, and refine them over what is left.
        per_scenario: keep one θ for each measure and scenario, instead of one for their mean.
        as_published: the paper's method and nothing more: per-scenario θ, full level ranges,
            strengthened and initial cuts, and no start heuristic.
        time_limit: seconds, after which the best plan so far is returned.
        gap: stop once the plan is proved to be within this share of the optimum.
        threads: for the simulation. By default, one for each core.
    """

    solver: Literal["auto", "scip", "gurobi"] = "auto"
    method: Literal["branch-and-check", "iterative"] = "branch-and-check"
    cuts: Literal["no-good", "monotone", "local", "strengthened"] = "strengthened"
    initial_cuts: bool = True
    narrowing: bool = True
    per_scenario: bool = False
    as_published: bool = False
    time_limit: Amount | None = None
    gap: Share = OPTIMAL_GAP
    threads: Annotated[int, Field(strict=True, ge=1, le=1024)] | None = None

    @model_validator(mode="after")
    def _check_published(self) -> Self:
        if self.as_published and (self.cuts != "strengthened" or not self.initial_cuts):
            raise InputError(
                "as_published means strengthened cuts and initial cuts. To vary them, "
                "use per_scenario without narrowing instead."
            )
        return self

    @property
    def narrows(self) -> bool:
        """Whether level ranges are narrowed before the search."""
        return self.narrowing and self.initial_cuts and not self.as_published

    @property
    def splits_scenarios(self) -> bool:
        """Whether each scenario has θs of its own."""
        return self.per_scenario or self.as_published
