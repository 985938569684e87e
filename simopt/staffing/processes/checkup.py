"""What a few runs show to be amiss in a user's model."""

from collections.abc import Iterator

import numpy as np

from simopt._arrays import Ints
from simopt.errors import WARNING, InputError, nearest_spelling
from simopt.queueing.clock import DAY
from simopt.queueing.processes.log import Log
from simopt.queueing.processes.scenario import Seeds
from simopt.queueing.processes.symptoms import draws_in_order
from simopt.staffing.processes.calls import Calls
from simopt.staffing.system import System

_REPEATED, _COMPARED = 2, 5
# A few jobs may take a while to make their first request.
_AT_NIGHT = 0.1
# A lap that has less than this share of the first's requests only finishes that lap's jobs.
_LEAST_OF_A_LAP = 0.5


class Checkup:
    """Repeats a few calls, and makes a few with too few staff.

    Raises:
        InputError: if the model uses no team, or stops making arrivals in a plan that repeats.
    """

    def __init__(self, system: System, calls: Calls, top: Ints) -> None:
        assert isinstance(system.scenarios, Seeds)
        self._system, self._calls, indices = system, calls, system.scenarios.indices
        self._ample = ample = calls.logs(top, indices[:200])
        self._check_requests(ample)
        again = dict(calls.anew(top, indices[:_REPEATED]))
        self.is_repeatable = all(ample[indices.index(k)].is_same(again[k]) for k in again)
        few = system.queue.on_shift(np.maximum(system.load.astype(np.int64), 1))
        self._tight = calls.logs(np.minimum(few, top), indices[:_COMPARED])

    def notes(self) -> list[str]:
        """Return a warning for each fault."""
        return [f"{WARNING}{fault}" for fault in self._faults()]

    def _faults(self) -> Iterator[str]:
        model, ample = self._system.model, self._ample
        if not self.is_repeatable:
            stored = " If the store's calls came from other data, name a new file." * bool(
                self._calls.reused
            )
            yield (
                "the same scenario gave different runs under the same plan, so plans are compared "
                "on different jobs, and there is no bound. Draw every random number from "
                f'scenario.rng("a name"), and keep nothing from one run to the next.{stored}'
            )
        elif draws_in_order(zip(ample, self._tight, strict=False)):
            yield (
                "the model seems to draw random numbers in the order of events: under another "
                "plan, the same job takes another time. That noise can hide the best plan. Draw "
                "all that a job needs as it arrives, or give each its own stream, as with "
                'scenario.rng(f"patient {number}").'
            )
        if any(log.was_stopped for log in ample):
            stop = model.queue.latest_start(self._system.scenarios)
            yield (
                f"even with the most staff, jobs were unfinished when runs were stopped at minute "
                f"{stop:g}. Their requests after closing count in the last period. End each loop "
                "at scenario.end, release what is held, or set overrun_minutes."
            )
        if unusual := self._odd_hours():
            yield (
                f"{unusual}. The clock runs on through the night, so each day opens 1,440 minutes "
                "after the last. Make arrivals in the open hours of every day."
            )
        leaves = any(_has_cancelled(log) for log in self._tight)
        if leaves and not (model.record_prices or any(t.counts_lost for t in model.targets)):
            yield (
                "requests that are cancelled cut the waiting short, and nothing in the study "
                "counts them. Add a service-level or abandonment target."
            )
        named = {*model.record_prices, *(target.name for target in model.targets if target.name)}
        for name in sorted(named - self._calls.recorded):
            seen = self._calls.recorded
            hint = nearest_spelling(name, seen) if seen else "Call scenario.record."
            yield f'no run recorded "{name}". {hint}'

    def _odd_hours(self) -> str | None:
        """Say if jobs arrive between two days' hours, or on some days only."""
        horizon, arrivals = self._system.queue.horizon, []
        for table in (log.requests for log in self._ample):
            first = table[np.unique(table["job"], return_index=True)[1]]
            arrivals += first["release"][first["counts"]].tolist()
        times = np.array(arrivals) % horizon.end
        period = horizon.period_of(times).clip(0)
        if (is_shut := times >= horizon.ends[period]).sum() > _AT_NIGHT * len(times):
            return f"{is_shut.mean():.0%} of jobs arrive in closed hours"
        is_first_day = horizon.days > 1 and len(times) and times.max() < DAY
        goes_on = any(log.requests["release"].max(initial=0) >= DAY for log in self._ample)
        return "every request is on the first day" if is_first_day and not goes_on else None

    def _check_requests(self, ample: list[Log]) -> None:
        queue, name = self._system.queue, self._system.model.name
        release = np.concatenate([log.requests["release"] for log in ample])
        if not (release < queue.horizon.end).any():
            raise InputError(
                f"{name}: the process requested no team before closing, at minute "
                f"{queue.horizon.end:g}. Time is minutes from start. Start each process with "
                'env.process, and use teams["name"] where you had a simpy.Resource.'
            )
        first, second = np.histogram(release, queue.horizon.end * np.arange(3))[0]
        if queue.repeats and second < _LEAST_OF_A_LAP * first:
            raise InputError(
                f"{name}: a study that never closes is worked lap after lap, and the model's "
                f"arrivals stop after minute {queue.horizon.end:g}. Make them until scenario.end, "
                "or set repeats = false for a single day with an empty start."
            )


def _has_cancelled(log: Log) -> bool:
    return bool((np.isinf(log.requests["start"]) & np.isfinite(log.requests["end"])).any())
