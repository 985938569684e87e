"""Handing runs to local processes or to a cluster, and collecting their rows as they finish."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from queue import SimpleQueue

from simopt.errors import InputError
from simopt.parallel.calls import Call
from simopt.parallel.cluster import ClusterLost, open_cluster
from simopt.parallel.sandbox import TimedOut
from simopt.parallel.workers import LocalWorkers, Workers
from simopt.staffing.solving.compiling import compile_ahead
from simopt.studies.own_code import packed
from simopt.studies.row import TIMED_OUT, Row
from simopt.studies.run import Run

# Each run that is handed over carries its data, so only so many wait at once.
_WAITING_ON_CLUSTER = 1000
# A solver keeps to its time limit. A run that is this far past it is stuck somewhere else.
_GRACE_FACTOR, _GRACE_SECONDS = 2, 120


@dataclass(frozen=True)
class Dispatcher:
    """Workers, and how many runs they are handed at once."""

    workers: Workers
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
            return keys.pop(future), _row(future)

        for key, run in runs:
            try:
                work = _pack(key, run)
            except Exception as error:
                yield key, Row.failure(error)
                continue
            seconds = timeout or _default_timeout(run)
            future = self.workers.start(partial(Call, work, seconds, compile_ahead))
            keys[future] = key
            future.add_done_callback(finished.put)
            while len(keys) >= self.window or not finished.empty():
                yield collect()
        while keys:
            yield collect()


@contextmanager
def local_dispatcher(workers: int) -> Iterator[Dispatcher]:
    """Yield a dispatcher that runs so many runs at a time on this machine."""
    with LocalWorkers(workers) as local:
        yield Dispatcher(local, 2 * workers)


@contextmanager
def cluster_dispatcher(scheduler: str) -> Iterator[Dispatcher]:
    """Yield a dispatcher that runs one run on each thread of a Dask cluster."""
    with open_cluster(scheduler) as cluster:
        yield Dispatcher(cluster, _WAITING_ON_CLUSTER)


def _row(future: Future[Row]) -> Row:
    error = future.exception()
    if isinstance(error, ClusterLost):
        raise error
    if isinstance(error, TimedOut):
        return Row(status=TIMED_OUT, reason=str(error))
    # A model that calls sys.exit fails like any other.
    return future.result() if error is None else Row.failure(error)


def _pack(key: str, run: Run) -> bytes:
    loaded = replace(run, model=run.model.loaded())
    if run.key() != key:
        raise InputError("A data file changed while the study ran. Run the study again.")
    return packed(loaded, run.model)


def _default_timeout(run: Run) -> float | None:
    limit = run.options.time_limit
    return None if limit is None else _GRACE_FACTOR * limit + _GRACE_SECONDS
