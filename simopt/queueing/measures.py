"""Statistics of one scenario. If no job is lost, none rises when staff are added."""

from dataclasses import dataclass
from enum import IntEnum


class Statistic(IntEnum):
    """What a measure counts, over the jobs released in its periods unless it says otherwise."""

    COST = 0
    """Total wait, with the penalty for each missed job."""
    ACCRUED_COST = 1
    """The part of all jobs' cost that builds up during the periods.

    Over the horizon it sums to the same as `COST`, but no later level can change it. It is not
    for jobs that can be turned away, or that have both a deadline and patience.
    """
    WAIT = 2
    """Total wait. A job that never starts counts the longest wait that is possible."""
    LATE = 3
    """The number of jobs that do not start within the threshold."""
    LONG_WAIT = 4
    """1 if any job waits longer than the threshold, else 0."""
    LONG_QUEUE = 5
    """1 if more jobs than the threshold are waiting just after any release, else 0."""
    LOST = 6
    """The number of jobs that leave or are turned away, or that never start."""


@dataclass(frozen=True)
class QueueMeasure:
    """A statistic over the periods from `first` up to, but not including, `last`.

    Attributes:
        grace: a job that leaves within so many minutes is neither late nor lost.
        queue: whose visits it counts, if there are several. None is all of them.
        per: the first and the last of some periods. It is then a rate, for each of their visits.
        record: count, in place of all that, what a SimPy model records under this name.
    """

    statistic: Statistic
    first: int
    last: int
    threshold: float = 0.0
    grace: float | None = None
    queue: str | None = None
    per: tuple[int, int] | None = None
    record: str | None = None
