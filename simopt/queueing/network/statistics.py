"""Compiled sums over one scenario's visits, by queue and by the period of their own release."""

import numpy as np

from simopt._arrays import Ints
from simopt._compiled import compiled_loop
from simopt.queueing.measures import Statistic
from simopt.queueing.network.records import Counters, Scratch, Totals, Visits

_at = np.uint64


@compiled_loop
def add_up(
    visits: Visits,
    counters: Counters,
    spans: Ints,
    arrived: int,
    until: float,
    scenario: int,
    totals: Totals,
    scratch: Scratch,
) -> None:
    """Add a finished run to the totals. A visit that is never reached never starts."""
    base, is_gone, is_stuck = spans[0], False, False
    counted, came_in, settled = (
        totals.counted[scenario],
        totals.visits[scenario],
        totals.settled[scenario],
    )
    period, came, when, patience = _at(0), 0.0, 0.0, np.inf
    for row in range(_at(spans[1]), _at(min(spans[2], base + arrived))):
        visit, queue = row - _at(base), _at(visits.queue[row])
        if not visits.follows[row]:
            is_gone = is_stuck = False
        if is_gone:
            continue
        if not is_stuck:
            period, came = _at(scratch.period[visit]), scratch.came[visit]
            when = min(scratch.start[visit], until)
            patience = visits.patience[row] if len(visits.patience) else np.inf
        finish = when + visits.duration[row]
        has_left = when - came > patience
        wait = patience if has_left else when - came
        is_stuck = wait == np.inf
        is_gone = has_left or (finish >= until and not is_stuck)
        came_in[queue, period] += 1
        settled[queue, period] = max(settled[queue, period], min(when, came + 2 * patience))
        if len(totals.starts) and not has_left:
            totals.starts[row] = when
        for k in range(_at(counters.first[queue]), _at(counters.first[queue + _at(1)])):
            statistic, value = counters.statistic[k], wait
            if statistic == Statistic.LATE or statistic == Statistic.LOST:
                is_late = statistic == Statistic.LATE and wait > counters.threshold[k]
                counts = wait > counters.grace[k] if has_left else is_stuck or is_late
                value = 1.0 if counts else 0.0
            elif statistic == Statistic.COST:
                is_overdue = len(visits.deadline) > 0 and finish > visits.deadline[row]
                value = visits.penalty if is_stuck or (is_overdue and not has_left) else wait
            elif statistic == Statistic.WAIT:
                value = visits.longest_wait if is_stuck else wait
            elif statistic == Statistic.LONG_WAIT:
                value = 1.0 if wait > counters.threshold[k] else 0.0
            else:
                value = 0.0
            counted[k, period] += value
    for q in range(len(visits.priority)):
        for k in range(counters.first[q], counters.first[q + 1]):
            if counters.statistic[k] == Statistic.LONG_QUEUE:
                _long_queues(visits, spans, q, int(counters.threshold[k]), counted[k], scratch)


@compiled_loop
def _long_queues(
    visits: Visits, spans: Ints, queue: int, most: int, found: np.ndarray, scratch: Scratch
) -> None:
    """Mark each period in which more than `most` are waiting just after a release."""
    line, came, base, last = scratch.line[queue], scratch.came, spans[0], 0
    for place in range(scratch.tail[queue]):
        now, period = came[line[place]], scratch.period[line[place]]
        if found[period] or not spans[1] <= base + line[place] < spans[2]:
            continue
        while last < scratch.tail[queue] and came[line[last]] <= now:
            last += 1
        other, waiting = last - 1, 0
        while waiting <= most and other >= 0 and scratch.start[line[other]] > now:
            patience = visits.patience[base + line[other]] if len(visits.patience) else np.inf
            waiting += came[line[other]] + patience > now
            other -= 1
        found[period] = waiting > most
