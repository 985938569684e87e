"""Finished runs on disk: one small JSON file each, named by the hash of its inputs."""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from simopt._atomic import write_text
from simopt.errors import InputError
from simopt.studies.row import Row

FORMAT = 1
_ROW = TypeAdapter(Row)


class RunStore:
    """A folder of runs. Several studies may share it, even at the same time.

    Raises:
        InputError: if the folder cannot be written, before any run's time is spent.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"{folder}: cannot be written ({error.strerror}).") from error

    def get(self, key: str, has_maximum: bool = True) -> Row | None:
        """Return a stored run. A damaged file counts as none, so its run is done again.

        So does an "infeasible" that was only among the plans below a maximum that we chose.

        Raises:
            InputError: if a newer release wrote it.
        """
        path = self._path(key)
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] <= FORMAT:
                row = _ROW.validate_python(stored["row"])
                is_sure = row.status != "infeasible" or has_maximum or "all_plans" in stored
                return row if stored["key"] == key and is_sure else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        raise InputError(
            f"{path}: format {stored['format']} is newer than this release reads ({FORMAT}). "
            "Upgrade simopt."
        )

    def put(self, key: str, row: Row) -> None:
        """Store a run. A kill at any moment leaves all of it or nothing."""
        stored = {"format": FORMAT, "key": key, "row": asdict(row), "all_plans": True}
        write_text(self._path(key), json.dumps(stored))

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json"
