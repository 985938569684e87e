"""Two ways to write one scenario's queue as an integer program.

Both allow a job to start only in its turn, and only while fewer jobs than the level are in
service. Both also let it start later than it could, which the queue never does. That does no
harm: the queue's own schedule is among those allowed, and none starts any job sooner.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from ortools.sat.python import cp_model

from simopt._arrays import Ints
from simopt.staffing.direct.windows import Windows
from simopt.timer import Timer

# A whole number, or a CP-SAT variable or sum.
Term = Any


@dataclass(frozen=True)
class Staff:
    """The level that holds from each time until the next."""

    times: Sequence[int]
    levels: Sequence[Term]

    def index_at(self, minute: int) -> int:
        return bisect_right(self.times, minute) - 1


class Schedule(Protocol):
    """The variables and rows of one scenario. Building them raises `Stop` if time runs out."""

    def __init__(self, sat: cp_model.CpModel, windows: Windows, staff: Staff, timer: Timer): ...

    @staticmethod
    def size(windows: Windows) -> int:
        """Estimate the number of variables, without making any."""

    def start(self, job: int) -> Term:
        """Return when a job starts."""

    def started_by(self, job: int, minute: int) -> Term:
        """Return a literal for whether a job starts by a minute, or 0 or 1 if that is known."""

    def search_earliest_first(self) -> None:
        """Tell the solver to try each job in turn at its earliest start."""


class TimeIndexed:
    """The paper's program: a binary for whether each job has started by each minute.

    The paper's capacity rows for one minute all hold the same sum, and a big M. Here the sum
    appears once, and is enforced if any job starts then, which allows the same schedules.
    """

    def __init__(self, sat: cp_model.CpModel, windows: Windows, staff: Staff, timer: Timer):
        self._sat, self._duration = sat, windows.duration.tolist()
        self._earliest, self._latest = windows.earliest.tolist(), windows.latest.tolist()
        self._started: list[list[Term]] = []
        for job, (first, last) in enumerate(zip(self._earliest, self._latest, strict=True)):
            timer.check()
            self._started.append([sat.new_bool_var("") for _ in range(first, last)])
            for minute, started in enumerate(self._started[job], first):
                if minute + 1 < last:
                    sat.add_implication(started, self.started_by(job, minute + 1))
                if job and minute < self._latest[job - 1]:
                    sat.add_implication(started, self.started_by(job - 1, minute))
        last_finish, minute = windows.latest + windows.duration, 0
        while (first := bisect_left(self._latest, minute)) < len(windows):
            timer.check()
            minute = max(minute, self._earliest[first])
            if minute >= windows.never:
                break
            starters = range(first, bisect_right(self._earliest, minute))
            present = np.flatnonzero(last_finish[: starters.stop] > minute).tolist()
            self._add_capacity(minute, starters, present, staff.levels[staff.index_at(minute)])
            minute += 1

    def _add_capacity(self, minute: int, starters: range, present: list[int], level: Term) -> None:
        sat, by = self._sat, self.started_by
        busy = [by(job, minute) - by(job, minute - self._duration[job]) for job in present]
        within_level = sat.new_bool_var("")
        sat.add(_total(busy) <= level).only_enforce_if(within_level)
        for job in starters:
            starts_now = [by(job, minute), _negation(by(job, minute - 1))]
            if self._duration[job]:
                sat.add_bool_or([within_level]).only_enforce_if(starts_now)
            else:
                # It needs a free server, but gives it back before those behind it start.
                ahead = _total(busy[: bisect_left(present, job)])
                sat.add(ahead + 1 <= level).only_enforce_if(starts_now)

    @staticmethod
    def size(windows: Windows) -> int:
        # A job that takes no time has rows of its own, whose terms weigh like variables.
        weight = np.where(windows.duration > 0, 1, 1 + _maybe_in_service(windows) // 10)
        return int(((windows.latest - windows.earliest + 1) * weight).sum())

    def start(self, job: int) -> Term:
        return self._latest[job] - _total(self._started[job])

    def started_by(self, job: int, minute: int) -> Term:
        if self._earliest[job] <= minute < self._latest[job]:
            return self._started[job][minute - self._earliest[job]]
        return int(minute >= self._latest[job])

    def search_earliest_first(self) -> None:
        literals = [started for job in self._started for started in job]
        self._sat.add_decision_strategy(literals, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)


class Pairwise:
    """An integer start for each job, and a binary for whether each earlier job is still in service.

    Its size does not grow with the number of minutes.
    """

    def __init__(self, sat: cp_model.CpModel, windows: Windows, staff: Staff, timer: Timer):
        self._sat = sat
        self._earliest, self._latest = windows.earliest.tolist(), windows.latest.tolist()
        self._starts: list[Term] = []
        self._started: dict[tuple[int, int], Term] = {}
        duration, last_finish = windows.duration.tolist(), windows.latest + windows.duration
        before: dict[int, Term] = {}
        for job, (first, last) in enumerate(zip(self._earliest, self._latest, strict=True)):
            timer.check()
            start = sat.new_int_var(first, last, "")
            self._starts.append(start)
            if job:
                sat.add(start >= self._starts[job - 1])
            busy, certain = {}, 0
            for ahead in np.flatnonzero(last_finish[:job] > first).tolist():
                if self._earliest[ahead] + duration[ahead] > last:
                    certain += 1
                    continue
                busy[ahead] = in_service = sat.new_bool_var("")
                finish = self._starts[ahead] + duration[ahead]
                sat.add(finish > start).only_enforce_if(in_service)
                sat.add(finish <= start).only_enforce_if(~in_service)
                if ahead in before:
                    sat.add_implication(in_service, before[ahead])
            before, needed = busy, _total(list(busy.values())) + certain + 1
            ends = [*staff.times[1:], windows.never]
            for k in range(staff.index_at(first), staff.index_at(last) + 1):
                too_soon, by_its_end = (
                    self.started_by(job, edge - 1) for edge in (staff.times[k], ends[k])
                )
                sat.add(needed <= staff.levels[k]).only_enforce_if(_negation(too_soon), by_its_end)

    @staticmethod
    def size(windows: Windows) -> int:
        return int(_maybe_in_service(windows).sum()) + 2 * len(windows)

    def start(self, job: int) -> Term:
        return self._starts[job]

    def started_by(self, job: int, minute: int) -> Term:
        if not self._earliest[job] <= minute < self._latest[job]:
            return int(minute >= self._latest[job])
        if (job, minute) not in self._started:
            self._started[job, minute] = started = self._sat.new_bool_var("")
            self._sat.add(self._starts[job] <= minute).only_enforce_if(started)
            self._sat.add(self._starts[job] > minute).only_enforce_if(~started)
        return self._started[job, minute]

    def search_earliest_first(self) -> None:
        order = (cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
        self._sat.add_decision_strategy(self._starts, *order)


def _maybe_in_service(windows: Windows) -> Ints:
    """Count, for each job, the earlier ones that may be unfinished when it starts."""
    finished = np.sort(windows.latest + windows.duration).searchsorted(windows.earliest, "right")
    return np.maximum(np.arange(len(windows)) - finished, 0)


def _total(terms: Sequence[Term]) -> Term:
    return cp_model.LinearExpr.sum(terms)


def _negation(literal: Term) -> Term:
    return 1 - literal if isinstance(literal, int) else ~literal
