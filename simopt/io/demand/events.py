"""Logs that have a row for each event of a job, as Asterisk's queue_log has."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import InputError
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.column import Column, quoted
from simopt.io.tables.headings import name_of, words_of
from simopt.io.tables.notes import Say
from simopt.io.tables.stamps import Stamps

Step = Literal["arrival", "answered", "end"]
EventNames = Mapping[Step, Sequence[str]]

_STEPS: tuple[Step, ...] = ("arrival", "answered", "end")
_OTHER = len(_STEPS)
_ASTERISK = {
    "enterqueue": "arrival",
    "connect": "answered",
    "completeagent": "end",
    "completecaller": "end",
    "transfer": "end",
    "blindtransfer": "end",
    "attendedtransfer": "end",
}
_WORDS = {
    "arrival": "arrival arrive arrived arrives enter entered enqueue enqueued queued offered "
    "created join joined",
    "answered": "answer answered connect connected start started begin begins began pickup",
    "end": "end ended ends complete completed finish finished hangup disconnect disconnected "
    "depart departed departs departure done",
}
_SIDE_STEPS = {"hold", "ivr", "ring", "ringing", "wait", "no", "not", "abandon", "abandoned"}
_QUEUE_LOG = ("time", "call id", "queue", "agent", "event", *(f"data{n}" for n in range(1, 11)))
_QUEUE_EVENTS = {"QUEUESTART", "CONFIGRELOAD", "ADDMEMBER", "ENTERQUEUE", "CONNECT", "PAUSE"}
_CALL_RECORDS = (
    "accountcode src dst dcontext clid channel dstchannel lastapp lastdata start answer end "
    "duration billsec disposition amaflags uniqueid userfield peeraccount linkedid sequence"
)
_DISPOSITIONS = {"ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION"}


def asterisk_headings(rows: list[list[str]]) -> Sequence[str]:
    """Return the headings of Asterisk's queue_log or Master.csv, which are written without any."""
    first = rows[0] if rows else []
    if len(first) > 14 and first[14] in _DISPOSITIONS and first[13].isdecimal():
        return _CALL_RECORDS.split()
    is_event = len(first) > 4 and first[0][:4].isdecimal() and first[4].isupper()
    is_queue_log = is_event and any(row[4] in _QUEUE_EVENTS for row in rows if len(row) > 4)
    return _QUEUE_LOG if is_queue_log else ()


def _step(text: str, names: EventNames) -> int:
    """Return the number of the step that an event is. The study's own names come first."""
    for step, own in names.items():
        if name_of(text) in map(name_of, own):
            return _STEPS.index(step)
    words = words_of(text)
    steps = [step for step in _STEPS if words & set(_WORDS[step].split())]
    usual = _ASTERISK.get(text) or (steps[-1] if steps and not words & _SIDE_STEPS else None)
    # Wrap-up is still work, so that it starts is no step, but its end is the job's.
    if usual == "answered" and words & {"wrap", "acw"}:
        return _OTHER
    return _OTHER if usual is None or usual in names else _STEPS.index(usual)


def find_events(layout: Layout, names: EventNames) -> None:
    """Find a column of events and one that says whose they are, if the log is of that kind."""
    table = layout.table
    found = [
        place
        for place in layout.unused
        if len({_step(cell, names) for cell in table.first_cells(place)} - {_OTHER}) > 1
        or ("enterqueue" in table.first_cells(place) or table.names[place] == "event")
    ]
    is_asked_for = bool(names) or "event" in layout.places
    if not is_asked_for and (not found or "event" in layout.mapped):
        return
    others = [place for place in layout.unused if place not in found]
    repeating = [at for at in others if len(set(c := table.first_cells(at))) < len(c)]
    ids = layout.fitting(*meanings.EVENT_ID, among=repeating)
    # In a log of jobs, a column of outcomes has the same words.
    has_work = layout.known("duration") or "duration" in layout.places or layout.known("end")
    if has_work:
        ids = [at for at in ids if any(_goes_through_steps(layout, at, each) for each in found)]
    if not is_asked_for and not (ids or "id" in layout.places):
        return
    layout.choose("event", found)
    layout.choose("id", layout.fitting(meanings.EVENT_ID[1], among=ids) or ids)
    for role in ("event", "id"):
        layout.require(role)


def _goes_through_steps(layout: Layout, ids: int, events: int) -> bool:
    """Whether most of the first jobs both arrive and end."""
    steps: dict[str, set[int]] = {}
    for job, event in zip(*map(layout.table.first_cells, (ids, events)), strict=False):
        steps.setdefault(job, set()).add(_step(event, {}))
    return 2 * sum({0, 2} <= each for each in steps.values()) > len(steps)


def jobs_of_events(
    ids: Column, events: Column, stamps: Stamps, names: EventNames, say: Say
) -> tuple[Ints, Floats]:
    """Return the row at which each job arrived, and its minutes from answer to end, or NaN.

    A call that enters a queue again, as after a transfer, is a new job.
    """
    step, is_arrival = _steps(events, stamps, names, say)
    jobs = _Jobs(ids, stamps, step != _OTHER, is_arrival)
    answered, ended = jobs.when(step == 1, np.fmin), jobs.when(step == 2, np.fmax)
    return jobs.arrivals, np.where(ended >= answered, (ended - answered) / 60, np.nan)


def waits_of_events(
    ids: Column, events: Column, stamps: Stamps, names: EventNames, marked: Bools | None
) -> tuple[Floats, Bools]:
    """Return the minutes that each of the same jobs waited, and whether it then hung up.

    A job that was neither answered nor hung up, as after a time-out, waited until its last event.

    Args:
        marked: the rows of hang-ups. By default, an "abandon", or an end with no answer before it.
    """
    step, is_arrival = _steps(events, stamps, names, lambda note: None)
    if marked is None:
        marked = (step == 2) | events.parsed(lambda text: "abandon" in text, bool)
    is_timed = ~np.isnan(stamps.second)
    jobs = _Jobs(ids, stamps, is_timed, is_arrival)
    answered, left = jobs.when(step == 1, np.fmin), jobs.when(marked, np.fmax)
    hung_up = np.isnan(answered) & ~np.isnan(left)
    until = np.where(hung_up, left, np.fmin(answered, jobs.when(is_timed, np.fmax)))
    return (until - jobs.when(is_arrival, np.fmin)) / 60, hung_up


def _steps(events: Column, stamps: Stamps, names: EventNames, say: Say) -> tuple[Ints, Bools]:
    """Return the step that each row is, and whether a job arrives with it."""
    step = events.parsed(lambda text: _step(text, names), np.int64)
    step[np.isnan(stamps.second)] = _OTHER
    # With no queue to speak of, a job arrives when it is answered.
    first_step = 0 if (step == 0).any() or "arrival" in names else 1
    if not (step == first_step).any():
        raise InputError(
            f"{events.file}: no {quoted(events.heading)} is an arrival. Name the events, as with "
            'events = { arrival = "...", answered = "...", end = "..." }.'
        )
    if first_step:
        say("no event is an arrival, so jobs arrive when answered. If one is, set events.arrival.")
    return step, step == first_step


class _Jobs:
    """Which job each of the used rows belongs to.

    Attributes:
        arrivals: the row at which each job arrived, in the file's order.
    """

    def __init__(self, ids: Column, stamps: Stamps, used: Bools, is_arrival: Bools) -> None:
        numbers: dict[str, int] = {}
        caller = ids.parsed(lambda text: numbers.setdefault(text, len(numbers)), np.int64)
        self._moment = (stamps.day - stamps.day.min()) * DAY_SECONDS + stamps.second
        rows = np.flatnonzero(used)
        rows = rows[np.lexsort((self._moment[rows], caller[rows]))]
        arrivals, job = rows[is_arrival[rows]], is_arrival[rows].cumsum() - 1
        # Events before a call's first arrival are those of a job that the file starts too late for.
        is_own = (job >= 0) & (caller[rows] == caller[arrivals[job]])
        self._rows, self._job = rows[is_own], job[is_own]
        self._order = np.argsort(arrivals)
        self.arrivals: Ints = arrivals[self._order]

    def when(self, marked: Bools, pick: np.ufunc) -> Floats:
        """Return the second of each job's first or last marked row, or NaN if it has none."""
        seconds, chosen = np.full(len(self.arrivals), np.nan), marked[self._rows]
        pick.at(seconds, self._job[chosen], self._moment[self._rows[chosen]])
        return seconds[self._order]
