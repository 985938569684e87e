"""Signs in two runs of one scenario that a model draws its random numbers as events happen."""

from collections.abc import Iterable

import numpy as np

from simopt.queueing.processes.log import Log

# So many requests must show it, as a model may have other reasons to finish one early.
_ENOUGH = 2
_ROUNDING = 1e-6


def draws_in_order(pairs: Iterable[tuple[Log, Log]]) -> bool:
    """Whether the same jobs take less time with fewer staff. Waiting alone could only add to it.

    Args:
        pairs: each scenario with ample staff, and with few.
    """
    shorter = 0
    for ample, tight in pairs:
        known = _durations(ample)
        shorter += sum(
            minutes < known[key] - _ROUNDING
            for key, minutes in _durations(tight).items()
            if key in known
        )
    return shorter >= _ENOUGH


def _durations(log: Log) -> dict[tuple[int, float, int], float]:
    """Key each job's first service by a team by its number, its arrival and that team."""
    # Service that ends last may have been cut off with the run.
    table = log.requests
    last = table["end"][np.isfinite(table["end"])].max(initial=0)
    arrival: dict[int, float] = {}
    found: dict[tuple[int, float, int], float] = {}
    for release, start, end, job, team in table[
        ["release", "start", "end", "job", "team"]
    ].tolist():
        key = (job, arrival.setdefault(job, release), team)
        found.setdefault(key, end - start if start <= end < last else np.nan)
    return found
