"""Sharing a single queue's scenarios among threads."""

from collections.abc import Callable
from itertools import pairwise

from simopt.queueing.fifo.records import Sample
from simopt.queueing.threads import in_threads

# Below this many simulated jobs, handing work to a thread costs more than it saves.
_JOBS_PER_THREAD = 40_000
_JOBS_PER_PERIOD_OVERHEAD = 8


def over_scenarios(
    work: Callable[[int, int], None], sample: Sample, periods: int, threads: int
) -> None:
    """Call `work(first, last)` over all scenarios, each of which simulates so many periods."""
    count = len(sample.first_job)
    jobs = periods * (len(sample.release) // len(sample.closes) + _JOBS_PER_PERIOD_OVERHEAD * count)
    used = max(1, min(threads, count, jobs // _JOBS_PER_THREAD))
    spans = list(pairwise(count * k // used for k in range(used + 1)))
    in_threads(lambda k: work(*spans[k]), range(used), threads)
