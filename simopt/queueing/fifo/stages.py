"""Running the queue a period at a time from many states at once, and merging those states."""

from typing import Any

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.fifo.records import (
    Measures,
    Sample,
    States,
    new_scratch,
)
from simopt.queueing.fifo.route import Route
from simopt.queueing.fifo.runs import advance_states, find_twins
from simopt.queueing.fifo.sharing import over_scenarios
from simopt.queueing.fifo.times import copy_times, keep_latest
from simopt.queueing.measures import Statistic
from simopt.queueing.queue import Queue

_MOST_FEATURES = 192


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
        self._width = width

    def route(self, centred: list[list[int]], scenarios: Ints) -> list[tuple[int, list[int]]]:
        """Lay out the stages. Return each one's period, and the measures that it adds to.

        Only the given scenarios are simulated, and all others have values of zero.
        """
        wanted = [index for measures in centred for index in measures]
        self._counted, self._scenarios = scenarios, len(scenarios)
        sample = self._sample._replace(first_job=self._sample.first_job[scenarios])
        self._route = route = Route.of(self._queue, sample, self._measures, wanted)
        return [(t % len(centred), adding) for t, adding in enumerate(route.adding, route.first)]

    def state_bytes(self, level: int) -> int:
        """Return the size of one state, at levels up to this one."""
        return 8 * self._scenarios * (min(max(level, self._sample.closing_level), self._width) + 4)

    def first(self, top: Ints) -> States:
        """Return an empty queue, or what the top levels leave after a lead-in."""
        nothing, only = np.zeros((self._scenarios, 1), np.int64), np.zeros(1, np.int64)
        state = States(nothing, nothing, np.empty((self._scenarios, 1, 0)))
        for period in range(self._route.first):
            state = self._advance(period, state, only, top[[period % len(top)]], only[:0])[0]
        return state

    def advance(
        self, stage: int, states: States, origins: Ints, levels: Ints
    ) -> tuple[States, Floats, Floats]:
        """Serve a stage's period from state `origins[i]` at `levels[i]`.

        Returns:
            The states after it; lower bounds on what it adds to the measures, by i, measure and
            scenario; and by i, the work that is left in each of the first scenarios.
        """
        measures = np.array(self._route.adding[stage], np.int64)
        period = self._route.first + stage
        after, values, features = self._advance(period, states, origins, levels, measures)
        if self._scenarios < (count := len(self._sample.first_job)):
            values, counted = np.zeros((*values.shape[:2], count)), values
            values[:, :, self._counted] = counted
        return after, values, features

    def _advance(
        self, period: int, states: States, origins: Ints, levels: Ints, measures: Ints
    ) -> tuple[States, Floats, Floats]:
        levels = self._queue.serving(levels, period % self._queue.horizon.periods)
        level = max(int(levels.max()), self._sample.closing_level, int(states.count.max()))
        values = np.empty((len(origins), len(measures), self._scenarios))
        work_left = np.empty((self._scenarios, len(origins)))
        find_twins(origins, levels, twins := np.empty_like(origins))
        rows = (origins, levels, twins, measures)
        given = (self._route.sample, self._route.measures, period, states, *rows)

        def work(first: int, last: int) -> None:
            scratch = new_scratch(self._route.sample, level, checkpoints=False)
            advance_states(*given, first, last, after, values, work_left, scratch)

        while True:
            after = self._empty(len(origins), min(level, self._width))
            over_scenarios(work, self._route.sample, len(origins), self._threads)
            if after.count.max() <= self._width:
                break
            self._width = int(1.25 * after.count.max())
        # Sums over scenarios would hide that each of two states is the better in some.
        features: Any = np.ascontiguousarray(work_left[:_MOST_FEATURES].T, np.float32)
        if (self._route.measures.statistic[measures] >= Statistic.LATE).all():
            # Once a backlog makes every job late, more of it changes little.
            np.sqrt(features, out=features)
        return after, values, features

    def merge(self, stage: int, states: States, groups: Ints) -> States:
        """Return, for each group of the states after a stage, one that is no worse than any.

        A state whose group is -1 is left out.
        """
        merged = self._empty(int(groups.max()) + 1, states.busy.shape[2])
        sample = self._route.sample
        given = (
            sample.duration,
            sample.first_job[:, 0].copy(),
            sample.opens[self._route.first + stage + 1],
        )

        def work(first: int, last: int) -> None:
            _merge(*given, states, groups, first, last, merged, np.empty(states.busy.shape[2] + 1))

        over_scenarios(work, sample, len(groups) // 4, self._threads)
        return merged

    def _empty(self, states: int, width: int) -> States:
        shape = (self._scenarios, states)
        return States(
            np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty((*shape, width))
        )


@compiled_loop
def _merge(
    duration: Floats,
    first_job: Ints,
    now: float,
    states: States,
    groups: Ints,
    first_scenario: int,
    last_scenario: int,
    merged: States,
    latest: Floats,
) -> None:
    """Take the furthest next job, and the earliest k-th latest finish for every k.

    No start falls when an earlier job's finish does, so nothing waits longer from that state.
    A member that is behind is first brought level, as if its waiting jobs all started now.
    """
    for s in range(first_scenario, last_scenario):
        jobs, counts, busy = states.job[s], states.count[s], states.busy[s]
        ahead = merged.job[s]
        for group in range(len(ahead)):
            ahead[group] = -1
        for i, group in enumerate(groups):
            if group >= 0 and jobs[i] > ahead[group]:
                ahead[group], merged.count[s, group] = jobs[i], i
        for group in range(len(ahead)):
            i = merged.count[s, group]
            merged.count[s, group] = counts[i]
            copy_times(busy[i], merged.busy[s, group], counts[i])
        for i, group in enumerate(groups):
            size = merged.count[s, group] if group >= 0 else 0
            if not size:
                continue
            own, best, missing = busy[i], merged.busy[s, group], size - counts[i]
            if jobs[i] == ahead[group] and missing <= 0:
                _lower(best, own[-missing:], size)
                continue
            for place in range(size):
                latest[place] = own[place - missing] if place >= missing else now
            latest[size] = np.inf
            for job in range(first_job[s] + jobs[i], first_job[s] + ahead[group]):
                keep_latest(latest, size, now + duration[job])
            _lower(best, latest, size)


@compiled_loop
def _lower(times: Floats, others: Floats, count: int) -> None:
    for place in range(np.uint64(count)):
        times[place] = others[place] if others[place] < times[place] else times[place]
