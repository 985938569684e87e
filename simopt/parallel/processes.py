"""Local worker processes, which use one thread each and end when their parent does."""

import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, TypeVar

import loky

T = TypeVar("T")

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


def cores() -> int:
    """Return the number of cores that this process may use, within any container's quota."""
    return int(loky.cpu_count())


class ProcessPool(Executor):
    """Worker processes. Shutting down with `cancel_futures` ends running calls too.

    Args:
        idle_seconds: a worker with nothing to do ends after this, and is replaced when needed.
    """

    def __init__(self, workers: int, idle_seconds: float | None = None) -> None:
        # Nothing is ever sent. The system closes our end however this process dies.
        self._theirs, self._ours = Pipe(duplex=False)
        self._pool = loky.ProcessPoolExecutor(
            workers,
            timeout=idle_seconds,
            initializer=_start_worker,
            initargs=(self._theirs,),
            env=_ONE_THREAD,
        )

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = self._pool.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, kill_workers=cancel_futures)
        if wait:
            self._ours.close()
            self._theirs.close()


def _start_worker(lifeline: Any) -> None:
    # Ctrl-C reaches the whole process group. The parent alone decides what it ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
