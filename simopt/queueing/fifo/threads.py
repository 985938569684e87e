"""Sharing scenarios among threads. Each writes its own cells, so the count changes no result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise

from simopt.queueing.fifo.records import Sample

# Below this many simulated jobs, handing work to a thread costs more than it saves.
_JOBS_PER_THREAD = 40_000
_JOBS_PER_PERIOD_OVERHEAD = 8


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def over_scenarios(
    work: Callable[[int, int], None], sample: Sample, periods: int, threads: int
) -> None:
    """Call `work(first, last)` over all scenarios, each of which simulates so many periods."""
    count = len(sample.first_job)
    jobs = periods * (len(sample.release) // len(sample.closes) + _JOBS_PER_PERIOD_OVERHEAD * count)
    used = max(1, min(threads, count, jobs // _JOBS_PER_THREAD))
    spans = list(pairwise(count * k // used for k in range(used + 1)))
    in_threads(lambda k: work(*spans[k]), range(used), threads)


def in_threads(work: Callable[[int], None], parts: range, threads: int) -> None:
    """Call `work` for each part, on so many threads of which this is one."""

    def every(parts: range) -> None:
        for part in parts:
            work(part)

    others = (parts[k::threads] for k in range(1, min(threads, len(parts))))
    futures = [_pool(os.getpid(), threads).submit(every, some) for some in others]
    try:
        every(parts[::threads])
    finally:
        wait(futures)
    for future in futures:
        future.result()


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads - 1, thread_name_prefix="simopt")
