"""A Dask cluster, as an executor."""

import logging
import multiprocessing
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import cache
from multiprocessing.util import Finalize
from typing import Any

from simopt.errors import InputError, SimoptError
from simopt.parallel.calls import Call, Raised, Returned
from simopt.parallel.sandbox import Sandboxes, TimedOut, WorkerDied
from simopt.parallel.workers import Workers

_CONNECT_SECONDS = 5


class ClusterLost(SimoptError):
    """The scheduler went away while it had work of ours."""


def open_cluster(address: str) -> Workers:
    """Connect to a scheduler.

    Raises:
        InputError: if Dask is not installed, or no scheduler answers.
    """
    # Given no address, Dask would start a cluster, or take an address from its configuration.
    if not address.strip():
        raise InputError("scheduler: the address is empty. `dask scheduler` prints it.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'simopt-benders[dask]'"
        ) from None
    try:
        client = Client(address.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(
            f'scheduler: no Dask scheduler answers at "{address}" ({cause}). '
            "Use the address that `dask scheduler` prints."
        ) from None
    if not client.nthreads():
        logging.getLogger("simopt").warning("%s has no workers yet. Waiting for one.", address)
    return _Cluster(client, address)


class _Cluster(Workers):
    """Dask's own executor never finishes its futures if the scheduler is lost. This one does."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._open: dict[Future[Any], Any] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def start(self, pack: Callable[[], Call]) -> Future[Any]:
        if self._client.status != "running":
            raise self._lost()
        ours: Future[Any] = Future()
        ours.set_running_or_notify_cancel()
        self._open[ours] = theirs = self._client.submit(_Task(pack()), pure=False)
        theirs.add_done_callback(lambda done: self._finish(ours, done))
        return ours

    def close(self) -> None:
        self._closed.set()
        # The scheduler cancels the tasks of a client that has gone, and `_Task` notices.
        self._client.close()

    def _finish(self, ours: Future[Any], theirs: Any) -> None:
        with suppress(InvalidStateError):
            try:
                ours.set_result(self._outcome(theirs).unpack())
            except BaseException as error:
                ours.set_exception(error)
        self._open.pop(ours, None)

    def _outcome(self, theirs: Any) -> Returned | Raised:
        from distributed import KilledWorker

        try:
            outcome: Returned | Raised = theirs.result()
        except KilledWorker as error:
            raise WorkerDied(
                f"A Dask worker died each time it was given this work, lastly the one at "
                f"{error.last_worker.address}. It may have run out of memory. Its log says why."
            ) from None
        except BaseException:
            if theirs.status == "error":
                raise
            raise self._lost() from None
        return outcome

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            if self._client.status != "running":
                for future in list(self._open):
                    with suppress(InvalidStateError):
                        future.set_exception(self._lost())

    def _lost(self) -> ClusterLost:
        return ClusterLost(f"The connection to the scheduler at {self._address} was lost.")


class _Task:
    """What a Dask worker runs. Dask cannot stop a thread, so the call gets a process."""

    def __init__(self, call: Call) -> None:
        self._call = call

    def __call__(self) -> Returned | Raised:
        from distributed import get_worker

        worker = get_worker()
        task = worker.state.tasks[worker.get_current_task()]
        try:
            return _sandboxes().run(self._call, lambda: task.state != "cancelled")
        except (WorkerDied, TimedOut) as error:
            return Raised.of(error)


@cache
def _sandboxes() -> Sandboxes:
    # A daemon may have no children, lest they be orphaned. Ours end when their parent does.
    multiprocessing.current_process().daemon = False
    sandboxes = Sandboxes()
    # A worker that is closing waits for its children before it runs any `atexit` function.
    Finalize(None, sandboxes.close, exitpriority=100)
    return sandboxes
