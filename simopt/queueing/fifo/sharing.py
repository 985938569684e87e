"""Sharing a single queue's scenarios among threads."""

from collections.abc import Callable
from itertools import pairwise

from simopt.queueing.fifo.records import Sample
from simopt.queueing.threads import in_threads

# Below this many simulated jobs, handing work to a thread costs more than it saves.
_JOBS_PER_THREAD = 100_000
_JOBS_PER_PERIOD_OVERHEAD = 8
_TURNS = 6


def over_scenarios(
    work: Callable[[int, int], None], sample: Sample, periods: int, threads: int
) -> None:
    """Call `work(first, last)` over all scenarios, each of which simulates so many periods."""
    count = len(sample.first_job)
    in_all = int((sample.first_job[:, -1] - sample.first_job[:, 0]).sum())
    jobs = periods * (in_all // len(sample.closes) + _JOBS_PER_PERIOD_OVERHEAD * count)
    # Scenarios differ in their work, so a long job is handed out in several turns.
    turns = _TURNS if threads > 1 and jobs > 2 * _TURNS * threads * _JOBS_PER_THREAD else 1
    used = max(1, min(count, jobs // _JOBS_PER_THREAD))
    used = min(used, turns * threads)
    spans = list(pairwise(count * k // used for k in range(used + 1)))
    in_threads(lambda k: work(*spans[k]), range(used), threads)
