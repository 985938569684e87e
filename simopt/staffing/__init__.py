"""Staffing a queue: shifts, costs and targets, and the plan that serves them best."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt.staffing.model import Model
from simopt.staffing.shifts import Break, PlacedShift, Shift
from simopt.staffing.targets import Requirement, Target

if TYPE_CHECKING:
    from simopt.staffing.direct.minutes import whole_minutes
    from simopt.staffing.direct.solver import DirectOptions, solve_directly
    from simopt.staffing.records import Staffing
    from simopt.staffing.scoring.estimates import Estimate
    from simopt.staffing.scoring.evaluation import Evaluation, evaluate
    from simopt.staffing.solving.pipeline import solve

__getattr__ = lazy_exports(__name__)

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
