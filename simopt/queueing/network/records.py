"""The arrays that the compiled simulator of teams works on."""

from typing import NamedTuple

import numpy as np

from simopt._arrays import Bools, Floats, Ints

# In place of a team or a resource.
NOBODY = -1


class Visits(NamedTuple):
    """The columns of `Jobs`, and the rules of their queues. An absent column is empty."""

    release: Floats
    duration: Floats
    deadline: Floats
    patience: Floats
    queue: Ints
    follows: Bools
    priority: Floats  # by queue
    teams: Ints  # by queue, the preferred first, and then `NOBODY`
    serves: Ints  # by team, a bit for each of its queues
    penalty: float
    longest_wait: float


class Timeline(NamedTuple):
    """The stretches of time between changes of level."""

    begins: Floats  # then infinity
    period: Ints  # that its releases count in
    resource: Ints  # by stretch and team: whose level holds, or `NOBODY` for a closing level
    level: Ints  # by stretch and team


class Extent(NamedTuple):
    """What to simulate. Those who are still waiting at `until` are taken to start then."""

    visits: Ints  # by scenario: the first, the first that counts, and the ends of both
    until: float


class Counters(NamedTuple):
    """What to add up by period. Each queue has a run of counters, from `first[queue]`."""

    first: Ints
    statistic: Ints
    threshold: Floats
    grace: Floats  # below zero if there is none


class Totals(NamedTuple):
    """What a run gives. All but `starts`, which may be empty, are by scenario first."""

    counted: Floats  # by counter and period
    visits: Floats  # by queue and period
    settled: Floats  # by queue and period: when the last of its visits started or left
    low: Ints  # by resource, the least level that gives the same run
    high: Ints
    starts: Floats


class Scratch(NamedTuple):
    """One thread's working space. Visits are numbered from the first that is simulated."""

    came: Floats
    start: Floats
    period: Ints
    team: Ints
    line: Ints  # by queue, every visit that has joined it, in order
    head: Ints
    tail: Ints
    busy: Ints
    finish: Floats  # from infinity down, of which `finishing` has the visits
    finishing: Ints


def new_scratch(visits: int, queues: int, teams: int) -> Scratch:
    """Return space for scenarios of up to so many visits."""
    # The spare room keeps two threads' arrays off one cache line.
    size = visits + 16
    came, start, finish = np.empty((3, size))
    period, team, finishing = np.empty((3, size), np.int64)
    head, tail, busy = np.empty((3, max(queues, teams) + 16), np.int64)
    line = np.empty((queues, size), np.int64)
    return Scratch(came, start, period, team, line, head, tail, busy, finish, finishing)
