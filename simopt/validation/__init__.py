"""Checking the fast simulator against SimPy, or against a user's own."""

from simopt.validation.checks import validate
from simopt.validation.outcome import Validation

__all__ = ["Validation", "validate"]
