"""A local worker process, which uses one thread and ends when its parent does."""

import multiprocessing.resource_tracker
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from multiprocessing import Pipe
from typing import Any, TypeVar

import loky
import loky.backend.resource_tracker

T = TypeVar("T")

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
# Without this, a new Python looks in the working folder first, and takes a user's random.py for
# the standard one. Once a worker has started, loky gives it its parent's `sys.path`.
_SAFE_PATH = "PYTHONSAFEPATH"
_ENVIRONMENT_LOCK = threading.Lock()
# A process with nothing to do ends after this, and is replaced when it is needed.
_IDLE_SECONDS = 60


def cores() -> int:
    """Return the number of cores that this process may use, within any container's quota."""
    return int(loky.cpu_count())


class WorkerProcess:
    """Makes one call at a time."""

    def __init__(self) -> None:
        with _ENVIRONMENT_LOCK:
            _start_trackers()
            safe_path = os.environ.get(_SAFE_PATH)
        # Nothing is ever sent. The system closes our end however this process dies.
        self._theirs, self._ours = Pipe(duplex=False)
        self._pool = loky.ProcessPoolExecutor(
            1,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(self._theirs, safe_path),
            env=_ONE_THREAD | {_SAFE_PATH: "1"},
        )

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        future: Future[T] = self._pool.submit(function, *args)
        return future

    def end(self) -> None:
        """Kill the process, and any call that it is making."""
        self._pool.shutdown(kill_workers=True)
        self._ours.close()
        self._theirs.close()


@cache
def _start_trackers() -> None:
    """Start the helper processes that loky needs. They take no environment but our own."""
    before = os.environ.get(_SAFE_PATH)
    _set_safe_path("1")
    try:
        loky.backend.resource_tracker.ensure_running()
        if os.name == "posix":
            multiprocessing.resource_tracker.ensure_running()
    finally:
        _set_safe_path(before)


def _set_safe_path(value: str | None) -> None:
    if value is None:
        os.environ.pop(_SAFE_PATH, None)
    else:
        os.environ[_SAFE_PATH] = value


def _start_worker(lifeline: Any, safe_path: str | None) -> None:
    # Ctrl-C reaches the whole process group. The parent alone decides what it ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A simulation may run a script of its own, which must find the modules beside it.
    _set_safe_path(safe_path)

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
