"""The arrays that the compiled simulator works on."""

from typing import NamedTuple

import numpy as np

from simopt._arrays import Floats, Ints

KEEP = NO_LIMIT = -1
# A calendar of finishes spans so many periods, and has a page for so many of a period's jobs.
CALENDAR_PERIODS, JOBS_PER_PAGE = 3, 6


class Sample(NamedTuple):
    """The queue and its jobs. An optional column that is absent is empty."""

    release: Floats
    duration: Floats
    deadline: Floats
    patience: Floats
    first_job: Ints  # by scenario and period; the extra last column ends the scenario
    opens: Floats  # by period, then infinity
    closes: Floats
    closing_level: int
    penalty: float
    longest_wait: float
    lead_in: int  # the periods before those whose jobs count
    max_queue: int


class Measures(NamedTuple):
    """The fields of each `QueueMeasure`."""

    statistic: Ints
    first: Ints
    last: Ints
    threshold: Floats
    grace: Floats  # below zero if there is none


class Anchor(NamedTuple):
    """A stored run that others start from and rejoin. Each array is by scenario first."""

    job: Ints
    count: Ints  # type: ignore[assignment]
    busy: Floats
    value: Floats  # of each measure
    reach: Ints  # the number of periods that each value depends on


class Rows(NamedTuple):
    """Questions of the form "this measure, at that plan". A plan repeats until the end."""

    plans: Ints
    plan: Ints
    measure: Ints
    shared: Ints  # by row: leading periods in common with the row before
    same: Ints  # by plan and period: for how many periods from there it equals the anchor


class States(NamedTuple):
    """Checkpoints at one period's start. Each array is by scenario, then by checkpoint.

    A count can pass the width of `busy`, here as in an anchor. The run must then be made again.
    """

    job: Ints
    count: Ints  # type: ignore[assignment]
    busy: Floats


class Scratch(NamedTuple):
    """One thread's working space: the checkpoints and start times of the run in hand."""

    job_at: Ints
    count_at: Ints
    busy_at: Floats
    busy: Floats
    free: Floats
    start: Floats
    # A calendar: its times, the one filed before each on its page, and each page's last.
    finish: Floats
    link: Ints
    newest: Ints


def new_scratch(sample: Sample, level: int, checkpoints: bool = True) -> Scratch:
    """Return space for plans up to a level."""
    periods, jobs = len(sample.closes), (sample.first_job[:, -1] - sample.first_job[:, 0]).max()
    # The spare room also keeps two threads' arrays off one cache line.
    width = min(level, jobs) + min(max(sample.max_queue, 0), jobs) + 16
    return Scratch(
        np.empty(periods + 16, np.int64),
        np.empty(periods + 16, np.int64),
        np.empty((periods + 1, width * checkpoints)),
        np.empty(width),
        np.empty(2 * width),
        np.empty(jobs),
        np.empty(jobs + width),
        np.empty(jobs + width, np.int64),
        np.empty(CALENDAR_PERIODS * (jobs // JOBS_PER_PAGE + 2), np.int64),
    )
