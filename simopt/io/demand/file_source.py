"""The keys of a `[[demand]]` entry that reads a file: how it is written, and which rows count."""

import codecs
import datetime
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from typing import Annotated, Any, ClassVar, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from simopt._arrays import Bools, Floats, Ints
from simopt._settings import DataPath
from simopt.errors import InputError, nearest_spelling
from simopt.io.demand.source import Records, Say, Source, counted, listed, weekday_of
from simopt.io.tables.column import NOT_UTF8, UNREADABLE, Column, quoted, tidy
from simopt.io.tables.dates import WEEKDAYS, DateOrder, is_date
from simopt.io.tables.numbers import Decimal
from simopt.io.tables.stamps import Stamps, has_time, is_clock, read_stamps
from simopt.io.tables.table import Table, named, open_table
from simopt.limits import MAX_ROWS

DATE_NAMES = ("date", "day", "weekday", "call date", "start date", "arrival date")
TIME_NAMES = ("time", "datetime", "timestamp", "start", "start time", "start datetime")


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(f'"{name}" is not an encoding. One example is "cp1252".') from None
    return codecs.lookup(name).name


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f'"{name}" is not a time zone. One example is "Europe/Oslo".') from None
    return name


def _texts(value: Any) -> Any:
    return [str(each) for each in listed(value) or ()]


Values = Mapping[str, Annotated[tuple[str, ...], BeforeValidator(_texts), Field(min_length=1)]]


class FileSource(Source):
    """A `[[demand]]` entry with a table. docs/data.md explains each key."""

    # For each thing that a column can hold, the headings that are known to mean it.
    headings: ClassVar[Mapping[str, Sequence[str]]]

    file: DataPath
    sheet: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    time_zone: Annotated[str, AfterValidator(_zone)] | None = None
    columns: Mapping[str, str] = {}
    keep: Values = Field(default_factory=dict)
    drop: Values = Field(default_factory=dict)
    skip_dates: Annotated[tuple[datetime.date, ...], BeforeValidator(listed)] = ()

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        for role in self.columns:
            if role not in self.headings:
                hint = nearest_spelling(role, self.headings)
                raise InputError(f'columns: unknown key "{role}". {hint}')
        return self

    @abstractmethod
    def read(self, say: Say) -> Records:
        """Read the file, and `say` what was dropped."""

    @property
    def _compared(self) -> list[str]:
        """The headings of the columns whose values some key picks out."""
        return [*self.keep, *self.drop]

    def _read_columns(self, say: Say, *required: str) -> dict[str, Column]:
        with self._open() as table:
            places = self._places(table)
            self._require(table, places, *required)
            return self._rows(table, places, say, MAX_ROWS)

    def _open(
        self, may_be_heading: Callable[[str], bool] = lambda cell: False
    ) -> AbstractContextManager[Table]:
        usual = [name for names in self.headings.values() for name in names]
        known = named([*usual, *self.columns.values(), *self._compared])

        def score(cell: str) -> float:
            return 1 if known(cell) else 0.3 * may_be_heading(cell)

        return open_table(self.file, score, self.encoding, self.sheet)

    def _find(self, table: Table, role: str) -> int | None:
        """Return the column that `columns` names, or else the only one with a usual heading."""
        if role in self.columns:
            return (
                _named(table, self.columns[role], f"columns.{role}") if self.columns[role] else None
            )
        taken = {place for name in self.columns.values() if name for place in table.matching(name)}
        found = sorted({at for name in self.headings[role] for at in table.matching(name)} - taken)
        if role == "date" and len(found) > 1:  # A weekday beside a date adds nothing.
            found = [at for at in found if not tidy(table.header[at]).endswith("day")] or found
        if len(found) > 1:
            names = [quoted(table.header[at]) for at in found]
            raise InputError(
                f"{self.file}: {' or '.join(names)} could be the {role}. "
                f"Say which, as with columns.{role} = {names[0]}."
            )
        return found[0] if found else None

    def _places(self, table: Table) -> dict[str, int]:
        found = {role: self._find(table, role) for role in self.headings}
        time, date = found["time"], found["date"]
        if time is None and date is not None and any(map(has_time, table.first_cells(date))):
            found["time"] = date
        if time is not None and date is None and "date" not in self.columns:
            self._check_no_dates(table, time)
        return {role: place for role, place in found.items() if place is not None}

    def _check_no_dates(self, table: Table, time: int) -> None:
        """Refuse to pile many days into one because their column has an unknown heading."""
        if not any(map(is_clock, table.first_cells(time))):
            return
        for place, heading in enumerate(table.header):
            cells = table.first_cells(place)
            if cells and all(is_date(cell) and not cell.isdecimal() for cell in cells):
                raise InputError(
                    f"{self.file}: {quoted(heading)} holds dates. If they are the rows' own, set "
                    f'columns.date = {quoted(heading)}, and otherwise columns.date = "".'
                )

    def _require(self, table: Table, places: Mapping[str, int], *roles: str) -> None:
        for role in roles:
            if role not in places and not (role == "duration" and "end" in places):
                raise table.lacks(f"for the {role}", f'Name it, as with columns.{role} = "...".')

    def _rows(
        self, table: Table, places: Mapping[str, int], say: Say, most: int
    ) -> dict[str, Column]:
        """Return the rows that `keep` and `drop` leave. Compared columns are keyed "=heading"."""
        compared = {f"={name}": _named(table, name, "a filter") for name in self._compared}
        columns = table.read({**places, **compared}, most)
        for note in table.notes:
            say(note)
        left = np.ones(len(next(iter(columns.values()))), bool)
        for key, filters in (("keep", self.keep), ("drop", self.drop)):
            for name, values in filters.items():
                found = matches(columns[f"={name}"], values, key, say)
                lost = left & (found if key == "drop" else ~found)
                left &= ~lost
                if lost.any():
                    verb = "is" if key == "drop" else "is not"
                    why = f"{name} {verb} {' or '.join(values)}"
                    say(f"dropped {counted(lost.sum(), 'row')} whose {why}.")
        if not left.any():
            raise InputError(f"{self.file}: keep and drop leave no rows.")
        return columns if left.all() else {role: each.take(left) for role, each in columns.items()}

    def _stamps(self, columns: Mapping[str, Column]) -> Stamps:
        return read_stamps(columns["time"], columns.get("date"), self.date_order, self.time_zone)

    def _records(self, stamps: Stamps, values: Floats, rows: Ints, say: Say) -> Records:
        timed = ~np.isnan(stamps.second)
        if not timed.any():
            raise InputError(f"{self.file}: no row has both a date and a time.")
        if not timed.all():
            lost = rows[~timed]
            say(f"dropped {counted(len(lost), 'row')} with no date or time, from row {lost[0]}.")
        if stamps.marked_utc:
            say("its times say UTC, and were taken as clock time. Set time_zone to convert them.")
        return Records(Stamps(stamps.day[timed], stamps.second[timed]), values[timed], rows[timed])

    def _on_chosen_days(self, day: Ints, say: Say, noun: str) -> Bools:
        """Mark the rows that `weekdays` and `skip_dates` leave."""
        wanted = np.array([self.covers(weekday) for weekday in range(7)])
        chosen = wanted[weekday_of(day)] | (day == 0)
        if not chosen.all():
            names = ", ".join(WEEKDAYS[each] for each in np.unique(weekday_of(day[~chosen])))
            say(f"dropped {counted((~chosen).sum(), noun)} on other weekdays ({names}).")
        skipped = chosen & np.isin(day, [date.toordinal() for date in self.skip_dates])
        if skipped.any():
            say(f"dropped {counted(skipped.sum(), noun)} on skip_dates.")
        for date in self.skip_dates:
            if date.toordinal() not in day:
                say(f"no row is on {date}, one of skip_dates.")
        if not (chosen & ~skipped).any():
            raise InputError(f"{self.file}: weekdays and skip_dates leave no rows.")
        return chosen & ~skipped


def _named(table: Table, name: str, key: str) -> int:
    place = table.find(name)
    if place is None:
        raise table.lacks(f"{quoted(name)}, which {key} names")
    return place


def _comparable(tidied: str) -> str | float:
    with suppress(ValueError):
        if abs(number := float(tidied)) < 1e15:
            return number
    return tidied.rstrip(".")


def matches(column: Column, values: Sequence[str], key: str, say: Say) -> Bools:
    """Mark the cells that hold one of the values, and point out a value that none holds."""
    wanted = {_comparable(tidy(value)): value for value in values}
    absent = dict(wanted)
    others: set[str] = set()
    needs_letters = not "".join(values).isascii()

    def is_wanted(text: str) -> bool:
        if needs_letters and UNREADABLE in text:
            raise ValueError("cannot be compared.")
        absent.pop(value := _comparable(text), None)
        if len(others) < 12:
            others.add(quoted(text)[1:-1])
        return value in wanted

    found: Bools = column.parsed(is_wanted, bool)
    for value in absent.values():
        hint = NOT_UTF8 if UNREADABLE in "".join(others) else nearest_spelling(value, others)
        problem = f'no row has {column.heading} "{value}", which {key} names. {hint}'
        if key == "keep" and not found.any():
            raise InputError(f"{column.file}: {problem}")
        say(problem)
    return found
