"""Where work runs: in this process, in local processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from simopt.errors import InputError
from simopt.parallel.cluster import open_cluster
from simopt.parallel.processes import cores
from simopt.parallel.workers import LocalWorkers

T = TypeVar("T")

MAX_WORKERS = 1024


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Yield an executor. Work that is unfinished when the block ends is ended too.

    Args:
        workers: 1 runs each call in this process, as it is submitted. More start that many local
            processes, and None one for each core. Lambdas work, and scripts need no main guard.
        scheduler: the address of a Dask scheduler, whose workers are used instead.

    Raises:
        InputError: if both are given, Dask is not installed, or the scheduler does not answer.
    """
    check_workers(workers, scheduler)
    if scheduler is not None:
        executor: Executor = open_cluster(scheduler)
    else:
        executor = _InProcess() if workers == 1 else LocalWorkers(workers or cores())
    with executor:
        yield executor


def check_workers(workers: int | None, scheduler: str | None) -> None:
    """Refuse a number of workers that is out of range, or that a scheduler would ignore."""
    if workers is None:
        return
    if scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")
    if not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers: {workers!r} is not a whole number from 1 to {MAX_WORKERS:,}.")


class _InProcess(Executor):
    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future
