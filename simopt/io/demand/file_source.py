"""The keys of a `[[demand]]` entry that reads a file: how it is written, and which rows count."""

import codecs
import datetime
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from simopt._arrays import Bools, Ints
from simopt._settings import LATER, DataPath
from simopt.errors import WARNING, InputError, nearest_spelling
from simopt.io.demand import meanings
from simopt.io.demand.fitting import settled
from simopt.io.demand.layout import ColumnNames, Layout, parts_of
from simopt.io.demand.source import Calendar, Records, Source, listed, weekday_of
from simopt.io.demand.when import find_date, find_time
from simopt.io.tables.bare_times import TimeForm
from simopt.io.tables.column import NOT_UTF8, UNREADABLE, Column, quoted, tidy
from simopt.io.tables.dates import DateOrder
from simopt.io.tables.header import Clues
from simopt.io.tables.headings import named
from simopt.io.tables.notes import Say, counted
from simopt.io.tables.numbers import Decimal
from simopt.io.tables.stamps import StampReader
from simopt.io.tables.table import open_table
from simopt.limits import MAX_ROWS
from simopt.queueing.clock import WEEKDAYS

_ADDED_UP = ("count", "duration", "wait", "queue_time", "passengers", "queue")
# More rows than this without a date or a time are a sign of a layout that was not understood.
_MANY_UNTIMED = 0.25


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


Texts = Annotated[tuple[str, ...], BeforeValidator(_texts), Field(min_length=1)]
Values = Mapping[str, Texts]


class FileSource(Source):
    """A `[[demand]]` entry with a table. docs/data.md explains each key."""

    # For each thing that a column can hold, the headings that are known to mean it.
    headings: ClassVar[Mapping[str, Sequence[str]]]
    _TIME: ClassVar[Sequence[meanings.Meaning]] = meanings.ARRIVAL_TIME

    file: DataPath
    sheet: str | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    time_zone: Annotated[str, AfterValidator(_zone)] | None = None
    columns: ColumnNames = Field(default_factory=dict)
    keep: Values = Field(default_factory=dict)
    drop: Values = Field(default_factory=dict)
    skip_dates: Annotated[tuple[datetime.date, ...], BeforeValidator(listed)] = ()
    times_as: Annotated[TimeForm | None, LATER] = None

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        for role, names in self.columns.items():
            if role not in self.headings:
                hint = nearest_spelling(role, self.headings)
                raise InputError(f'columns: unknown key "{role}". {hint}')
            if not isinstance(names, str) and role not in _ADDED_UP:
                raise InputError(f"columns.{role}: name one column. These cannot be added up.")
        return self

    @abstractmethod
    def read(self, say: Say) -> Records:
        """Read the file, and `say` what was dropped."""

    @property
    def _compared(self) -> list[str]:
        """The headings of the columns whose values some key picks out."""
        return [*self.keep, *self.drop]

    @property
    def _clues(self) -> Clues:
        usual = [name for names in self.headings.values() for name in names]
        mapped = [name for names in self.columns.values() for name in listed(names)]
        return Clues(named([*usual, *mapped, *self._compared]), meanings.HEADING_WORDS)

    @contextmanager
    def _open(self) -> Iterator[Layout]:
        """Yield the file's table, with the columns that the study names."""
        with open_table(self.file, self._clues, self.encoding, self.sheet) as table:
            layout = Layout(table, self.headings, self.columns)
            layout.compared = {name: layout.named(name, "a filter") for name in self._compared}
            yield layout

    def _find_when(self, layout: Layout) -> None:
        find_time(layout, self._TIME)
        layout.require("time")
        find_date(layout)

    def _times(self, say: Say) -> StampReader:
        any_label = "date" in self.columns
        return StampReader(say, self.date_order, self.time_zone, self.times_as, any_label=any_label)

    def _rows(self, layout: Layout, say: Say, most: int = MAX_ROWS) -> dict[str, Column]:
        """Return the rows that `keep` and `drop` leave. Compared columns are keyed "=heading"."""
        table, places = layout.table, layout.places
        compared = {f"={name}": place for name, place in layout.compared.items()}
        sums = [at for role in ("count", "grid", "passengers") for at in parts_of(places, role)]
        columns = table.read({**places, **compared}, min(most, MAX_ROWS), sums)
        say(layout.describe())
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

    def _timed(self, records: Records, say: Say) -> Records:
        """Return the rows that have a date and a time."""
        timed = ~np.isnan(records.stamps.second)
        if not timed.any():
            raise InputError(f"{self.file}: no row has both a date and a time.")
        if not timed.all():
            lost = records.rows[~timed]
            lead = WARNING if len(lost) > max(1, _MANY_UNTIMED * len(timed)) else ""
            rows = counted(len(lost), "row")
            say(f"{lead}dropped {rows} with no date or time, from row {lost[0]}.")
        if records.stamps.marked_utc:
            say("its times say UTC, and were taken as clock time. Set time_zone to convert them.")
        return records if timed.all() else records.take(timed)

    def _fitted(self, records: Records, calendar: Calendar, say: Say) -> Records:
        """Return the rows with times on the clock, if their days are of use to the study."""
        stamps = settled(records.stamps, calendar, self.file, say)
        if not stamps.has_weekdays and (self.weekdays or calendar.first_weekday):
            raise InputError(
                f"{self.file}: its days are only numbered. For weekdays or first_weekday, its "
                "rows need dates or weekdays, in a first column."
            )
        return replace(records, stamps=stamps)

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
