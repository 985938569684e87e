"""Making each call in a process apart, so that it can be ended, and a crash costs it alone."""

import math
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, wait
from typing import Any

from simopt.errors import SimoptError
from simopt.parallel.calls import Call, Raised, Returned, attempt
from simopt.parallel.processes import WorkerProcess

_SECONDS_BETWEEN_CHECKS = 0.2


class WorkerDied(SimoptError):
    """The process that was making a call is gone."""


class TimedOut(SimoptError):
    """A call passed its timeout, and its process was ended."""


class Sandboxes:
    """One process for each caller at a time, kept for the next call while it is healthy."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._closed = False

    def run(self, call: Call, is_wanted: Callable[[], bool] = lambda: True) -> Returned | Raised:
        """Make a call, and end it early if it is no longer wanted. Any thread may call this.

        Raises:
            WorkerDied: if its process crashes or is ended.
            TimedOut: if it passes its timeout.
        """
        sandbox, is_new = self._take()
        has_begun = False
        try:
            _result(sandbox.submit(call.warm_up or _nothing), None, is_wanted)
            has_begun = True
            outcome = _result(sandbox.submit(attempt, call.work), call.timeout, is_wanted)
        except BaseException as error:
            self._end(sandbox)
            if not isinstance(error, BrokenExecutor):
                raise
            if is_new or has_begun:
                raise _died(error) from None
            return self.run(call, is_wanted)  # It died while idle, which is no fault of this call.
        self._give_back(sandbox)
        return outcome

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            self._busy.update(self._idle)
            self._idle.clear()
            sandboxes = list(self._busy)
        for sandbox in sandboxes:
            self._end(sandbox)

    def _take(self) -> tuple[WorkerProcess, bool]:
        with self._lock:
            if self._closed:
                raise WorkerDied("The workers have been shut down.")
            is_new = not self._idle
            sandbox = WorkerProcess() if is_new else self._idle.pop()
            self._busy.add(sandbox)
        return sandbox, is_new

    def _give_back(self, sandbox: WorkerProcess) -> None:
        with self._lock:
            if sandbox in self._busy:
                self._busy.remove(sandbox)
                self._idle.append(sandbox)

    def _end(self, sandbox: WorkerProcess) -> None:
        with self._lock:
            if sandbox not in self._busy:
                return
            self._busy.remove(sandbox)
        sandbox.end()


def _nothing() -> None:
    """Shows that a process is alive."""


def _result(future: Future[Any], timeout: float | None, is_wanted: Callable[[], bool]) -> Any:
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while not wait([future], min(_SECONDS_BETWEEN_CHECKS, deadline - time.monotonic())).done:
        if time.monotonic() >= deadline:
            raise TimedOut(f"The run was ended after {timeout:g} seconds.")
        if not is_wanted():
            raise WorkerDied("The call was cancelled.")
    return future.result()


def _died(error: BrokenExecutor) -> WorkerDied:
    cause = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
    how = f" with {cause[1]}" if cause else ""
    return WorkerDied(f"A worker's process died{how}. It may have run out of memory.")
