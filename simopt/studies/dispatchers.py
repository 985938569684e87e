"""Handing runs to local processes or to a cluster, and collecting their rows as they finish."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from queue import SimpleQueue

from simopt.errors import InputError
from simopt.parallel.cluster import ClusterLost
from simopt.parallel.executors import open_executor
from simopt.studies.own_code import packed
from simopt.studies.row import Row
from simopt.studies.run import Run
from simopt.studies.sandbox import Sandboxes, run_on_cluster

# Each run that is handed over carries its data, so only so many wait at once.
_WAITING_ON_CLUSTER = 1000
# A solver keeps to its time limit. A run that is this far past it is stuck somewhere else.
_GRACE_FACTOR, _GRACE_SECONDS = 2, 120


@dataclass(frozen=True)
class Dispatcher:
    """An executor, the task that it runs on each packed run, and how many it takes at once."""

    executor: Executor
    task: Callable[[bytes, float | None], Row]
    window: int

    def rows(
        self, runs: Iterable[tuple[str, Run]], timeout: float | None
    ) -> Iterator[tuple[str, Row]]:
        """Yield each run's key and row, as soon as it has one.

        Raises:
            ClusterLost: if the scheduler goes away.
        """
        keys: dict[Future[Row], str] = {}
        finished: SimpleQueue[Future[Row]] = SimpleQueue()

        def collect() -> tuple[str, Row]:
            future = finished.get()
            error = future.exception()
            if isinstance(error, ClusterLost):
                raise error
            return keys.pop(future), future.result() if error is None else Row.failure(error)

        for key, run in runs:
            try:
                work = _pack(key, run)
            except Exception as error:
                yield key, Row.failure(error)
                continue
            future = self.executor.submit(self.task, work, timeout or _default_timeout(run))
            keys[future] = key
            future.add_done_callback(finished.put)
            while len(keys) >= self.window or not finished.empty():
                yield collect()
        while keys:
            yield collect()


@contextmanager
def local_dispatcher(workers: int) -> Iterator[Dispatcher]:
    """Yield a dispatcher that runs so many runs at a time on this machine."""
    sandboxes, threads = Sandboxes(), ThreadPoolExecutor(workers)
    try:
        yield Dispatcher(threads, sandboxes.run, 2 * workers)
    finally:
        sandboxes.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def cluster_dispatcher(scheduler: str) -> Iterator[Dispatcher]:
    """Yield a dispatcher that runs one run on each thread of a Dask cluster."""
    with open_executor(None, scheduler) as executor:
        yield Dispatcher(executor, run_on_cluster, _WAITING_ON_CLUSTER)


def _pack(key: str, run: Run) -> bytes:
    loaded = replace(run, model=run.model.loaded())
    if run.key() != key:
        raise InputError("A data file changed while the study ran. Run the study again.")
    return packed(loaded, type(run.model))


def _default_timeout(run: Run) -> float | None:
    limit = run.options.time_limit
    return None if limit is None else _GRACE_FACTOR * limit + _GRACE_SECONDS
