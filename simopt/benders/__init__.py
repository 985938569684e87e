"""Logic-based Benders decomposition for any simulation that more resources never make worse."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt.benders.options import Options
from simopt.benders.problem import Bundle, Constraint, Measure, Plan, Problem, Resource, Simulation
from simopt.benders.solution import Progress, Solution
from simopt.timer import Stop

if TYPE_CHECKING:
    from simopt.benders.rules_only import cheapest_plan
    from simopt.benders.solver import improve, solve

__getattr__ = lazy_exports(__name__)

__all__ = [
    "Bundle",
    "Constraint",
    "Measure",
    "Options",
    "Plan",
    "Problem",
    "Progress",
    "Resource",
    "Simulation",
    "Solution",
    "Stop",
    "cheapest_plan",
    "improve",
    "solve",
]
