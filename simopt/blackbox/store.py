"""Calls kept on disk, so that a search that was killed can resume."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from simopt.blackbox.breach import Point
from simopt.errors import InputError

T = TypeVar("T")

FORMAT = 1
_APPLICATION = int.from_bytes(b"sopt")


class Store:
    """An SQLite file. Each call is one transaction, so a kill loses only calls under way.

    It belongs to the first simulation that writes a call. Another may have it open by then, so
    every read and write checks whose it is.
    """

    def __init__(
        self, path: Path, database: sqlite3.Connection, simulation: str, scenarios: str
    ) -> None:
        self.path, self._database = path, database
        self._simulation, self._scenarios = simulation, scenarios

    def get(self, plan: Point) -> dict[int, list[float]]:
        """Return the stored outputs at a plan, by scenario."""
        query = "SELECT scenario, outputs FROM calls WHERE levels = ?"
        with _transaction(self.path, self._database, "DEFERRED"):
            self.check_owner()
            rows = self._database.execute(query, [json.dumps(plan)]).fetchall()
            return {scenario: [*map(float, json.loads(outputs))] for scenario, outputs in rows}

    def read(self, plan: Point, scenario: int, unpack: Callable[[bytes], T]) -> T | None:
        """Return a call that was kept as bytes, if there is one."""
        query = "SELECT outputs FROM calls WHERE levels = ? AND scenario = ?"
        with _transaction(self.path, self._database, "DEFERRED"):
            self.check_owner()
            row = self._database.execute(query, [json.dumps(plan), scenario]).fetchone()
            return unpack(row[0]) if row else None

    def put(self, plan: Point, scenario: int, outputs: list[float] | bytes) -> None:
        """Keep one call."""
        kept = outputs if isinstance(outputs, bytes) else json.dumps(outputs)
        row = (json.dumps(plan), scenario, kept)
        with _transaction(self.path, self._database, "IMMEDIATE"):
            self.check_owner()
            if self._is_empty():
                owner = (self._simulation, self._scenarios)
                self._database.execute("DELETE FROM about")
                self._database.execute("INSERT INTO about VALUES (?, ?)", owner)
            self._database.execute("INSERT OR IGNORE INTO calls VALUES (?, ?, ?)", row)

    def check_owner(self) -> None:
        """Raise `InputError` if it holds the calls of another simulation or other scenarios."""
        if self._is_empty():
            return
        about = self._database.execute("SELECT simulation, scenarios FROM about").fetchone()
        simulation, scenarios = about or ("", "")
        if scenarios != self._scenarios:
            raise InputError(f"{self.path}: its calls are for other scenarios. Name another file.")
        if simulation != self._simulation:
            raise InputError(
                f"{self.path}: its calls are for another simulation: the code, a value that it "
                "reads, or the version differs. Name another file."
            )

    def _is_empty(self) -> bool:
        return self._database.execute("SELECT 1 FROM calls LIMIT 1").fetchone() is None


@contextmanager
def open_store(file: str | os.PathLike[str], simulation: str, scenarios: str) -> Iterator[Store]:
    """Open or create the store for a simulation and scenarios with these fingerprints.

    Raises:
        InputError: if the file is something else, newer, or holds other calls. It is left alone.
    """
    path = Path(file)
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(path, timeout=60, isolation_level=None)
    with closing(database):
        store = Store(path, database, simulation, scenarios)
        with _transaction(path, database, "IMMEDIATE"):
            _prepare(path, database)
            store.check_owner()
        yield store


def _prepare(path: Path, database: sqlite3.Connection) -> None:
    # SQLite takes a file of one byte for an empty database.
    if path.stat().st_size == 0:
        database.execute(f"PRAGMA application_id = {_APPLICATION}")
        database.execute(f"PRAGMA user_version = {FORMAT}")
        database.execute("CREATE TABLE about (simulation TEXT, scenarios TEXT)")
        database.execute(
            "CREATE TABLE calls "
            "(levels TEXT, scenario INTEGER, outputs TEXT, PRIMARY KEY (levels, scenario))"
        )
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError(f"{path}: this is not a store of calls. Name another file.")
    if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
        raise InputError(
            f"{path}: it has format {found}, and this simopt reads up to {FORMAT}. Upgrade simopt."
        )


@contextmanager
def _transaction(path: Path, database: sqlite3.Connection, kind: str) -> Iterator[None]:
    # The connection commits as its block ends, or rolls back after an error.
    with _explained(path), database:
        database.execute(f"BEGIN {kind}")
        yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (sqlite3.Error, OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: cannot be used as a store of calls ({error}).") from error
