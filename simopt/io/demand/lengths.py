"""The durations of a file's rows: from their own column, or from a start and an end."""

from collections.abc import Mapping

import numpy as np

from simopt._arrays import Floats
from simopt.io.demand.file_source import FileSource
from simopt.io.tables.column import Column
from simopt.io.tables.stamps import DAY_SECONDS, read_stamps

DURATION_NAMES = ("duration", "length", "service time", "minutes", "seconds", "hours")
END_NAMES = ("end", "end time", "ended", "finish", "finished", "finish time")


def minutes_between(source: FileSource, columns: Mapping[str, Column], start: str) -> Floats:
    """Return the minutes from one column's times to the end's, or NaN where one is blank.

    Raises:
        InputError: if a job ends before it starts.
    """
    # In UTC, so that a job across a clock change keeps its length.
    first, last = (
        read_stamps(columns[role], None, source.date_order, "UTC") for role in (start, "end")
    )
    seconds = last.second - first.second
    if first.has_dates and last.has_dates:
        seconds += (last.day - first.day) * DAY_SECONDS
    else:
        # A job may run past midnight, but an end just before its start is a mistake.
        seconds = np.where(seconds <= -DAY_SECONDS / 2, seconds + DAY_SECONDS, seconds)
    columns["end"].refuse(seconds < 0, f"is before the row's {columns[start].heading}.")
    return seconds / 60
