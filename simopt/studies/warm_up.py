"""Loading the solver and the compiled code, so that a worker's first run is timed like the rest."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from simopt import staffing
from simopt.benders import Options
from simopt.queueing import Demand, Durations, PoissonArrivals


class _Toy(staffing.Model):
    def sources(self) -> Sequence[Demand]:
        return [PoissonArrivals(np.array([0.0, 180.0]), np.array([30.0]), Durations(minutes=10))]


@cache
def warm_up() -> None:
    """Solve a toy study, once in each process."""
    toy = _Toy(end="03:00", min_level=1, max_level=4, waiting_cost=0.1)
    with suppress(Exception):  # Whatever is wrong, the run will meet it too, and say so.
        staffing.solve(toy, toy.sample(1), Options(solver="scip", threads=1))
