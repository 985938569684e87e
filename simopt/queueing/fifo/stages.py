"""Running the queue a period at a time from many states at once, and merging those states."""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled
from simopt.queueing.fifo.records import (
    Measures,
    Sample,
    States,
    new_scratch,
)
from simopt.queueing.fifo.runs import advance_states
from simopt.queueing.fifo.sharing import over_scenarios
from simopt.queueing.measures import Statistic
from simopt.queueing.queue import Queue

_MOST_FEATURES = 50


class QueueStages:
    """The queue between periods. A state holds a checkpoint for every scenario.

    Args:
        width: a first guess at the most jobs that are in service at a period's end.
    """

    def __init__(
        self,
        queue: Queue,
        sample: Sample,
        measures: Measures,
        threads: int,
        width: int,
    ) -> None:
        self._sample, self._measures, self._threads = sample, measures, threads
        self._queue = queue
        self._scenarios, self._width = len(sample.first_job), width

    def state_bytes(self, level: int) -> int:
        """Return the size of one state, at levels up to this one."""
        return 8 * self._scenarios * (max(level, self._sample.closing_level) + 4)

    def first(self, top: Ints) -> States:
        """Return an empty queue, or what the top levels leave after a lead-in."""
        nothing, only = np.zeros((self._scenarios, 1), np.int64), np.zeros(1, np.int64)
        state = States(nothing, nothing, np.empty((self._scenarios, 1, 0)))
        for period in range(-self._sample.lead_in, 0):
            state = self.advance(period, state, only, top[[period % len(top)]], only[:0])[0]
        return state

    def advance(
        self, period: int, states: States, origins: Ints, levels: Ints, measures: Ints
    ) -> tuple[States, Floats, Floats]:
        """Serve a period from state `origins[i]` at `levels[i]`.

        Returns:
            The states after it; lower bounds on that period's measures, by i, measure and
            scenario; and by i, the work that is left in each of some groups of scenarios.
        """
        levels = self._queue.serving(levels, period % self._queue.horizon.periods)
        period += self._sample.lead_in
        level = max(int(levels.max()), self._sample.closing_level, int(states.count.max()))
        values = np.empty((len(origins), len(measures), self._scenarios))
        work_left = np.empty((self._scenarios, len(origins)))
        given = (self._sample, self._measures, period, states, origins, levels, measures)

        def work(first: int, last: int) -> None:
            scratch = new_scratch(self._sample, level)
            advance_states(*given, first, last, after, values, work_left, scratch)

        while True:
            after = self._empty(len(origins), min(level, self._width))
            over_scenarios(work, self._sample, len(origins), self._threads)
            if after.count.max() <= self._width:
                break
            self._width = int(1.25 * after.count.max())
        groups = np.arange(0, self._scenarios, -(-self._scenarios // _MOST_FEATURES))
        if (self._measures.statistic[measures] >= Statistic.LATE).all():
            # Once a backlog makes every job late, more of it changes little.
            np.sqrt(work_left, out=work_left)
        return after, values, np.add.reduceat(work_left, groups).T

    def merge(self, period: int, states: States, groups: Ints) -> States:
        """Return, for each group of the states after a period, one that is no worse than any.

        A state whose group is -1 is left out.
        """
        merged = self._empty(int(groups.max()) + 1, states.busy.shape[2])
        sample = self._sample
        given = (
            sample.duration,
            sample.first_job[:, 0].copy(),
            sample.opens[sample.lead_in + period + 1],
        )

        def work(first: int, last: int) -> None:
            _merge(*given, states, groups, first, last, merged)

        over_scenarios(work, sample, len(groups) // 4, self._threads)
        return merged

    def _empty(self, states: int, width: int) -> States:
        shape = (self._scenarios, states)
        return States(
            np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty((*shape, width))
        )


@compiled
def _merge(
    duration: Floats,
    first_job: Ints,
    now: float,
    states: States,
    groups: Ints,
    first_scenario: int,
    last_scenario: int,
    merged: States,
) -> None:
    """Take the furthest next job, and the earliest k-th latest finish for every k.

    No start falls when an earlier job's finish does, so nothing waits longer from that state.
    A member that is behind is first brought level, as if its waiting jobs all started now.
    """
    width = states.busy.shape[2]
    latest = np.empty(width)
    for s in range(first_scenario, last_scenario):
        for group in range(merged.job.shape[1]):
            merged.job[s, group] = -1
        for i in range(len(groups)):
            group = groups[i]
            if group >= 0 and states.job[s, i] > merged.job[s, group]:
                merged.job[s, group], merged.count[s, group] = states.job[s, i], states.count[s, i]
                for place in range(states.count[s, i]):
                    merged.busy[s, group, place] = states.busy[s, i, place]
        for i in range(len(groups)):
            group = groups[i]
            if group < 0:
                continue
            size, count = merged.count[s, group], states.count[s, i]
            for place in range(size):
                own = place + count - size
                latest[place] = states.busy[s, i, own] if own >= 0 else now
            for job in range(states.job[s, i], merged.job[s, group] if size else 0):
                finish, place = now + duration[first_job[s] + job], 0
                if finish > latest[0]:
                    while place + 1 < size and latest[place + 1] < finish:
                        latest[place] = latest[place + 1]
                        place += 1
                    latest[place] = finish
            for place in range(size):
                merged.busy[s, group, place] = min(merged.busy[s, group, place], latest[place])
