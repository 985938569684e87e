"""Optimising a simulation of the user's own, when every call to it counts."""

from simopt.blackbox.auditing import Audit, audit
from simopt.blackbox.breach import Breach
from simopt.blackbox.optimiser import optimise
from simopt.blackbox.result import Optimisation

__all__ = ["Audit", "Breach", "Optimisation", "audit", "optimise"]
