"""Serving a period with many staff, whose finishes are filed by time and sorted only when due."""

import numpy as np

from simopt._arrays import Floats
from simopt._compiled import compiled_loop
from simopt.queueing.fifo.records import CALENDAR_PERIODS, JOBS_PER_PAGE, Scratch


@compiled_loop
def serve_many(
    release: Floats,
    duration: Floats,
    patience: Floats,
    job: int,
    stop: int,
    level: int,
    begin: float,
    end: float,
    scratch: Scratch,
) -> int:
    """Start what jobs can start in [begin, end), and return the next.

    `scratch.free` holds when each server is free, in order, both before and after.
    """
    due, newest = scratch.free, scratch.newest
    pages = CALENDAR_PERIODS * ((stop - job) // JOBS_PER_PAGE + 1)
    scale, last_page = pages / CALENDAR_PERIODS / (end - begin), float(pages)
    for page in range(np.uint64(pages + 1)):
        newest[page] = -1
    # What is due lies from `first` up to `last`. All else is filed on a page after the open one.
    first, last, filed, opened = 0, level, 0, -1
    while last and due[last - 1] > begin:
        last -= 1
        filed = _file(scratch, filed, due[last], int(min((due[last] - begin) * scale, last_page)))
    while job < stop:
        while first == last:
            opened += 1
            first, last = 0, _open(scratch, opened, due)
        at = np.uint64(job)
        when = max(release[at], due[np.uint64(first)])
        if when >= end:
            break
        scratch.start[at] = when
        job += 1
        if len(patience) > 0 and when - release[at] > patience[at]:
            continue
        time = when + duration[at]
        page = int(min((time - begin) * scale, last_page))
        if page > opened:
            first, filed = first + 1, _file(scratch, filed, time, page)
            continue
        place = first
        while place + 1 < last and due[place + 1] < time:
            due[place] = due[place + 1]
            place += 1
        due[place] = time
    count = last - first
    for place in range(count):
        due[place] = due[first + place]
    while count < level:
        opened += 1
        count += _open(scratch, opened, due[count:])
    return job


@compiled_loop
def _file(scratch: Scratch, filed: int, time: float, page: int) -> int:
    entry, at = np.uint64(filed), np.uint64(page)
    scratch.finish[entry], scratch.link[entry] = time, scratch.newest[at]
    scratch.newest[at] = filed
    return filed + 1


@compiled_loop
def _open(scratch: Scratch, page: int, times: Floats) -> int:
    """Write a page's times in order, and return their number."""
    entry, count = scratch.newest[np.uint64(page)], 0
    while entry >= 0:
        time = scratch.finish[np.uint64(entry)]
        for place in range(np.uint64(count)):
            here = times[place]
            times[place] = time if time < here else here
            time = time if time > here else here
        times[np.uint64(count)] = time
        entry, count = scratch.link[np.uint64(entry)], count + 1
    return count
