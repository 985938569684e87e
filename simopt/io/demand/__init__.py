"""The kinds of `[[demand]]` entry, and the base of a model that has them."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PrivateAttr

from simopt.errors import WARNING, InputError, nearest_spelling
from simopt.io.demand.counts import Counts
from simopt.io.demand.file_source import FileSource
from simopt.io.demand.log import Log
from simopt.io.demand.patience import Waits, estimate_patience
from simopt.io.demand.queues import Sorting
from simopt.io.demand.schedules import Appointments, FlightSchedule, Rates
from simopt.io.demand.shelf import Prepared, Shelf
from simopt.io.demand.source import Calendar, Source
from simopt.io.demand.waits import LogWithWaits
from simopt.queueing import Demand, Durations
from simopt.queueing.clock import Weekday
from simopt.queueing.demand.durations import FROM_LOG
from simopt.staffing import Model

__all__ = [
    "Appointments",
    "Calendar",
    "Counts",
    "DataModel",
    "DemandEntry",
    "FlightSchedule",
    "Log",
    "Rates",
    "Source",
    "Weekday",
]

_KINDS: dict[str, type[Source]] = {
    "log": Log,
    "counts": Counts,
    "timetable": Appointments,
    "flights": FlightSchedule,
    "rates": Rates,
}


def _entry(value: Any) -> Source:
    if isinstance(value, Source):
        return value
    if not isinstance(value, Mapping):
        raise InputError("this must be a table of keys, under a [[demand]] line.")
    kind = value.get("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        problem = "this key is required." if kind is None else f'"{kind}" is not known.'
        raise InputError(f"kind: {problem} {nearest_spelling(str(kind), _KINDS)}")
    return _KINDS[kind](**value)


DemandEntry = Annotated[
    Log | Counts | Appointments | FlightSchedule | Rates, BeforeValidator(_entry)
]


class DataModel(Model):
    """A model whose jobs come from `[[demand]]` entries.

    Files are read when first needed. Copies made by `replace` share what has been read, and a
    file is read again only if it changes.
    """

    _shelf: Shelf = PrivateAttr(default_factory=Shelf)

    @abstractmethod
    def entries(self) -> Sequence[Source]:
        """Return the entries."""

    @property
    def calendar(self) -> Calendar:
        """The hours that the entries are fitted to."""
        return Calendar(self.horizon)

    def sources(self) -> Sequence[Demand]:
        return [each.demand for each in self._prepared()]

    def notes(self) -> Sequence[str]:
        return _notes(self._prepared())

    def data_files(self) -> Sequence[Path]:
        files = (entry.file for entry in self.entries() if isinstance(entry, FileSource))
        return list(dict.fromkeys(files))

    def loaded(self) -> Self:
        self.sources()
        copy = self.model_copy()
        copy._shelf = self._shelf.only(self._entries_to_read())
        return copy

    def replace(self, /, **changes: Any) -> Self:
        copy = super().replace(**changes)
        copy._shelf = self._shelf
        return copy

    def _corrections(self) -> Sequence[str]:
        try:
            names = [name for each in self._prepared() for name in each.corrections]
        except InputError:  # No run that was stored for a file may stand in for its refusal.
            names = ["refused"]
        return [*super()._corrections(), *names]

    def _patience(self) -> Durations | None:
        if self.patience == FROM_LOG and (waits := _waits(self._prepared())):
            return estimate_patience(*waits).durations
        return super()._patience()

    def _entries_to_read(self) -> Sequence[Source]:
        entries = [self._sorted(number, each) for number, each in enumerate(self.entries(), 1)]
        if self.patience != FROM_LOG:
            return entries
        return [LogWithWaits.of(each) if isinstance(each, Log) else each for each in entries]

    def _sorted(self, number: int, entry: Source) -> Source:
        """Tell an entry of the study's queues."""
        is_mapped = isinstance(entry, FileSource) and "queue" in entry.columns
        if not self.queues and (entry.queue is not None or is_mapped):
            raise InputError(f"demand.{number}: it names a queue, and the study has no [[queues]].")
        if not self.queues or isinstance(entry.queue, Sorting):
            return entry
        try:
            sorting = Sorting.of(entry.queue, self.queues, isinstance(entry, Log | Counts))
        except InputError as error:
            raise InputError(f"demand.{number}.{error}") from None
        return entry.replace(queue=sorting)

    def _prepared(self) -> list[Prepared]:
        calendar = self.calendar
        prepared = [self._shelf.prepared(entry, calendar) for entry in self._entries_to_read()]
        self._shelf.log(_notes(prepared))
        return prepared


def _waits(prepared: Sequence[Prepared]) -> list[Waits]:
    return [each.waits for each in prepared if each.waits]


def _notes(prepared: Sequence[Prepared]) -> list[str]:
    """Return the entries' notes and that on patience, with the warnings first."""
    notes = [note for each in prepared for note in each.notes]
    if waits := _waits(prepared):
        notes.append(estimate_patience(*waits).note)
    return sorted(notes, key=lambda note: not note.startswith(WARNING))
