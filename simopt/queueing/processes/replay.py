"""The requests of some runs, as jobs that the compiled kernel can serve under other plans.

That is exact for a team whose requests do not depend on the plan. Otherwise it is a guess.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simopt._arrays import Bools, Floats
from simopt.limits import MAX_QUEUES
from simopt.queueing.network.rules import Line
from simopt.queueing.network.simulator import TeamSimulator
from simopt.queueing.processes.log import Log, joined
from simopt.queueing.processes.rules import Desks
from simopt.queueing.scenarios import Jobs, Scenarios

# A team's priorities are put into at most so many classes.
_CLASSES = 4


def replay(desks: Desks, logs: Sequence[Log]) -> TeamSimulator:
    """Return a simulator of the requests that count."""
    tables = [log.requests[log.requests["counts"]] for log in logs]
    table, rng = joined(tables), np.random.default_rng(0)
    is_served = np.isfinite(table["start"])
    wait = np.where(is_served, table["start"], table["end"]) - table["release"]
    duration, patience = np.zeros(len(table)), np.full(len(table), np.inf)
    duration[is_served] = table["end"][is_served] - table["start"][is_served]
    queue, lines = np.zeros(len(table), np.int64), list[Line]()
    for team, name in enumerate(desks.team_names):
        own = table["team"] == team
        if (own & is_served).any():
            unknown = own & ~is_served
            duration[unknown] = rng.choice(duration[own & is_served], unknown.sum())
        seen = own & np.isfinite(wait)
        patience[seen] = _patience(wait[seen], ~is_served[seen], rng)
        edges = _class_edges(table["priority"][own], min(_CLASSES, MAX_QUEUES // len(desks.teams)))
        queue[own] = len(lines) + edges.searchsorted(table["priority"][own])
        lines += [Line(name, (team,), rank) for rank in range(len(edges) + 1)]
    release = table["release"] - desks.repeats * desks.horizon.end
    jobs = Jobs(
        np.maximum(release, desks.horizon.openings[0]),
        duration,
        patience=patience if np.isfinite(patience).any() else None,
        queue=queue,
        follows=np.zeros(len(table), bool),
    )
    scenarios = Scenarios(jobs, np.cumsum([0, *map(len, tables)]))
    return TeamSimulator(replace(desks, lines=tuple(lines)), scenarios, threads=1)


def _class_edges(priorities: Floats, most: int) -> Floats:
    """Return the highest priority of each class but the last."""
    distinct = np.unique(priorities)
    if len(distinct) <= most:
        return distinct[:-1]
    return np.unique(np.quantile(priorities, np.arange(1, most) / most))


def _patience(wait: Floats, left: Bools, rng: np.random.Generator) -> Floats:
    """Those who were served get a longer one than they waited, by the Nelson-Aalen estimate."""
    times = np.sort(wait[left])
    at_risk = len(wait) - np.sort(wait).searchsorted(times)
    ties = np.arange(len(times)) - times.searchsorted(times)
    hazard = np.append(0, np.cumsum(1 / (at_risk - ties)))
    so_far = hazard[times.searchsorted(wait, "right")]
    later = hazard[1:].searchsorted(so_far + rng.exponential(size=len(wait)))
    return np.where(left, wait, np.append(times, np.inf)[later])
