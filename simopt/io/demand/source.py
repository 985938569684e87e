"""What every `[[demand]]` entry of a study shares."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from simopt._arrays import Bools, Floats, Ints
from simopt._settings import LATER, Settings
from simopt.errors import InputError
from simopt.io.demand.queues import Sorting
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.column import Column
from simopt.io.tables.notes import Say
from simopt.io.tables.stamps import Stamps
from simopt.queueing import Demand, Durations, Horizon
from simopt.queueing.clock import WEEKDAYS, Weekday, clock_of, end_clock_of, weekday_number


def listed(value: Any) -> Any:
    """Let one value stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


def _queue(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): tuple(map(str, listed(own) or ())) for name, own in value.items()}
    if not isinstance(value, str | Sorting | None):
        raise InputError(f"{value!r:.60} is not the name of a queue.")
    return value


@dataclass(frozen=True)
class Calendar:
    """A study's hours, and the weekday of its first day if it names one."""

    horizon: Horizon
    first_weekday: str | None = None

    @property
    def weekdays(self) -> list[int | None]:
        """The weekday of each day of the horizon: 0 for Monday, and so on."""
        first = weekday_number(self.first_weekday or "")
        return [None if first is None else (first + day) % 7 for day in range(self.horizon.days)]

    @property
    def hours(self) -> str:
        """The open hours, in words."""
        opens = self.horizon.opens
        return f"{clock_of(opens)}-{end_clock_of(opens + self.horizon.day_minutes)}"

    def place(self, stamps: Stamps, early: float = 0.0) -> tuple[Ints, Floats]:
        """Return the day of the last opening before each stamp, and the minutes since then.

        Days turn `early` minutes before opening.
        """
        days, seconds = np.divmod(stamps.second - (self.horizon.opens - early) * 60, DAY_SECONDS)
        day = (stamps.day + days).astype(np.int64)
        if not stamps.has_dates:
            day = np.where(stamps.day > 0, weekday_of(day) + 1, 0)
        return day, seconds / 60


@dataclass(frozen=True, eq=False)
class Records:
    """What was read from a file: a time and a number for each row, whatever the study's hours.

    Attributes:
        minutes: in a table of counts, the mean duration of each row's jobs, if it gives one.
        queue: the number of each row's queue, if the file sorts its rows into queues.
    """

    stamps: Stamps
    values: Floats
    rows: Ints
    minutes: Floats | None = None
    queue: Ints | None = None

    def take(self, which: Bools | Ints) -> Self:
        """Return the chosen rows."""
        minutes = None if self.minutes is None else self.minutes[which]
        queue = None if self.queue is None else self.queue[which]
        stamps, values, rows = self.stamps.take(which), self.values[which], self.rows[which]
        return replace(self, stamps=stamps, values=values, rows=rows, minutes=minutes, queue=queue)


class Source(Settings):
    """A `[[demand]]` entry.

    Attributes:
        weekdays: the days of the week that it covers. By default, all.
        queue: the one that its jobs join. Or, for each, the values that stand for it in the file.
    """

    kind: str
    weekdays: Annotated[tuple[Weekday, ...] | None, BeforeValidator(listed)] = None
    queue: Annotated[
        str | Mapping[str, tuple[str, ...]] | Sorting | None,
        PlainValidator(_queue),
        PlainSerializer(lambda value: value.model_dump() if isinstance(value, Sorting) else value),
        LATER,
    ] = None

    def model_post_init(self, context: Any, /) -> None:
        # A study that is saved without its defaults must still say what kind each entry is.
        self.model_fields_set.add("kind")

    @abstractmethod
    def demand(self, records: Any, calendar: Calendar, say: Say) -> Demand:
        """Return its jobs in the study's hours, and `say` what was dropped or filled."""

    @property
    def sorting(self) -> Sorting | None:
        """How its file's rows go to several queues, if they do."""
        return self.queue if isinstance(self.queue, Sorting) and self.queue.only is None else None

    @property
    def only_queue(self) -> int | None:
        """The number of the queue that all its jobs join, if the study has queues and one is."""
        return self.queue.only if isinstance(self.queue, Sorting) else None

    def queues_of(self, columns: Mapping[str, Column]) -> Ints | None:
        """Return each row's queue, if its file sorts its rows."""
        return self.sorting.of_rows(columns) if self.sorting else None

    def queue_durations(self, number: int | None = None) -> Durations | None:
        """Return those that stand in for its own, for one of the queues that it brings jobs to."""
        number = self.only_queue if number is None else number
        if number is None or not isinstance(self.queue, Sorting):
            return None
        return self.queue.durations[number]

    @property
    def can_borrow_durations(self) -> bool:
        """Whether a queue that it may bring jobs to has durations."""
        return any(self.sorting.durations) if self.sorting else bool(self.queue_durations())

    def covers(self, weekday: int | None) -> bool:
        """Whether it brings jobs on a day of the horizon, whose weekday may not be known."""
        return self.weekdays is None or weekday is None or WEEKDAYS[weekday] in self.weekdays

    def check_weekdays_are_known(self, calendar: Calendar) -> None:
        """Refuse `weekdays` where it can only refer to the study's days, and they have none."""
        if self.weekdays is not None and calendar.first_weekday is None:
            raise InputError(
                "weekdays: this demand has no dates, so the study must say which day it starts "
                'on. Set first_weekday = "Mon", or remove weekdays.'
            )


def weekday_of(day: Ints) -> Ints:
    """Return 0 for a Monday, and so on."""
    return (day - 1) % 7
