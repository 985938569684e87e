"""A small made-up study with a service target, which solves in a fraction of a second."""

import numpy as np

from simopt.queueing import Durations, PoissonArrivals
from simopt.staffing import Model, Target


class HelpDesk(Model):
    name: str = "help-desk"
    start: str = "09:00"
    end: str = "13:00"
    scenarios: int = 40
    max_level: int | None = 12
    targets: tuple[Target, ...] = (Target(share=0.8, seconds=60),)

    calls: tuple[float, ...] = (20, 45, 30, 12)
    handling_minutes: float = 5

    def sources(self):
        edges = np.linspace(0, self.horizon.day_minutes, len(self.calls) + 1)
        durations = Durations(minutes=self.handling_minutes)
        return [PoissonArrivals(edges, np.array(self.calls, dtype=float), durations)]
