"""Demand from a log, which has a row for each job."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import InputError
from simopt.io.demand.file_source import DATE_NAMES, TIME_NAMES, Values, matches
from simopt.io.demand.lengths import DURATION_NAMES, END_NAMES, minutes_between
from simopt.io.demand.past_days import History, tally
from simopt.io.demand.source import Calendar, Records, Say, counted
from simopt.io.tables.column import Column
from simopt.io.tables.numbers import Unit, read_minutes
from simopt.queueing import Demand, Jobs
from simopt.queueing.demand.durations import Durations, DurationsOrMean
from simopt.queueing.demand.history import ObservedDurations, Resampled
from simopt.queueing.demand.replay import Replay

# The arrival rate is level for at most this long, so that a ramp within a period shows.
_STEP_MINUTES = 15


class Log(History):
    """A row for each past job: when it arrived, and how long it took.

    Attributes:
        use: "resample" draws any number of days like the log's. "replay" takes each as it was.
        unit: of the durations, if neither they nor their heading say.
        unserved: the values, by column, that mark a job whose duration is to be drawn.
        zero_durations: whether a duration of zero is drawn, as a blank one is, or kept.
        durations: what to draw from, instead of the log's own durations.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        "date": DATE_NAMES,
        "time": (*TIME_NAMES, "arrival", "arrived", "arrival time", "call time", "call start"),
        "duration": (
            *DURATION_NAMES,
            "handle time",
            "handling time",
            "talk time",
            "talk",
            "handle",
            "handling",
            "call duration",
            "service",
        ),
        "answered": ("answered at", "answer time", "service start"),
        "end": (*END_NAMES, "call end", "service end"),
    }

    kind: Literal["log"] = "log"
    use: Literal["resample", "replay"] = "resample"
    unit: Unit | None = None
    unserved: Values = Field(default_factory=dict)
    zero_durations: Literal["draw", "keep"] = "draw"
    durations: DurationsOrMean | None = None

    @property
    def _compared(self) -> list[str]:
        return [*super()._compared, *self.unserved]

    def read(self, say: Say) -> Records:
        columns = self._read_columns(say, "time", *(() if self.durations else ("duration",)))
        times = columns["time"]
        served = np.ones(len(times), bool)
        for name, values in self.unserved.items():
            served &= ~matches(columns[f"={name}"], values, "unserved", say)
        minutes = np.full(len(times), np.nan)
        if served.any():
            minutes[served] = self._minutes(columns, served, say)
        return self._records(self._stamps(columns), minutes, times.rows, say)

    def _minutes(self, columns: Mapping[str, Column], served: Bools, say: Say) -> Floats | float:
        if "duration" in columns:
            return read_minutes(columns["duration"].take(served), self.decimal, self.unit)
        if "end" not in columns:
            return np.nan
        start = "answered" if "answered" in columns else "time"
        if start == "time":
            say(
                "durations run from arrival to end, so they include any wait. "
                'If a column says when service began, set columns.answered = "...".'
            )
        return minutes_between(self, {r: columns[r].take(served) for r in (start, "end")}, start)

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        day, release = calendar.place(records.stamps)
        is_open = release < calendar.horizon.day_minutes
        chosen = self._in_open_hours(records.stamps, day, is_open, calendar, say, "row")
        days, which, volumes = np.unique(day[chosen], return_inverse=True, return_counts=True)
        self._describe_days(days, volumes.astype(np.float64), say)
        jobs = Jobs(release[chosen], records.values[chosen])
        durations = self._fill(jobs, say)
        if self.use == "resample":
            return self._resampled(jobs, days, which, durations, calendar, say)
        if calendar.first_weekday is not None and not days.all():
            raise InputError(f"{self.file}: it needs dates to be replayed from a first_weekday.")
        rows = np.split(np.argsort(which, kind="stable"), volumes.cumsum()[:-1])
        return Replay(dict(zip(days.tolist(), map(jobs.take, rows), strict=True)), durations)

    def _fill(self, jobs: Jobs, say: Say) -> Durations | ObservedDurations:
        """Blank the durations that are to be drawn, and return what they are drawn from."""
        blank = np.isnan(jobs.duration)
        zero = (jobs.duration == 0) & (self.zero_durations == "draw")
        jobs.duration[zero] = np.nan
        origin = "the log's other jobs" if self.durations is None else "durations"
        reason = "that went unserved or had no duration" if self.unserved else "with no duration"
        for lacking, why in ((blank, reason), (zero, "whose duration is zero")):
            if lacking.any():
                say(f"kept {counted(lacking.sum(), 'job')} {why}, drawing one from {origin}.")
        if self.durations is not None:
            return self.durations
        known = ~(blank | zero)
        if not known.any():
            raise InputError(
                f"{self.file}: no job has a duration. Give one, as with durations.minutes = 4."
            )
        return ObservedDurations.of(jobs.release[known], jobs.duration[known])

    def _resampled(
        self,
        jobs: Jobs,
        days: Ints,
        which: Ints,
        durations: Durations | ObservedDurations,
        calendar: Calendar,
        say: Say,
    ) -> Demand:
        horizon = calendar.horizon
        # A log that gives only the half-hour, say, has no ramp to show within one.
        grain = np.gcd.reduce(np.rint(jobs.release * 60).astype(np.int64)) / 60
        longest = grain if _STEP_MINUTES < grain <= horizon.period_minutes else _STEP_MINUTES
        steps = int(np.ceil(horizon.period_minutes / longest))
        edges = np.linspace(0, horizon.day_minutes, horizon.periods_per_day * steps + 1)
        slots = len(edges) - 1
        counts = tally(self.file, which, edges.searchsorted(jobs.release, "right") - 1, slots)
        periods = np.arange(slots) // steps
        self._point_out_surges(days, counts, periods, calendar, say)
        return self._by_weekday(
            days,
            calendar,
            say,
            lambda alike: Resampled(edges, self._rates(counts[alike], periods), durations),
        )
