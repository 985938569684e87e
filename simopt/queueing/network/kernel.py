"""The compiled simulator of teams. It moves from one event to the next."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop
from simopt.queueing.network.records import (
    NOBODY,
    Counters,
    Extent,
    Scratch,
    Timeline,
    Totals,
    Visits,
)
from simopt.queueing.network.statistics import add_up

# Unsigned indices spare Numba its check for negative ones.
_at = np.uint64
_ONE = _at(1)


@compiled_loop
def run_scenarios(
    visits: Visits,
    timeline: Timeline,
    extent: Extent,
    counters: Counters,
    first: int,
    last: int,
    totals: Totals,
    scratch: Scratch,
) -> None:
    """Simulate some scenarios, and add what they give to `totals`."""
    for scenario in range(first, last):
        spans, low, high = extent.visits[scenario], totals.low[scenario], totals.high[scenario]
        arrived = _serve(visits, timeline, spans, extent.until, low, high, scratch)
        add_up(visits, counters, spans, arrived, extent.until, scenario, totals, scratch)


@compiled_loop
def _serve(
    visits: Visits,
    timeline: Timeline,
    spans: Ints,
    until: float,
    low: Ints,
    high: Ints,
    scratch: Scratch,
) -> int:
    """Run until all the visits that count are settled. Return the number of the next to arrive."""
    base = spans[0]
    own_first, own_last, size = spans[1] - base, spans[2] - base, spans[3] - base
    release, duration = visits.release[base:], visits.duration[base:]
    queue, follows, patience = visits.queue[base:], visits.follows[base:], visits.patience[base:]
    came, start, _, team_of, line, head, tail, busy, finish, finishing = scratch
    for k in range(len(head)):
        head[k] = tail[k] = busy[k] = 0
    finish[0] = np.inf
    arrived = stretch = unsettled = 0
    serving = _at(0)
    # Sets of queues, as bits: those in which any wait, and those in which any may be able to start.
    waiting = hopeful = _at(0)
    arrival = release[0] if size else np.inf
    while arrived < own_last or unsettled:
        now = min(timeline.begins[_at(stretch + 1)], finish[serving], arrival)
        if now >= until:
            break
        while timeline.begins[_at(stretch + 1)] <= now:
            stretch += 1
            hopeful = waiting
        period = timeline.period[_at(stretch)]
        while True:
            while finish[serving] <= now:
                done = finishing[serving]
                serving -= _ONE
                busy[_at(team_of[_at(done)])] -= 1
                hopeful |= waiting & _at(visits.serves[_at(team_of[_at(done)])])
                if done + 1 < size and follows[_at(done + 1)]:
                    hopeful |= _join(done + 1, queue[_at(done + 1)], now, period, scratch)
            while arrival <= now:
                hopeful |= _join(arrived, queue[_at(arrived)], now, period, scratch)
                unsettled += own_first <= arrived < own_last
                arrived += 1
                while arrived < size and follows[_at(arrived)]:
                    arrived += 1
                arrival = release[_at(arrived)] if arrived < size else np.inf
            if not hopeful:
                break
            waiting |= hopeful
            chosen, chosen_queue, team, left = NOBODY, _at(0), 0, hopeful
            while left:
                q = _at(trailing_zeros(left))
                left ^= _ONE << q
                visit, free = line[q, _at(head[q])], NOBODY
                while len(patience) and now - came[_at(visit)] > patience[_at(visit)]:
                    start[_at(visit)] = now
                    head[q] += 1
                    unsettled -= own_first <= visit < own_last
                    if head[q] == tail[q]:
                        waiting ^= _ONE << q
                        break
                    visit = line[q, _at(head[q])]
                else:
                    free = _free_team(visits.teams[q], timeline, stretch, busy, high)
                if free == NOBODY:
                    hopeful ^= _ONE << q
                elif chosen == NOBODY or (visits.priority[q], came[_at(visit)], visit) < (
                    visits.priority[chosen_queue],
                    came[_at(chosen)],
                    chosen,
                ):
                    chosen, chosen_queue, team = visit, q, free
            if chosen == NOBODY:
                break
            head[chosen_queue] += 1
            waiting ^= _at(head[chosen_queue] == tail[chosen_queue]) << chosen_queue
            hopeful &= waiting
            busy[_at(team)] += 1
            resource = timeline.resource[_at(stretch), _at(team)]
            if resource != NOBODY:
                low[_at(resource)] = max(low[_at(resource)], busy[_at(team)])
            start[_at(chosen)], team_of[_at(chosen)] = now, team
            _insert(finish, finishing, serving, now + duration[_at(chosen)], chosen)
            serving += _ONE
            if not (chosen + 1 < size and follows[_at(chosen + 1)]):
                unsettled -= own_first <= chosen < own_last
    return arrived


@compiled_loop
def _free_team(teams: Ints, timeline: Timeline, stretch: int, busy: Ints, high: Ints) -> int:
    """Return the first team with room. Those before it would have none up to `high` either."""
    at = _at(stretch)
    for team in teams:
        if team == NOBODY or busy[_at(team)] < timeline.level[at, _at(team)]:
            return int(team)
        resource = timeline.resource[at, _at(team)]
        if resource != NOBODY:
            high[_at(resource)] = min(high[_at(resource)], busy[_at(team)])
    return NOBODY


@compiled_loop
def _join(visit: int, queue: int, now: float, period: int, scratch: Scratch) -> np.uint64:
    """Put a visit behind those that came earlier or are earlier rows. Return its queue's bit."""
    q, came = _at(queue), scratch.came
    came[_at(visit)], scratch.start[_at(visit)], scratch.period[_at(visit)] = now, np.inf, period
    place = scratch.tail[q]
    while place > scratch.head[q]:
        ahead = scratch.line[q, _at(place - 1)]
        if came[_at(ahead)] < now or ahead < visit:
            break
        scratch.line[q, _at(place)] = ahead
        place -= 1
    scratch.line[q, _at(place)] = visit
    scratch.tail[q] += 1
    return _ONE << q


@compiled_loop
def _insert(times: Floats, items: Ints, last: np.uint64, time: float, item: int) -> None:
    """Add to a list that falls from infinity. Up to some 200 in service, that beats a heap."""
    while times[last] < time:
        times[last + _ONE], items[last + _ONE] = times[last], items[last]
        last -= _ONE
    times[last + _ONE], items[last + _ONE] = time, item
