"""The paper's nursing home: care requests, served by shifts within a budget of hours."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from simopt import InputError
from simopt.io.demand import Appointments, Calendar, DataModel
from simopt.queueing import Demand, Durations, Horizon, Jobs, PoissonArrivals, Queue, Timetable
from simopt.queueing.clock import DAY
from simopt.queueing.demand.composite import ShortestFirst
from simopt.staffing.fields import Amount, Clock, LevelByPeriod, Positive, Share

# A made-up day of 224 visits: (minutes after 07:00, then the expected minutes of each visit).
# It has the size and shape of the published one: getting up, meals, and going to bed.
_ROUNDS = (
    (0, [30, 25, 20, 40, 15, 10]),
    (15, [25, 35, 10]),
    (30, [30, 20, 45, 15]),
    (45, [25, 20, 30]),
    (60, [5] * 11 + [10, 20, 30]),
    (75, [5] * 6 + [10, 25]),
    (90, [5] * 9 + [10, 15, 20]),
    (105, [5] * 4 + [10, 15]),
    (120, [5, 5, 10, 25, 30, 50]),
    (135, [10, 20]),
    (150, [5, 15, 20, 40]),
    (165, [10, 25]),
    (180, [5] * 5 + [10, 15, 30]),
    (195, [5, 5, 20]),
    (210, [5] * 3 + [10, 20, 35]),
    (240, [5, 10]),
    (270, [5, 10]),
    (300, [5] * 6 + [10, 10, 25]),
    (315, [5, 5, 10]),
    (330, [5] * 3 + [10, 15, 30]),
    (345, [5, 15]),
    (360, [5] * 4 + [10, 20]),
    (375, [5, 10, 15]),
    (390, [5] * 3 + [10, 25]),
    (405, [5, 10]),
    (420, [5] * 7 + [10]),
    (450, [5] * 5 + [10]),
    (465, [5]),
    (480, [5] * 3 + [10, 20]),
    (510, [5, 5, 10, 15]),
    (525, [15]),
    (555, [10, 10]),
    (600, [5] * 8 + [10, 20]),
    (615, [5] * 3 + [10]),
    (630, [5] * 4 + [15, 25]),
    (645, [5, 10]),
    (660, [5, 5, 10]),
    (690, [5, 10, 20]),
    (720, [5] * 4 + [10, 25]),
    (735, [5, 5, 15]),
    (750, [5] * 3 + [10, 30]),
    (765, [5, 10, 20]),
    (780, [5, 10, 20]),
    (810, [5, 5, 15, 25]),
    (840, [5] * 6 + [10]),
    (855, [5, 10]),
    (870, [5] * 4 + [20]),
    (900, [5, 10]),
    (930, [5, 15]),
)
_TIMETABLE_OPENS = 7 * 60


class _CareRequests(Appointments):
    usual_unit = "minutes"


def _from_path(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | os.PathLike) else value


class NursingHome(DataModel):
    """The paper's type A. `NursingHome.small()` is its type B.

    Attributes:
        timetable: a file of scheduled requests, with each one's time and expected minutes, or
            the keys of a timetable entry (docs/data.md). By default, a made-up one.
        unscheduled_gap_minutes: the mean time between unscheduled requests.
        short_share: the share of those that are short.
        short_minutes: the mean of a short one's exponential duration, as `long_minutes` is of
            a long one's.
        thinning: draw a day this many times as long, divide its releases by this, and keep one
            request in this many.
        whole_minutes: round releases and durations to whole, positive minutes.
    """

    name: str = "nursing-home"
    start: Clock = "07:00"
    end: Clock = "23:00"
    min_level: LevelByPeriod = 2
    max_level: LevelByPeriod | None = 20
    shift_hours: tuple[Positive, ...] = (4, 8)
    max_hours: Amount | None = 80

    timetable: Annotated[_CareRequests | None, BeforeValidator(_from_path)] = None
    unscheduled_gap_minutes: Positive = 20
    short_share: Share = 0.8
    short_minutes: Positive = 1.89
    long_minutes: Positive = 9.28
    thinning: Annotated[int, Field(strict=True, ge=1, le=24)] = 1
    whole_minutes: bool = False

    @classmethod
    def small(cls, **changes: Any) -> Self:
        """Return the paper's type B, which is small enough for the direct integer program."""
        type_b = {
            "name": "nursing-home-small",
            "scenarios": 1,
            "end": "11:00",
            "min_level": 1,
            "max_level": 10,
            "shift_hours": (1, 2),
            "max_hours": 15,
            "thinning": 4,
            "whole_minutes": True,
        }
        return cls(**(type_b | changes))

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if abs(60 / self.period_minutes - round(60 / self.period_minutes)) > 1e-9:
            raise InputError(f"period_minutes: {self.period_minutes:g} does not divide an hour.")
        return self

    @property
    def queue(self) -> Queue:
        """Unless the study says otherwise, the night staff are the minimum level."""
        night = int(np.min(self.min_level)) if self.closing_level is None else self.closing_level
        return replace(super().queue, closing_level=night)

    @property
    def calendar(self) -> Calendar:
        """A thinned day takes its requests from one that is so many times as long."""
        horizon = self.horizon
        minutes = min(horizon.day_minutes * self.thinning, DAY)
        return Calendar(Horizon(minutes, 1, horizon.days, horizon.opens))

    def entries(self) -> Sequence[Appointments]:
        return [] if self.timetable is None else [self.timetable]

    def sources(self) -> Sequence[Demand]:
        minutes = self.horizon.day_minutes * self.thinning
        edges = np.array([0.0, minutes])
        unscheduled = minutes / self.unscheduled_gap_minutes
        kinds = ((self.short_share, self.short_minutes), (1 - self.short_share, self.long_minutes))
        sources = list(super().sources()) or [self._made_up_timetable(minutes)]
        for share, mean in kinds:
            expected = np.array([share * unscheduled])
            sources.append(PoissonArrivals(edges, expected, Durations(minutes=mean)))
        if self.thinning > 1 or self.whole_minutes:
            day = self.horizon.day_minutes
            sources = [_Thinned(sources, self.thinning, self.whole_minutes, day)]
        return list(map(ShortestFirst, sources))

    def _made_up_timetable(self, minutes: float) -> Timetable:
        visits = np.array([(at, length) for at, lengths in _ROUNDS for length in lengths], float)
        release = (visits[:, 0] + _TIMETABLE_OPENS - self.horizon.opens) % DAY
        within = release < minutes
        return Timetable(release[within], visits[within, 1], Durations(minutes=1))


@dataclass(frozen=True)
class _Thinned:
    """A long day's requests, squeezed into a short one."""

    sources: Sequence[Demand]
    factor: int
    whole_minutes: bool
    day_minutes: float

    @property
    def jobs_per_day(self) -> float:
        return sum(source.jobs_per_day for source in self.sources) / self.factor

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        jobs = Jobs.joined([source.draw(day, rng) for source in self.sources])
        jobs = jobs.take(np.lexsort((jobs.duration, jobs.release))[:: self.factor])
        release = jobs.release / self.factor
        if not self.whole_minutes:
            return Jobs(release, jobs.duration)
        release = np.clip(np.rint(release), 1, np.ceil(self.day_minutes) - 1)
        return Jobs(release, np.maximum(np.rint(jobs.duration), 1))
