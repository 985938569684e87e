"""Running a user's processes: once for each plan and scenario, on workers and through a store."""

import math
import pickle
import time
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

from simopt._arrays import Ints
from simopt.blackbox.fingerprint import fingerprint
from simopt.blackbox.store import Store, open_store
from simopt.parallel.calls import unsendable
from simopt.parallel.executors import open_executor
from simopt.parallel.keeping import keeping, kept
from simopt.parallel.packing import by_value
from simopt.queueing.processes.log import Log
from simopt.queueing.processes.player import Player
from simopt.timer import Timer

_CACHE_BYTES = 256 << 20
_BYTES_PER_LOG = 1000
# A worker is handed about so many seconds of calls at once.
_SECONDS_AT_ONCE = 0.5
_WORKERS_OF_A_CLUSTER = 16
_SECONDS_BETWEEN_CHECKS = 0.2


@dataclass(frozen=True)
class Where:
    """Where calls are made and kept, in the terms of `simopt.optimise`."""

    workers: int | None
    scheduler: str | None
    store: Path | None
    version: str | None


class Calls:
    """The calls for one seed. A call is one plan on one scenario.

    Attributes:
        made: how many were run, and `seconds` the time that was spent waiting for them.
        reused: how many were read from the store instead.
        recorded: every name that any of them has recorded.
    """

    def __init__(self, player: Player, seed: int, where: Where) -> None:
        self._player, self._seed, self._where = player, seed, where
        self._known: OrderedDict[tuple[bytes, int], Log] = OrderedDict()
        self._room, self._timer = _CACHE_BYTES, Timer()
        self.made = self.reused = 0
        self.seconds, self.recorded = 0.0, set[str]()

    @contextmanager
    def timed_by(self, timer: Timer) -> Iterator[None]:
        """Have new calls raise `Stop` once the time is up."""
        self._timer = timer
        try:
            yield
        finally:
            self._timer = Timer()

    @keeping()
    def logs(self, levels: Ints, indices: Sequence[int]) -> list[Log]:
        """Return some scenarios' logs. Each is stored as soon as it is made."""
        serving = self._player.desks.serving(levels)
        plan, point, store = serving.tobytes(), (self._seed, *serving.tolist()), self._store()
        found = {k: self._known[plan, k] for k in indices if (plan, k) in self._known}
        for k in indices if store else ():
            if store and k not in found and (log := store.read(point, k, Log.from_bytes)):
                found[k] = log
                self.reused += 1
        for k, log in self.anew(levels, [k for k in indices if k not in found]):
            found[k] = log
            if store:
                store.put(point, k, log.to_bytes())
        for k, log in found.items():
            self._remember((plan, k), log)
        return [found[k] for k in indices]

    def anew(self, levels: Ints, indices: Sequence[int]) -> Iterator[tuple[int, Log]]:
        """Run some scenarios even if they are known, and yield each as it ends."""
        where, began = self._where, time.perf_counter()
        if not indices:
            return
        self._timer.check()
        try:
            with keeping():
                if where.scheduler is None and where.workers in (None, 1):
                    yield from self._here(levels, indices)
                else:
                    opener = partial(open_executor, where.workers, where.scheduler)
                    yield from self._on(kept(opener.args, opener), levels, indices)
        finally:
            self.seconds += time.perf_counter() - began

    def _here(self, levels: Ints, indices: Sequence[int]) -> Iterator[tuple[int, Log]]:
        for k, log in zip(indices, self._player.logs(levels, self._seed, indices), strict=True):
            self.made += 1
            yield k, log
            if k != indices[-1]:
                self._timer.check()

    def _on(
        self, executor: Executor, levels: Ints, indices: Sequence[int]
    ) -> Iterator[tuple[int, Log]]:
        workers = self._where.workers or _WORKERS_OF_A_CLUSTER
        affordable = _SECONDS_AT_ONCE * self.made / (workers * self.seconds or math.inf)
        rounds = math.ceil(len(indices) / workers / max(affordable, 1))
        count = min(rounds * workers, len(indices))
        parts = [indices[first::count] for first in range(count)]
        futures = {executor.submit(_logs, self._packed, levels, self._seed, p): p for p in parts}
        try:
            while futures:
                self._timer.check()
                done = wait(futures, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done
                for future in sorted(done, key=lambda each: each.exception() is not None):
                    self.made += len(part := futures.pop(future))
                    yield from zip(part, future.result(), strict=True)
        finally:
            for future in futures:
                future.cancel()

    @cached_property
    def _packed(self) -> bytes:
        try:
            return by_value(self._player, [self._player.process])
        except Exception as error:
            raise unsendable(error) from error

    def _store(self) -> Store | None:
        path, version, player = self._where.store, self._where.version, self._player
        if path is None:
            return None
        # Those who serve are in each call's key, and the penalty changes no run.
        rules = replace(player.desks, penalty=None, shrinkage=())
        code = [player.process if version is None else version, dict(player.parameters)]
        return kept(path, lambda: open_store(path, fingerprint(code), fingerprint(repr(rules))))

    def _remember(self, key: tuple[bytes, int], log: Log) -> None:
        if key not in self._known:
            self._room -= log.requests.nbytes + _BYTES_PER_LOG
            self.recorded.update(log.records)
        self._known[key] = log
        self._known.move_to_end(key)
        while self._room < 0:
            self._room += self._known.popitem(last=False)[1].requests.nbytes + _BYTES_PER_LOG


def _logs(packed: bytes, levels: Ints, seed: int, indices: Sequence[int]) -> list[Log]:
    return list(_unpacked(packed).logs(levels, seed, indices))


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Player:
    player: Player = pickle.loads(packed)
    return player
