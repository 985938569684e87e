"""A Dask cluster, as an executor."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from concurrent.futures import wait as wait_for
from contextlib import suppress
from typing import Any, TypeVar

from simopt.errors import InputError, SimoptError

T = TypeVar("T")

_CONNECT_SECONDS = 5


class ClusterLost(SimoptError):
    """The scheduler went away while it had work of ours."""


def open_cluster(address: str) -> Executor:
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


class _Cluster(Executor):
    """Dask's own executor never finishes its futures if the scheduler is lost. This one does."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._open: dict[Future[Any], Any] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if self._client.status != "running":
            raise self._lost()
        ours: Future[T] = Future()
        ours.set_running_or_notify_cancel()
        self._open[ours] = theirs = self._client.submit(_Call(fn, args, kwargs), pure=False)
        theirs.add_done_callback(lambda done: self._finish(ours, done))
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if wait and not cancel_futures:
            wait_for(list(self._open))
        self._closed.set()
        self._client.close()

    def _finish(self, ours: Future[Any], theirs: Any) -> None:
        with suppress(InvalidStateError):
            try:
                ours.set_result(theirs.result())
            except BaseException as error:
                ours.set_exception(error if theirs.status == "error" else self._lost())
        self._open.pop(ours, None)

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            if self._client.status != "running":
                for future in list(self._open):
                    with suppress(InvalidStateError):
                        future.set_exception(self._lost())

    def _lost(self) -> ClusterLost:
        return ClusterLost(f"The connection to the scheduler at {self._address} was lost.")


class _Call:
    """Hides the arguments from Dask, which would search them for tasks and for its own options."""

    def __init__(self, function: Callable[..., Any], args: Any, kwargs: Any) -> None:
        self._function, self._args, self._kwargs = function, args, kwargs

    def __call__(self) -> Any:
        return self._function(*self._args, **self._kwargs)
