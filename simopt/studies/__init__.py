"""Many solves: grids of runs, and replications that bound a plan's true optimality gap."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports

if TYPE_CHECKING:
    from simopt.studies.gap import GapEstimate, estimate_gap, solve_within
    from simopt.studies.study import run_study

__getattr__ = lazy_exports(__name__)

__all__ = ["GapEstimate", "estimate_gap", "run_study", "solve_within"]
