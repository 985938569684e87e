"""Sharing scenarios among threads. Each writes its own cells, so the count changes no result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

from simopt.queueing.fifo.kernel import Sample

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
    own, *others = pairwise(count * k // used for k in range(used + 1))
    futures = [_pool(os.getpid(), threads).submit(work, *span) for span in others]
    work(*own)
    for future in futures:
        future.result()


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads - 1, thread_name_prefix="simopt")
