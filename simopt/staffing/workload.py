"""How much work a sample holds, period by period, before any queueing."""

from itertools import islice

import numpy as np

from simopt._arrays import Floats
from simopt.queueing import Horizon, Scenarios

_MOST_SCENARIOS = 1000


def arrivals(horizon: Horizon, scenarios: Scenarios) -> tuple[Floats, Floats]:
    """Return the number of jobs released, and their minutes of work, by scenario and period."""
    edges = scenarios.first_jobs(horizon.openings)
    work = scenarios.totals(edges[:, :-1].ravel()).reshape(len(scenarios), horizon.periods)
    return np.diff(edges).astype(float), work


def offered_load(horizon: Horizon, scenarios: Scenarios) -> Floats:
    """Return the staff that each period's mean work would keep busy."""
    return arrivals(horizon, scenarios)[1].mean(axis=0) / horizon.period_minutes


def busiest_moment(scenarios: Scenarios) -> int:
    """Return the most jobs in service at once if nobody waits, in the first scenarios."""
    most = 0
    for jobs in islice(scenarios, _MOST_SCENARIOS):
        finished = np.sort(jobs.release + jobs.duration).searchsorted(jobs.release, side="left")
        most = max(most, int((np.arange(1, len(jobs) + 1) - finished).max(initial=0)))
    return most
