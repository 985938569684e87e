"""Running each run in a process apart, so that a crash or a hang costs that run alone."""

import multiprocessing
import pickle
import re
import threading
from concurrent.futures import BrokenExecutor
from functools import cache
from multiprocessing.util import Finalize

from simopt.parallel.processes import ProcessPool
from simopt.staffing.solving.compiling import compile_ahead
from simopt.studies.row import FAILED, TIMED_OUT, Row

_IDLE_SECONDS = 60


class Sandboxes:
    """One process for each caller at a time, kept for the next run while it is healthy."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[ProcessPool] = []
        self._busy: set[ProcessPool] = set()
        self._closed = False

    def run(self, packed_run: bytes, timeout: float | None) -> Row:
        """Return the run's row, or one that says why it has none. Any thread may call this."""
        sandbox = self._take()
        try:
            row = sandbox.submit(_run, packed_run).result(timeout)
        except TimeoutError:
            row = Row(status=TIMED_OUT, reason=f"The run was ended after {timeout:g} seconds.")
        except BrokenExecutor as error:
            cause = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            reason = "The run's process died" + (f" with {cause[1]}" if cause else "")
            row = Row(status=FAILED, reason=f"{reason}. It may have run out of memory.")
        else:
            self._give_back(sandbox)
            return row
        self._end(sandbox)
        return row

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            self._busy.update(self._idle)
            self._idle.clear()
            sandboxes = list(self._busy)
        for sandbox in sandboxes:
            self._end(sandbox)

    def _take(self, *, new: bool = False) -> ProcessPool:
        """Return a process that is warmed up, so that starting counts against no run's time."""
        with self._lock:
            if self._closed:
                raise BrokenExecutor("The study has ended.")
            new = new or not self._idle
            sandbox = ProcessPool(1, _IDLE_SECONDS) if new else self._idle.pop()
            self._busy.add(sandbox)
        try:
            sandbox.submit(compile_ahead).result()
        except BrokenExecutor:
            self._end(sandbox)
            if new:
                raise
            return self._take(new=True)  # It died while idle, which is no fault of this run.
        return sandbox

    def _give_back(self, sandbox: ProcessPool) -> None:
        with self._lock:
            if sandbox in self._busy:
                self._busy.remove(sandbox)
                self._idle.append(sandbox)

    def _end(self, sandbox: ProcessPool) -> None:
        with self._lock:
            if sandbox not in self._busy:
                return
            self._busy.remove(sandbox)
        sandbox.shutdown(cancel_futures=True)


def run_on_cluster(packed_run: bytes, timeout: float | None) -> Row:
    """The task that a Dask worker is given."""
    return _on_this_worker().run(packed_run, timeout)


@cache
def _on_this_worker() -> Sandboxes:
    # A daemon may have no children, lest they be orphaned. Ours end when their parent does.
    multiprocessing.current_process().daemon = False
    sandboxes = Sandboxes()
    # A worker that is closing waits for its children before it runs any `atexit` function.
    Finalize(None, sandboxes.close, exitpriority=100)
    return sandboxes


def _run(packed_run: bytes) -> Row:
    try:
        row: Row = pickle.loads(packed_run)()
    except BaseException as error:  # A model that calls sys.exit fails like any other.
        return Row.failure(error)
    return row
