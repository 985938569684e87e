"""Staffing a queue: shifts, costs and targets, and the plan that serves them best."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt.staffing.model import Model
from simopt.staffing.shifts import Break, PlacedShift, Shift
from simopt.staffing.targets import Requirement, Target

if TYPE_CHECKING:
    from simopt.staffing.direct_ip import DirectOptions, solve_directly
    from simopt.staffing.direct_minutes import whole_minutes
    from simopt.staffing.estimates import Estimate
    from simopt.staffing.evaluation import Evaluation, evaluate
    from simopt.staffing.solving import Staffing, solve

__getattr__ = lazy_exports(
    __name__,
    {
        "DirectOptions": ".direct_ip",
        "solve_directly": ".direct_ip",
        "whole_minutes": ".direct_minutes",
        "Estimate": ".estimates",
        "Evaluation": ".evaluation",
        "Staffing": ".solving",
        "evaluate": ".evaluation",
        "solve": ".solving",
    },
)

__all__ = [
    "Break",
    "DirectOptions",
    "Estimate",
    "Evaluation",
    "Model",
    "PlacedShift",
    "Requirement",
    "Shift",
    "Staffing",
    "Target",
    "evaluate",
    "solve",
    "solve_directly",
    "whole_minutes",
]
