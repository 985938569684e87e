"""What local processes and a cluster have in common, and the local kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from simopt.parallel.calls import Call
from simopt.parallel.sandbox import Sandboxes

T = TypeVar("T")


class Workers(Executor, ABC):
    """Makes each call in a sandbox. Leaving its `with` block ends the calls that are unfinished."""

    @abstractmethod
    def start(self, pack: Callable[[], Call]) -> Future[Any]:
        """Make a call. It is packed as late as it can be, as each holds a copy of its data."""

    @abstractmethod
    def close(self) -> None:
        """End every call, whether it is waiting or under way."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self.start(partial(Call.of, partial(fn, *args, **kwargs)))

    def __exit__(self, *_: object) -> None:
        self.close()


class LocalWorkers(Workers):
    """So many processes on this machine."""

    def __init__(self, count: int) -> None:
        self._sandboxes = Sandboxes()
        self._threads = ThreadPoolExecutor(count)

    def start(self, pack: Callable[[], Call]) -> Future[Any]:
        return self._threads.submit(lambda: self._sandboxes.run(pack()).unpack())

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._sandboxes.close()
        self._threads.shutdown()
