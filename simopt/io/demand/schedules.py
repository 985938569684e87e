"""Demand that is known in advance: appointments, flights, and rates that the study states."""

from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from simopt._arrays import Bools, Ints
from simopt._settings import Amount, Positive, PositiveCount
from simopt.errors import InputError
from simopt.io.demand import meanings, sense
from simopt.io.demand.file_source import FileSource
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.demand.source import Calendar, Records, Source, listed, weekday_of
from simopt.io.demand.when import TIME_NAMES, WHEN, read_when
from simopt.io.demand.work import DURATION_NAMES, END_NAMES, WorkReader
from simopt.io.tables.notes import Say, counted
from simopt.io.tables.numbers import Unit, checked, read_numbers
from simopt.io.tables.stamps import Stamps
from simopt.queueing import Demand, Durations, Flights, PoissonArrivals, Timetable
from simopt.queueing.clock import DAY, clock_of
from simopt.queueing.demand.composite import ByDay, Within
from simopt.queueing.demand.durations import DurationsOrMean


class _Borrowed(Records):
    """The rows of a timetable that has no durations, and so takes its queue's."""


class _Schedule(FileSource):
    def _rows_by_day(
        self, stamps: Stamps, day: Ints, chosen: Bools, calendar: Calendar
    ) -> list[Bools]:
        """Mark the rows of each day of the horizon. One day's rows repeat on every day."""
        days, first = np.unique(day[chosen]), calendar.weekdays[0]
        if not day.any():
            self.check_weekdays_are_known(calendar)
        if not day.any() or (len(days) == 1 and first is None):
            return [chosen & self.covers(weekday) for weekday in calendar.weekdays]
        if not stamps.has_dates and first is not None:
            return [chosen & (weekday_of(day) == weekday) for weekday in calendar.weekdays]
        origin = days[0] - (0 if first is None else (weekday_of(days)[0] - first) % 7)
        if not stamps.has_dates or days[-1] - origin >= calendar.horizon.days:
            raise InputError(
                f"{self.file}: its rows are for {counted(len(days), 'day')}, which the study's "
                f"{counted(calendar.horizon.days, 'day')} cannot be matched with. Set days and "
                "first_weekday, or pick one day with weekdays or keep."
            )
        return [chosen & (day == origin + place) for place in range(calendar.horizon.days)]


class Appointments(_Schedule):
    """A timetable: a row for each job, with its time and its expected duration.

    Attributes:
        unit: of the durations, if neither they nor their heading say.
        distribution: of a duration around the expected one.
        sd_share: its standard deviation as a share of the mean, for lognormal and gamma.
        durations: what to draw from, if the file gives none.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        **WHEN,
        "time": (*TIME_NAMES, "request", "appointment", "appointment time"),
        "duration": (*DURATION_NAMES, "expected service time", "expected duration"),
        "end": END_NAMES,
    }
    usual_unit: ClassVar[Unit | None] = None

    kind: Literal["timetable"] = "timetable"
    unit: Unit | None = None
    distribution: Literal["fixed", "exponential", "lognormal", "gamma"] = "exponential"
    sd_share: Positive | None = None
    durations: DurationsOrMean | None = None

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if (needed := self.distribution in ("lognormal", "gamma")) != bool(self.sd_share):
            verb = "needs" if needed else "does not take"
            raise InputError(f'the {self.distribution} distribution {verb} "sd_share".')
        if self.durations is not None and self.distribution != "exponential":
            raise InputError("durations has its own distribution. Give one or the other.")
        return self

    def read(self, say: Say) -> Records:
        with self._open() as layout:
            self._find_when(layout)
            if self.durations is None:
                self._find_length(layout)
            columns = self._rows(layout, say)
        reader = self._times(say)
        stamps, given = (
            read_when(layout, columns, reader),
            columns.get("duration", columns.get("end")),
        )
        if self.durations is not None:
            minutes = np.full(len(stamps.day), self.durations.mean)
        elif given is not None:
            work = WorkReader(layout, reader, self.decimal, self.unit, self.usual_unit)
            minutes = work.minutes(columns)
        elif stamps.length is not None:
            minutes = stamps.length / 60
        elif borrowed := self.queue_durations():
            minutes = np.full(len(stamps.day), borrowed.mean)
            return _Borrowed(
                **vars(self._timed(Records(stamps, minutes, columns["time"].rows), say))
            )
        else:
            layout.require("duration", ", or give durations")
        lacking = np.isnan(minutes) & ~np.isnan(stamps.second)
        (columns["time"] if given is None else given).refuse(lacking, "gives no duration.")
        records = self._timed(Records(stamps, minutes, columns["time"].rows), say)
        if stamps.has_dates:
            sense.refuse_midnights(records.stamps, self.file)
        if self.durations is None:
            sense.check_durations(records.values, sense.LONG_APPOINTMENT_MINUTES, say)
        return records

    @staticmethod
    def _find_length(layout: Layout) -> None:
        layout.choose("duration", layout.known("duration"))
        if "duration" not in layout.places:
            layout.choose("end", layout.known("end"))
        if "end" not in layout.places:
            likely = layout.fitting(meanings.SERVICE, meanings.LENGTH, meanings.ANY_LENGTH)
            layout.choose("duration", likely)
        if "duration" not in layout.places:
            layout.infer("end", meanings.ENDED)

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        records = self._fitted(records, calendar, say)
        day, release = calendar.place(records.stamps)
        chosen = self._on_chosen_days(day, say, "row")
        closed = chosen & (release >= calendar.horizon.day_minutes)
        sense.check_hours(records.stamps.take(chosen), ~closed[chosen], calendar, self.file, say)
        if closed.any():
            say(f"dropped {counted(closed.sum(), 'row')} outside the hours {calendar.hours}.")
        stated = self.queue_durations() if isinstance(records, _Borrowed) else self.durations
        spread = stated or Durations(
            distribution=self.distribution, minutes=1, sd_minutes=self.sd_share
        )
        rows = self._rows_by_day(records.stamps, day, chosen & ~closed, calendar)
        if (used := np.logical_or.reduce(rows)).any():
            jobs, times = np.sum(rows) / len(rows), release[used]
            mean = records.values[used].mean()
            in_words = sense.in_words(jobs, mean, times.min(), times.max(), calendar)
            say(f"used {counted(used.sum(), 'job')}: {in_words}.")
        spread = spread if spread.mean else Durations(distribution="fixed", minutes=1)
        return ByDay([Timetable(release[each], records.values[each], spread) for each in rows])


class FlightSchedule(_Schedule):
    """A row for each flight, with its departure and its passengers.

    Attributes:
        profile: the relative share of passengers who show up in each step of check-in.
        profile_minutes: the length of a step.
        closes_minutes: how long before departure the last step ends. That is the deadline.
        durations: how long a passenger takes.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        **WHEN,
        "time": ("time", "datetime", "departure", "departs", "departure time", "std"),
        "passengers": ("passengers", "pax", "booked"),
    }
    _TIME: ClassVar[Sequence[meanings.Meaning]] = meanings.DEPARTURE_TIME

    kind: Literal["flights"] = "flights"
    profile: tuple[Amount, ...]
    profile_minutes: PositiveCount = 30
    closes_minutes: Amount = 0
    durations: DurationsOrMean

    @model_validator(mode="after")
    def _check_profile(self) -> Self:
        if not any(self.profile):
            raise InputError("profile: at least one share must be above zero.")
        if self._lead_minutes > DAY:
            raise InputError("profile: check-in would open more than a day before departure.")
        return self

    @property
    def _lead_minutes(self) -> float:
        return self.closes_minutes + len(self.profile) * self.profile_minutes

    def read(self, say: Say) -> Records:
        with self._open() as layout:
            self._find_when(layout)
            layout.choose("passengers", layout.known("passengers"))
            layout.infer("passengers", meanings.PASSENGERS)
            layout.require("passengers")
            columns = self._rows(layout, say)
        rule = "Passengers are a whole number, zero or more."
        passengers = np.zeros(len(columns["time"]))
        for column in parts_of(columns, "passengers"):
            numbers = checked(column, read_numbers(column, self.decimal), rule)
            column.refuse(numbers != np.rint(numbers), f"is not allowed. {rule}")
            passengers += numbers
        stamps = read_when(layout, columns, self._times(say))
        records = self._timed(Records(stamps, passengers, columns["time"].rows), say)
        if stamps.has_dates:
            sense.refuse_midnights(records.stamps, self.file)
        return records

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        records = self._fitted(records, calendar, say)
        minutes = calendar.horizon.day_minutes
        day, departure = calendar.place(records.stamps)
        chosen = self._on_chosen_days(day, say, "flight")
        opens = departure - self._lead_minutes
        if minutes < DAY:
            self._check_hours(records, opens, chosen, calendar)
        rows = self._rows_by_day(records.stamps, day, chosen, calendar)
        if (used := np.logical_or.reduce(rows)).any():
            jobs = sum(records.values[each].sum() for each in rows) / len(rows)
            first, last = opens[used].min(), departure[used].max() - self.closes_minutes
            in_words = sense.in_words(jobs, self.durations.mean, first, last, calendar)
            say(f"used the passengers of {counted(used.sum(), 'flight')}: {in_words}.")

        def check_in(today: Bools, tomorrow: Bools) -> Demand:
            # If the desks never close, tomorrow's first flights start checking in today.
            early = tomorrow & (opens < 0) & (minutes == DAY)
            flights = Flights(
                np.concatenate([opens[today], opens[early] + DAY]),
                np.concatenate([records.values[today], records.values[early]]).astype(np.int64),
                np.array(self.profile, dtype=float),
                self.profile_minutes,
                self.durations,
            )
            return Within(flights, DAY) if minutes == DAY else flights

        return ByDay(list(map(check_in, rows, rows[1:] + rows[:1])))

    def _check_hours(
        self, records: Records, opens: np.ndarray, chosen: Bools, calendar: Calendar
    ) -> None:
        steps = np.flatnonzero(self.profile)
        first, last = (opens + step * self.profile_minutes for step in (steps[0], steps[-1] + 1))
        outside = chosen & ((first < 0) | (last > calendar.horizon.day_minutes))
        if outside.any():
            at = int(outside.argmax())
            span = "-".join(clock_of(calendar.horizon.opens + each[at]) for each in (first, last))
            zone = " Its times are in UTC, so set time_zone." if records.stamps.marked_utc else ""
            raise InputError(
                f"{self.file}, row {records.rows[at]}: its passengers arrive {span}, which is "
                f"outside the study's hours, {calendar.hours}. Change start or end, or drop it."
                + zone
            )


class Rates(Source):
    """Poisson arrivals at rates that the study states, for those who have no file.

    Attributes:
        per_hour: one rate, a list for the periods of a day, or a list for all the days.
        durations: how long a job takes. By default, as its queue says.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    kind: Literal["rates"] = "rates"
    per_hour: Annotated[tuple[Amount, ...], BeforeValidator(listed)]
    durations: DurationsOrMean | None = None

    def demand(self, records: None, calendar: Calendar, say: Say) -> Demand:
        horizon = calendar.horizon
        self.check_weekdays_are_known(calendar)
        if (durations := self.durations or self.queue_durations()) is None:
            raise InputError("durations: this key is required.")
        if len(self.per_hour) not in (1, horizon.periods_per_day, horizon.periods):
            raise InputError(
                f"per_hour: {len(self.per_hour)} rates were given, and a day has "
                f"{horizon.periods_per_day} periods. Give one rate, or one for each period."
            )
        rates = np.resize(self.per_hour, (horizon.days, horizon.periods_per_day))
        edges = np.linspace(0, horizon.day_minutes, horizon.periods_per_day + 1)
        return ByDay(
            [
                PoissonArrivals(edges, each * horizon.period_minutes / 60, durations)
                if self.covers(weekday)
                else None
                for each, weekday in zip(rates, calendar.weekdays, strict=True)
            ]
        )
