"""What it takes to repeat a solve."""

import hashlib
import platform
from dataclasses import dataclass
from importlib import metadata
from typing import Any, Self

import numpy as np

from simopt._version import __version__
from simopt.benders import Options
from simopt.queueing import Scenarios
from simopt.staffing.model import Model, file_digest

_LIBRARIES = ("numpy", "scipy", "numba", "ortools", "pyscipopt", "gurobipy")


@dataclass(frozen=True)
class Inputs:
    """The study, the sample and the software behind a result.

    Attributes:
        model: the study file's `model`, or the class's name if no package offers it.
        keys: those that the study sets.
        scenarios: how many were solved on.
        seed: that they were drawn with, or None if they were given.
        sample_sha256: a hash of every job in them.
        data_sha256: a hash of each file that they were drawn from, by path.
        options: the solver's.
        versions: of simopt, Python and the libraries that draw, simulate and solve.
    """

    name: str
    model: str
    keys: dict[str, Any]
    scenarios: int
    seed: int | None
    sample_sha256: str
    data_sha256: dict[str, str]
    options: dict[str, Any]
    versions: dict[str, str]

    @classmethod
    def of(cls, model: Model, scenarios: Scenarios, options: Options) -> Self:
        """Record a solve that is about to begin."""
        files = () if scenarios.seed is None else model.data_files()
        return cls(
            name=model.name,
            model=_offered_name(type(model)),
            keys=model.model_dump(mode="json", exclude_unset=True, warnings=False),
            scenarios=len(scenarios),
            seed=scenarios.seed,
            sample_sha256=_sample_hash(scenarios),
            data_sha256={str(path): file_digest(path).hex() for path in files},
            options=options.model_dump(mode="json"),
            versions={"simopt": __version__, "python": platform.python_version()}
            | {name: _version(name) for name in _LIBRARIES},
        )


def _offered_name(kind: type[Model]) -> str:
    home = f"{kind.__module__}:{kind.__qualname__}"
    offered = metadata.entry_points(group="simopt.models")
    return next((entry.name for entry in offered if entry.value == home), home)


def _sample_hash(scenarios: Scenarios) -> str:
    digest, jobs = hashlib.sha256(), scenarios.jobs
    for column in (scenarios.offsets, jobs.release, jobs.duration, jobs.deadline, jobs.patience):
        digest.update(b"none" if column is None else np.ascontiguousarray(column).data)
    for later in (jobs.queue, jobs.follows):
        digest.update(b"" if later is None else np.ascontiguousarray(later).data)
    return digest.hexdigest()


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"
