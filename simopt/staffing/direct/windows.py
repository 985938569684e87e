"""The minutes at which each job could start in a best plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing import Engine, Outcomes
from simopt.queueing.laps import Laps


@dataclass(frozen=True, eq=False)
class Windows:
    """One scenario's jobs in whole minutes. Each starts from `earliest` to `latest`, inclusive.

    Attributes:
        on_time: the last start at which a job meets its deadline.
        never: the start that stands for not starting at all. It is after any real one.
    """

    release: Ints
    duration: Ints
    on_time: Ints
    earliest: Ints
    latest: Ints
    never: int

    def __len__(self) -> int:
        return len(self.release)


class WindowFinder:
    """Finds windows that hold every job's simulated start under every plan that could be best.

    Args:
        low: the least level of each period.
        high: the most.
    """

    def __init__(self, laps: Laps, low: Ints, high: Ints) -> None:
        self._queue, self._scenarios = laps.queue, laps.runs
        self._low, self._high = laps.levels(low), laps.levels(high)
        self.penalty = laps.given.penalty_for(laps.scenarios)
        self.never = int(laps.queue.latest_start(laps.runs)) + 1

    def wide(self) -> Iterator[Windows]:
        """Yield the paper's windows: from the release until the night is over.

        The night lasts as long as the work could take, where the paper's has a set length.
        """
        night = self._queue.closing_level
        staff = self._low[self._queue.horizon.is_open][-1] if night == "keep" else night
        for k, jobs in enumerate(self._scenarios):
            # While a job waits at night all the night staff are busy, on some of the work.
            last = self._queue.horizon.end + jobs.duration.sum() // staff if staff else math.inf
            yield self._windows(k, jobs.release, np.full(len(jobs), last))

    def tight(self, engine: Engine, most_waiting: float = math.inf) -> Iterator[Windows]:
        """Yield windows from each job's start at the highest levels to that at the lowest.

        Args:
            most_waiting: cut off any start that alone would take the minutes waited in all
                scenarios, with penalties, past this.
        """
        scenarios = self._scenarios
        soonest = engine(self._queue, scenarios, self._high)
        slowest = engine(self._queue, scenarios, self._low)
        least = Outcomes(scenarios, soonest).cost(self.penalty)
        spare = most_waiting - least.sum()
        for k in range(len(scenarios)):
            own = slice(*scenarios.offsets[k : k + 2])
            windows = self._windows(k, soonest[own], slowest[own])
            if math.isfinite(spare):
                windows = self._windows(k, soonest[own], self._cut(windows, least[own], spare))
            yield windows

    def _cut(self, windows: Windows, least: Floats, spare: float) -> Ints:
        """Bisect for each job's last start that costs at most `spare` more than the least.

        A job that starts at s holds up every later job released by then. Each of those costs its
        wait until s or the penalty, whichever is less.
        """
        release, job = windows.release, np.arange(len(windows))
        released, cheapest = np.append(0, release.cumsum()), np.append(0, least.cumsum())
        allowed, refused = windows.earliest, windows.latest + 1
        while (refused - allowed > 1).any():
            start = (allowed + refused) // 2
            held = np.maximum(release.searchsorted(start), job)
            capped = np.clip(release.searchsorted(start - self.penalty), job, held)
            cost = (capped - job) * self.penalty + (held - capped) * start
            extra = cost - (released[held] - released[capped]) - (cheapest[held] - cheapest[job])
            fits = (extra <= spare) | (start == allowed)
            allowed, refused = np.where(fits, start, allowed), np.where(fits, refused, start)
        # No job starts after the one behind it.
        return np.minimum.accumulate(allowed[::-1])[::-1]

    def _windows(self, scenario: int, earliest: Floats, latest: Floats | Ints) -> Windows:
        jobs = self._scenarios[scenario]
        deadline = np.inf if jobs.deadline is None else np.floor(jobs.deadline)
        on_time = np.minimum(deadline - jobs.duration, self.never - 1)
        starts = np.minimum([earliest, latest], self.never)
        release, duration, on_time, first, last = np.array(
            [jobs.release, jobs.duration, on_time, *starts], dtype=np.int64
        )
        return Windows(release, duration, on_time, first, last, self.never)
