"""How much work a sample holds, period by period, before any queueing."""

import numpy as np

from simopt._arrays import Floats
from simopt.queueing import Horizon, Scenarios


def arrivals(horizon: Horizon, scenarios: Scenarios) -> tuple[Floats, Floats]:
    """Return the number of jobs released, and their minutes of work, by scenario and period."""
    jobs, work = np.zeros((2, len(scenarios), horizon.periods))
    for k, scenario in enumerate(scenarios):
        edges = np.append(scenario.release.searchsorted(horizon.starts), len(scenario))
        jobs[k] = np.diff(edges)
        work[k] = np.diff(np.append(0.0, scenario.duration.cumsum())[edges])
    return jobs, work


def offered_load(horizon: Horizon, scenarios: Scenarios) -> Floats:
    """Return the staff that each period's mean work would keep busy."""
    return arrivals(horizon, scenarios)[1].mean(axis=0) / horizon.period_minutes


def busiest_moment(scenarios: Scenarios) -> int:
    """Return the most jobs that are ever in service at once if nobody waits."""
    most = 0
    for jobs in scenarios:
        finished = np.sort(jobs.release + jobs.duration).searchsorted(jobs.release, side="left")
        most = max(most, int((np.arange(1, len(jobs) + 1) - finished).max(initial=0)))
    return most
