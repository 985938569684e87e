"""Bounds for a queue that loses jobs, in which more staff can make a wait longer.

No level changes the past, and runs from different states soon become the same run. So the states
that all the plans in a box can reach are few enough to list. The least that any of them counts in
each scenario bounds every plan in the box.
"""

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.limits import MAX_JOBS
from simopt.queueing.fifo.records import Measures, Sample, new_scratch
from simopt.queueing.fifo.spreading import HEAD, spread
from simopt.queueing.measures import Statistic
from simopt.queueing.queue import Queue
from simopt.queueing.threads import in_threads

# The most states for one scenario, the numbers in all scenarios' states at one period's start,
# and the numbers that are remembered.
MOST_STATES, _MOST_NUMBERS, _KEPT_NUMBERS = 1000, 8 << 20, 48 << 20
# Small scenarios are cheap to give up on, and narrower boxes then prove them. This counts jobs.
MOST_GIVEN_UP = 50_000
# The clock is looked at after so many jobs.
_JOBS_AT_A_TIME = 3_000_000
# Scenarios are split into at most so many parts, each with this many jobs in a period or more.
# A scenario with `_BUSY` jobs in a period has so many states that it is a part by itself.
_PARTS, _JOBS_PER_PART, _BUSY = 32, 4000, 500
# After a measure's own periods, a wider range of levels is taken to start every job at once.
_WIDE = 16


@dataclass(frozen=True, eq=False)
class _Sets:
    """The states of some scenarios. Those of the k-th lie from `edges[k]` up to the next."""

    states: Floats
    edges: Ints


class Reach:
    """The states that plans can reach, kept for each run of leading levels that was asked about."""

    def __init__(self, queue: Queue, sample: Sample, measures: Measures, threads: int) -> None:
        self._queue, self._sample, self._measures, self._threads = queue, sample, measures, threads
        count, jobs = len(sample.first_job), len(sample.release) // len(sample.closes)
        parts = min(count, _PARTS, count if jobs > _BUSY * count else 1 + jobs // _JOBS_PER_PART)
        self._parts = list(pairwise(count * k // parts for k in range(parts + 1)))
        self._known: list[OrderedDict[bytes, _Sets]] = [OrderedDict() for _ in self._parts]
        self._kept = [0] * parts
        # Levels with a server for every job are all alike, so a range of them is not wide.
        self._ample = int((sample.first_job[:, -1] - sample.first_job[:, 0]).max())
        self._given_up = np.zeros(parts, np.int64)

    @property
    def is_whole(self) -> bool:
        """False once much work has gone on scenarios that had too many states, and so gave zero."""
        return int(self._given_up.sum()) * self._ample <= MOST_GIVEN_UP

    def least(
        self, low: Ints, top: Ints, measure: int, enough: float, check: Callable[[], None], /
    ) -> Floats:
        """Return, by scenario, a value that a measure is not below at any plan in a box.

        Args:
            enough: once the mean is known to pass this, the other scenarios are given zero.
            check: is called now and then, and may raise.
        """
        ranges = np.column_stack([self._queue.serving(low), self._queue.serving(top)])
        ranges = np.tile(ranges.clip(0, self._ample), (len(self._sample.closes) // len(low), 1))
        values, parts = np.zeros(len(self._sample.first_job)), len(self._parts)

        def work(part: int) -> None:
            values[slice(*self._parts[part])] = self._least(part, ranges, measure, check)

        wave = parts if math.isinf(enough) else self._threads
        for first in range(0, parts, wave):
            in_threads(work, range(first, min(first + wave, parts)), self._threads)
            if values.mean() > enough:
                break
        return values

    def _least(self, part: int, ranges: Ints, measure: int, check: Callable[[], None]) -> Floats:
        measures, sample = self._measures, self._sample
        period, last = int(measures.first[measure]), measures.last[measure]
        # Starting a job at once is then no bound, as it may pay a penalty where it would have left.
        has_penalty = measures.statistic[measure] == Statistic.COST and len(sample.deadline)
        sets = self._reached(part, ranges, period, check)
        while True:
            low, top = ranges[period].tolist()
            if period >= last and top - low > _WIDE:
                low = top = MAX_JOBS
            sets, least, is_done = self._spread(part, sets, period, (low, top), measure, check)
            period += 1
            if is_done or (has_penalty and period >= last and np.ptp(ranges[period]) > _WIDE):
                return least

    def _reached(self, part: int, ranges: Ints, period: int, check: Callable[[], None]) -> _Sets:
        known, since = self._known[part], period
        while since and ranges[:since].tobytes() not in known:
            since -= 1
        count = len(range(*self._parts[part]))
        sets = _Sets(np.zeros(HEAD * count), HEAD * np.arange(count + 1))
        if since:
            known.move_to_end(key := ranges[:since].tobytes())
            sets = known[key]
        for t in range(since, period):
            low, top = ranges[t].tolist()
            sets = self._spread(part, sets, t, (low, top), -1, check)[0]
            known[key := ranges[: t + 1].tobytes()] = sets
            self._kept[part] += len(sets.states) + len(key) // 8
            while self._kept[part] > _KEPT_NUMBERS // len(self._parts) and len(known) > 1:
                key, oldest = known.popitem(last=False)
                self._kept[part] -= len(oldest.states) + len(key) // 8
        return sets

    def _spread(
        self,
        part: int,
        sets: _Sets,
        period: int,
        levels: tuple[int, int],
        measure: int,
        check: Callable[[], None],
    ) -> tuple[_Sets, Floats, bool]:
        sample, (first, last) = self._sample, self._parts[part]
        limits = (MOST_STATES, _MOST_NUMBERS // len(sample.first_job), _JOBS_AT_A_TIME)
        given, scratch = (
            (sample, self._measures, measure, period, levels),
            new_scratch(sample, MAX_JOBS, checkpoints=False),
        )
        pieces, done = [], 0
        while done < last - first:
            check()
            pieces.append(
                spread(*given, sets.states, sets.edges[done:], first + done, limits, scratch)
            )
            done += len(pieces[-1][1])
        states, lengths, least = (np.concatenate([piece[k] for piece in pieces]) for k in range(3))
        self._given_up[part] += np.count_nonzero(np.diff(sets.edges)) - np.count_nonzero(lengths)
        return (
            _Sets(states, np.append(0, lengths.cumsum())),
            least,
            all(piece[3] for piece in pieces),
        )
