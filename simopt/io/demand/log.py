"""Demand from a log, which has a row for each job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from simopt._arrays import Bools, Floats, Ints
from simopt._settings import LATER
from simopt.errors import InputError
from simopt.io.demand import meanings, sense
from simopt.io.demand.events import Step, asterisk_headings, find_events, jobs_of_events
from simopt.io.demand.file_source import Texts, Values, matches
from simopt.io.demand.layout import Layout
from simopt.io.demand.past_days import History, rows_by_queue, tally
from simopt.io.demand.source import Calendar, Records
from simopt.io.demand.when import TIME_NAMES, WHEN, find_time, in_weeks, read_when, week_numbers
from simopt.io.demand.work import DURATION_NAMES, END_NAMES, WorkReader, find_span, find_work
from simopt.io.tables.column import Column
from simopt.io.tables.header import Clues
from simopt.io.tables.notes import Say, correction, counted
from simopt.io.tables.numbers import Unit
from simopt.io.tables.stamps import Stamps
from simopt.queueing import Demand, Jobs
from simopt.queueing.demand.durations import Durations, DurationsOrMean
from simopt.queueing.demand.history import ObservedDurations, Resampled, resampled
from simopt.queueing.demand.replay import Replay

# The arrival rate is level for at most this long, so that a ramp within a period shows.
_STEP_MINUTES = 15
_ByQueue = Mapping[int | None, Durations | ObservedDurations]


class Log(History):
    """A row for each past job: when it arrived, and how long it took.

    Attributes:
        use: "resample" draws any number of days like the log's. "replay" takes each as it was.
        unit: of the durations, if neither they nor their heading say.
        unserved: the values, by column, that mark a job whose duration is to be drawn.
        zero_durations: whether a duration of zero is drawn, as a blank one is, or kept.
        durations: what to draw from, instead of the log's own durations.
        events: in a log with a row for each event, what its events are called.

    Raises:
        InputError: naming the key that is unknown, missing or out of range.
    """

    headings: ClassVar[Mapping[str, Sequence[str]]] = {
        **WHEN,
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
        **dict.fromkeys(("week", "wait", "queue_time", "gap", "event", "id", "queue"), ()),
    }

    kind: Literal["log"] = "log"
    use: Literal["resample", "replay"] = "resample"
    unit: Unit | None = None
    unserved: Values = Field(default_factory=dict)
    zero_durations: Literal["draw", "keep"] = "draw"
    durations: DurationsOrMean | None = None
    events: Annotated[Mapping[Step, Texts] | None, LATER] = None

    @property
    def _compared(self) -> list[str]:
        return [*super()._compared, *self.unserved]

    @property
    def _clues(self) -> Clues:
        return replace(super()._clues, standard=asterisk_headings)

    def read(self, say: Say) -> Records:
        with self._open() as layout:
            self._find_columns(layout)
            columns = self._rows(layout, say)
        reader = self._times(say)
        work = WorkReader(layout, reader, self.decimal, self.unit)
        if "gap" in columns:
            stamps = work.arrivals_after(columns["gap"])
        else:
            stamps = read_when(layout, columns, reader)
        served = np.ones(len(stamps.second), bool)
        for name, values in self.unserved.items():
            served &= ~matches(columns[f"={name}"], values, "unserved", say)
        records = self._jobs(stamps, columns, served, work)
        records = self._timed(self._in_weeks(records, columns, say), say)
        sense.refuse_midnights(records.stamps, self.file)
        if self.durations is None or self.use == "replay":
            sense.check_durations(records.values, sense.LONG_MINUTES, say)
        return records

    def _find_columns(self, layout: Layout) -> None:
        find_time(layout, self._TIME)
        if "time" not in layout.places:
            layout.infer("gap", meanings.GAP)
        if "gap" not in layout.places:
            self._find_when(layout)
            find_events(layout, self.events or {})
        if self.sorting:
            self.sorting.find_column(layout)
            layout.require("queue", ', or give all its jobs to one with queue = "..."')
        if "event" in layout.places:
            return
        if self.durations is not None:  # The file need have no work, so none is looked for.
            for role in ("duration", "answered", "end"):
                layout.choose(role, layout.known(role))
            return
        find_work(layout)
        find_span(layout)
        if "end" not in layout.places and not self.can_borrow_durations:
            layout.require("duration", ", or give durations")

    def _jobs(
        self, stamps: Stamps, columns: Mapping[str, Column], served: Bools, work: WorkReader
    ) -> Records:
        rows = next(iter(columns.values())).rows
        records = Records(stamps, np.full(len(rows), np.nan), rows)
        if "event" in columns:
            return self._of_events(records, columns, work.times.say)
        records = replace(records, queue=self.queues_of(columns))
        if served.any() and ("duration" in columns or "end" in columns):
            records.values[served] = work.minutes(_served(columns, served))
        return records

    def _of_events(self, records: Records, columns: Mapping[str, Column], say: Say) -> Records:
        events = columns["event"]
        firsts, minutes = jobs_of_events(
            columns["id"], events, records.stamps, self.events or {}, say
        )
        jobs = counted(len(firsts), "job")
        say(correction("events", f"made {jobs} of {counted(len(events), 'event')}."))
        queue = self.queues_of({k: c.take(firsts) for k, c in columns.items() if self.sorting})
        return replace(records.take(firsts), values=minutes, queue=queue)

    def _in_weeks(self, records: Records, columns: Mapping[str, Column], say: Say) -> Records:
        """Tell one Monday from the next, where the rows name only their weekday."""
        stamps = records.stamps
        if stamps.has_dates or not stamps.day.any():
            return records
        if "week" in columns and "event" not in columns:
            return replace(records, stamps=in_weeks(stamps, week_numbers(columns["week"])))
        is_timed = ~np.isnan(stamps.second)
        steps, is_new = np.diff(stamps.second[is_timed]), np.diff(stamps.day[is_timed]) != 0
        runs = is_new.sum() + 1
        if (steps[~is_new] < 0).any() or (runs > 7 and 2 * runs > is_timed.sum()):
            raise InputError(
                f"{self.file}: its rows name weekdays and are not in order of time, so one week "
                "cannot be told from the next. Name a column of dates or weeks, with "
                'columns.date = "..." or columns.week = "...".'
            )
        say("its rows name weekdays, so each run of one weekday was taken as one day.")
        week = np.zeros(len(is_timed))
        week[is_timed] = np.cumsum([0, *(np.diff(stamps.day[is_timed]) < 0)])
        return replace(records, stamps=in_weeks(stamps, week))

    def _chosen(self, records: Records, calendar: Calendar, say: Say) -> tuple[Bools, Ints, Floats]:
        """Mark the jobs in the study's days and hours, and return each job's day and release."""
        records = self._fitted(records, calendar, say)
        day, release = calendar.place(records.stamps)
        is_open = release < calendar.horizon.day_minutes
        return self._in_open_hours(records.stamps, day, is_open, calendar, say, "row"), day, release

    def demand(self, records: Records, calendar: Calendar, say: Say) -> Demand:
        chosen, day, release = self._chosen(records, calendar, say)
        days, which, volumes = np.unique(day[chosen], return_inverse=True, return_counts=True)
        queue = None if records.queue is None else records.queue[chosen]
        jobs = Jobs(release[chosen], records.values[chosen], queue=queue)
        if self.use == "replay" and self.only_queue is not None:
            jobs = jobs.in_queue(self.only_queue)
        filled: list[str] = []
        durations, means = self._fill(jobs, filled.append), np.empty(len(jobs))
        for number, own in rows_by_queue(jobs.queue).items():
            drawn = durations[number]
            means[own] = drawn.mean if isinstance(drawn, Durations) else drawn.minutes.mean()
        is_kept = ~np.isnan(jobs.duration) & (self.use == "replay")
        mean = np.where(is_kept, jobs.duration, means).mean()
        first, last = jobs.release.min(), jobs.release.max()
        in_words = sense.in_words(volumes.mean(), mean, first, last, calendar)
        self._describe_days(days, volumes.astype(np.float64), in_words, say)
        for note in filled:
            say(note)
        sense.check_spread(jobs.release, calendar, say)
        if self.use == "resample":
            return self._resampled(jobs, days, which, durations, calendar, say)
        if calendar.first_weekday is not None and not days.all():
            raise InputError(f"{self.file}: it needs dates to be replayed from a first_weekday.")
        rows = np.split(np.argsort(which, kind="stable"), volumes.cumsum()[:-1])
        return Replay(dict(zip(days.tolist(), map(jobs.take, rows), strict=True)), durations)

    def _fill(self, jobs: Jobs, say: Say) -> _ByQueue:
        """Blank the durations that are to be drawn, and return what they are drawn from."""
        blank = np.isnan(jobs.duration)
        zero = (jobs.duration == 0) & (self.zero_durations == "draw")
        jobs.duration[zero] = np.nan
        origin = "the log's other jobs" if self.durations is None else "durations"
        reason = "that went unserved or had no duration" if self.unserved else "with no duration"
        for lacking, why in ((blank, reason), (zero, "whose duration is zero")):
            if lacking.any():
                say(f"kept {counted(lacking.sum(), 'job')} {why}, drawing one from {origin}.")
        queues = rows_by_queue(jobs.queue).items()
        return {number: self._drawn_from(jobs.take(own), number) for number, own in queues}

    def _drawn_from(self, jobs: Jobs, queue: int | None) -> Durations | ObservedDurations:
        known = jobs.take(~np.isnan(jobs.duration))
        if self.durations is None and len(known):
            return ObservedDurations.of(known.release, known.duration)
        if durations := self.durations or self.queue_durations(queue):
            return durations
        whose = "" if queue is None else f" of queue {queue + 1}"
        raise InputError(
            f"{self.file}: no job{whose} has a duration. Give one, as with durations.minutes = 4."
        )

    def _resampled(
        self,
        jobs: Jobs,
        days: Ints,
        which: Ints,
        durations: _ByQueue,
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
        slot, periods = edges.searchsorted(jobs.release, "right") - 1, np.arange(slots) // steps
        counts = {
            number: tally(self.file, which[own], slot[own], (len(days), slots))
            for number, own in rows_by_queue(jobs.queue).items()
        }
        self._point_out_surges(days, np.sum([*counts.values()], axis=0), periods, calendar, say)

        def learn(alike: Bools) -> Demand:
            rates = {number: self._rates(own[alike], periods) for number, own in counts.items()}
            return resampled({q: Resampled(edges, rates[q], durations[q]) for q in rates})

        return self._by_weekday(days, calendar, say, learn)


def _served(columns: Mapping[str, Column], served: Bools) -> Mapping[str, Column]:
    if served.all():
        return columns
    of_work = ["duration", "wait", "wrap-up", *(["time", "answered", "end"] * ("end" in columns))]
    return {
        key: each.take(served) for key, each in columns.items() if key.partition("#")[0] in of_work
    }
