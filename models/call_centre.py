"""A call centre whose callers hang up: the nearly monotone case."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from simopt import InputError
from simopt.queueing import Demand, Durations, PoissonArrivals
from simopt.queueing.demand.durations import DurationsOrMean, Patience
from simopt.staffing import Model
from simopt.staffing.fields import Amount, Clock, Positive


class CallCentre(Model):
    """Random calls, from callers who hang up when their `patience` runs out.

    Attributes:
        calls_per_hour: the rate in each of some equal stretches of the open hours. The default
            is a made-up day.
        handling: how long a call takes.
    """

    name: str = "call-centre"
    start: Clock = "08:00"
    end: Clock = "18:00"
    period_minutes: Positive = 60
    patience: Patience | None = Durations(minutes=3)

    calls_per_hour: tuple[Amount, ...] = (50, 90, 120, 110, 80, 85, 105, 95, 70, 45)
    handling: DurationsOrMean = Durations(minutes=4)

    @model_validator(mode="after")
    def _check_calls(self) -> Self:
        if not self.calls_per_hour:
            raise InputError("calls_per_hour: give at least one rate.")
        return self

    def sources(self) -> Sequence[Demand]:
        edges = np.linspace(0, self.horizon.day_minutes, len(self.calls_per_hour) + 1)
        expected = np.array(self.calls_per_hour) * np.diff(edges) / 60
        return [PoissonArrivals(edges, expected, self.handling)]
