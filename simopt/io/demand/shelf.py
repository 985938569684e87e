"""Keeping what was read from data files, for as long as they do not change."""

import hashlib
import logging
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simopt.errors import WARNING
from simopt.io.demand.file_source import FileSource
from simopt.io.demand.patience import Waits
from simopt.io.demand.source import Calendar, Records, Source
from simopt.io.demand.waits import LogWithWaits
from simopt.io.tables.notes import Correction
from simopt.queueing import Demand
from simopt.queueing.demand.composite import InQueue
from simopt.queueing.demand.replay import Replay

_LOG = logging.getLogger("simopt")
_HASHED_BYTES = 8 << 20


@dataclass(frozen=True)
class Prepared:
    """An entry's demand in one study's hours, and what was dropped or filled on the way.

    Attributes:
        corrections: the names of the ways in which the first release misread its file.
        waits: if they were asked for, and it marks the calls that hung up.
    """

    demand: Demand
    notes: tuple[str, ...]
    corrections: tuple[str, ...]
    waits: Waits | None = None


@dataclass
class _Reading:
    version: Hashable
    records: Records | None
    notes: list[str]
    prepared: dict[Calendar, Prepared] = field(default_factory=dict)
    is_pinned: bool = False


class Shelf:
    """Each entry's data. A file is read again if it has changed, but not if it has gone.

    Data that has been through a pickle stays as it was: the disk may now be another machine's.
    """

    def __init__(self) -> None:
        self._readings: dict[str, _Reading] = {}
        self._logged: set[str] = set()

    def __eq__(self, other: object) -> bool:
        """What a model has read so far plays no part in whether it equals another."""
        return isinstance(other, Shelf)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for reading in self._readings.values():
            reading.is_pinned = True

    def only(self, sources: Iterable[Source]) -> "Shelf":
        """Return a shelf that holds these entries and no others."""
        shelf, keys = Shelf(), {source.model_dump_json() for source in sources}
        shelf._readings = {key: each for key, each in self._readings.items() if key in keys}
        shelf._logged = self._logged
        return shelf

    def prepared(self, source: Source, calendar: Calendar) -> Prepared:
        """Return an entry's demand."""
        reading = self._reading(source)
        if calendar not in reading.prepared:
            notes = list(reading.notes)
            demand = source.demand(reading.records, calendar, notes.append)
            if source.only_queue is not None and not isinstance(demand, Replay):
                demand = InQueue(demand, source.only_queue)
            waits = None
            if isinstance(source, LogWithWaits):
                waits = source.waits(reading.records, calendar, notes.append)
            name = source.file.name if isinstance(source, FileSource) else source.kind
            corrections = {note.name for note in notes if isinstance(note, Correction)}
            named = tuple(_with_name(note, name) for note in dict.fromkeys(notes))
            reading.prepared[calendar] = Prepared(demand, named, tuple(sorted(corrections)), waits)
        return reading.prepared[calendar]

    def log(self, notes: Iterable[str]) -> None:
        """Log the notes that are new."""
        for note in notes:
            if note not in self._logged:
                self._logged.add(note)
                _LOG.log(logging.WARNING if note.startswith(WARNING) else logging.INFO, "%s", note)

    def _reading(self, source: Source) -> _Reading:
        key = source.model_dump_json()
        held = self._readings.get(key)
        if held is not None and held.is_pinned:
            return held
        version = _version(source.file) if isinstance(source, FileSource) else None
        if held is None or version not in (None, held.version):
            notes: list[str] = []
            records = source.read(notes.append) if isinstance(source, FileSource) else None
            held = self._readings[key] = _Reading(version, records, notes)
        return held


def _with_name(note: str, name: str) -> str:
    lead = WARNING if note.startswith(WARNING) else ""
    return f"{lead}{name}: {note.removeprefix(WARNING)}"


def _version(path: Path) -> Hashable:
    try:
        status = path.stat()
        # A small file can be rewritten within one tick of the file system's clock.
        if path.is_file() and status.st_size <= _HASHED_BYTES:
            return hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
