"""Provably best staffing plans for queues that only a simulation can describe."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt.errors import InputError, SimoptError, SolverError

__version__ = "0.1.0"

if TYPE_CHECKING:
    from simopt.io.study_file import load_study

_HOMES = {
    "Result": ".result",
    "audit": ".blackbox",
    "compare": ".comparison",
    "evaluate": ".api",
    "frontier": ".api",
    "load_result": ".io.results",
    "load_study": ".io.study_file",
    "optimise": ".blackbox",
    "read_jobs": ".io.jobs",
    "run_study": ".studies",
    "solve": ".api",
    "validate": ".validation",
    "write_jobs": ".io.jobs",
}
__getattr__ = lazy_exports(__name__, _HOMES)
__all__ = ["InputError", "SimoptError", "SolverError", "load_study"]
