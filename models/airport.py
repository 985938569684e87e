"""The paper's airport: check-in counters against the queue for ten flights."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from simopt import InputError
from simopt.benders import Constraint
from simopt.queueing import Demand, Durations, Flights, Scenarios
from simopt.queueing.demand.composite import ShortestFirst
from simopt.staffing import Model
from simopt.staffing.fields import (
    Amount,
    Clock,
    ClosingLevel,
    Count,
    LevelByPeriod,
    Positive,
    PositiveCount,
)


class Airport(Model):
    """Counters are opened period by period, for the least cost of counters and queueing.

    Attributes:
        counter_cost: of one counter for one period: the paper's D.
        queue_cost: of one passenger waiting for one period: the paper's Q.
        passengers: on each flight.
        check_in_opens: for each flight, in minutes from `start`.
        profile: the relative share of a flight's passengers who arrive in each step of its
            check-in. Their deadline is the end of the last step.
        profile_minutes: the length of a step.
        service_minutes: the mean of a passenger's exponential time at a counter.
        workload_constraints: require enough counter time before each deadline, and after each
            arrival, for the work of every scenario.
    """

    name: str = "airport"
    start: Clock = "06:00"
    end: Clock = "16:30"
    period_minutes: Positive = 30
    closing_level: ClosingLevel | None = 0
    max_level: LevelByPeriod | None = 20

    counter_cost: Amount = 40
    queue_cost: Amount = 40
    passengers: tuple[Count, ...] = (150, 210, 240, 180, 270, 150, 210, 300, 180, 270)
    check_in_opens: tuple[Amount, ...] = (0, 60, 120, 120, 180, 240, 300, 360, 360, 420)
    profile: tuple[Amount, ...] = (5, 10, 20, 30, 20, 15, 0)
    profile_minutes: PositiveCount = 30
    service_minutes: Positive = 2
    workload_constraints: bool = True

    @model_validator(mode="after")
    def _check_flights(self) -> Self:
        if len(self.passengers) != len(self.check_in_opens):
            raise InputError("passengers and check_in_opens need one entry each for every flight.")
        if not any(self.profile):
            raise InputError("profile: at least one share must be above zero.")
        steps = max(step for step, share in enumerate(self.profile, 1) if share)
        last = max(self.check_in_opens, default=0) + steps * self.profile_minutes
        if self.passengers and last > self.horizon.day_minutes:
            raise InputError(
                f"check_in_opens: passengers arrive until minute {last:g}, which is outside the "
                f"horizon's {self.horizon.day_minutes:g}. Use a later end."
            )
        for key, own in (("hourly_cost", "counter_cost"), ("waiting_cost", "queue_cost")):
            if key in self.model_fields_set and getattr(self, key) is not None:
                raise InputError(f"{key}: the airport's key for this is {own}, for each period.")
        return self

    @property
    def cost_per_hour(self) -> float:
        return self.counter_cost * 60 / self.period_minutes

    @property
    def cost_per_minute_waited(self) -> float:
        return self.queue_cost / self.period_minutes

    def sources(self) -> Sequence[Demand]:
        flights = Flights(
            np.array(self.check_in_opens, dtype=float),
            np.array(self.passengers, dtype=np.int64),
            np.array(self.profile, dtype=float),
            self.profile_minutes,
            Durations(minutes=self.service_minutes),
        )
        return [ShortestFirst(flights, np.arange(len(flights.opens)).repeat(flights.passengers))]

    def extra_constraints(self, scenarios: Scenarios) -> Sequence[Constraint]:
        return list(self._workload(scenarios)) if self.workload_constraints else ()

    def _workload(self, scenarios: Scenarios) -> Iterator[Constraint]:
        horizon = self.horizon
        periods, length = horizon.periods, horizon.period_minutes
        # The paper's A and B: the most work to arrive from a period on, and to be due by its end.
        to_come, due = np.zeros((2, periods))
        for jobs in scenarios:
            arriving = np.bincount(horizon.period_of(jobs.release), jobs.duration, periods)
            to_come = np.maximum(to_come, arriving[::-1].cumsum()[::-1])
            if jobs.deadline is not None:
                ending = np.bincount(
                    horizon.ends.searchsorted(jobs.deadline), jobs.duration, periods
                )
                due = np.maximum(due, ending[:periods].cumsum())
        for t in range(periods):
            for span, work, what in (
                (range(t, periods), to_come[t], "arrives from"),
                (range(t + 1), due[t], "is due by the end of"),
            ):
                if work > 0:
                    name = f"{work:.0f} minutes of work {what} {horizon.label(t)}"
                    needed = float(np.ceil(work / length - 1e-9))
                    yield Constraint(name, levels=dict.fromkeys(span, 1.0), low=needed)
