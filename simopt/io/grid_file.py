"""Grid files: a study, and the values to try for some of its keys, in TOML."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from simopt._settings import paths_relative_to
from simopt.errors import InputError
from simopt.io.study_file import load_study, shipped_studies
from simopt.io.toml_file import read_toml
from simopt.staffing import Model
from simopt.studies.grid import points
from simopt.studies.study import RunLimits, run_study


class _Keys(RunLimits):
    study: Annotated[str, Field(min_length=1)]
    grid: dict[str, Any]


@dataclass(frozen=True)
class GridFile:
    """A grid file's contents. `run_study` explains them."""

    path: Path
    model: Model
    grid: dict[str, Any]
    fresh: int
    timeout: float | None

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Run the study, as `run_study` does."""
        try:
            with paths_relative_to(self.path.absolute().parent):
                return run_study(
                    self.model,
                    self.grid,
                    out,
                    fresh=self.fresh,
                    timeout=self.timeout,
                    workers=workers,
                    scheduler=scheduler,
                    progress=progress,
                )
        except InputError as error:
            if str(error).startswith("grid:"):
                raise InputError(f"{self.path}: {error}") from None
            raise


def read_grid(path: str | os.PathLike[str], **changes: Any) -> GridFile:
    """Read a grid file. The paths in it, the study's included, are relative to its folder.

    Args:
        changes: to the study's keys, such as the `process` of a SimPy model.

    Raises:
        InputError: naming the file and the key.
    """
    path = Path(path)
    given = read_toml(path)
    try:
        if "study" not in given:
            raise InputError('a grid file starts with a line such as study = "nursing-home".')
        keys = _Keys(**given)
        beside = path.parent / keys.study
        shipped = None if os.path.isfile(beside) else shipped_studies().get(keys.study)
        model = load_study(shipped or beside, **changes)
        points(model, keys.grid)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return GridFile(path, model, keys.grid, keys.fresh, keys.timeout)
