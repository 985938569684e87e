"""Provably best staffing plans for queues that only a simulation can describe."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt._version import __version__ as __version__
from simopt.errors import InputError, SimoptError, SolverError

if TYPE_CHECKING:
    from simopt.api import assess, evaluate, frontier, simulate, solve
    from simopt.blackbox import audit, optimise
    from simopt.comparison import compare
    from simopt.io.jobs import read_jobs, write_jobs
    from simopt.io.study_file import load_study
    from simopt.result import Frontier, Result, load_result
    from simopt.studies import run_study
    from simopt.validation import validate

__getattr__ = lazy_exports(__name__)
__all__ = [
    "Frontier",
    "InputError",
    "Result",
    "SimoptError",
    "SolverError",
    "assess",
    "audit",
    "compare",
    "evaluate",
    "frontier",
    "load_result",
    "load_study",
    "optimise",
    "read_jobs",
    "run_study",
    "simulate",
    "solve",
    "validate",
    "write_jobs",
]
