"""Calling the user's simulation: on an executor, within a budget, and through the store."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from simopt._arrays import Floats
from simopt.blackbox.breach import Point
from simopt.blackbox.fingerprint import fingerprint
from simopt.blackbox.store import Store, open_store
from simopt.blackbox.task import check_count, listed
from simopt.errors import InputError
from simopt.limits import check_sample_size
from simopt.parallel.executors import open_executor
from simopt.timer import Stop, Timer

Simulate = Callable[[Point, Any], Any]

# Sums and differences of larger outputs could overflow.
_LARGEST = 1e100
_SECONDS_TO_NOTICE_CTRL_C = 0.2


class Caller:
    """Counts calls, and checks what they return."""

    def __init__(
        self,
        simulate: Simulate,
        scenarios: Sequence[Any],
        executor: Executor | None,
        store: Store | None,
        budget: float,
        timer: Timer,
    ) -> None:
        self._simulate, self._scenarios, self._executor = simulate, scenarios, executor
        self._budget, self._width = budget, 0
        self.store, self.timer, self.count = store, timer, len(scenarios)
        self.calls = self.reused = 0
        self._begun: dict[Point, dict[int, Floats]] = {}

    @property
    def calls_left(self) -> float:
        return self._budget - self.calls

    def run(self, plan: Point) -> Floats:
        """Return the outputs at a plan, by measure and scenario, from the store where it has them.

        Raises:
            Stop: if the time is up, or the calls that are left do not cover the plan.
        """
        outputs = self.start(plan, self.count)
        del self._begun[plan]
        return outputs

    def start(self, plan: Point, scenarios: int) -> Floats:
        """Return the same for the first so many scenarios, which `run` then does not repeat."""
        self.timer.check()
        outputs = self._begun.setdefault(plan, {})
        stored = self.store.get(plan) if self.store else {}
        wanted = [k for k in range(self.count) if k not in outputs]
        self._afford(len(set(wanted) - set(stored)))
        for k in set(wanted) & set(stored) & set(range(scenarios)):
            outputs[k] = self._checked(plan, k, stored[k])
            self.reused += 1
        for k, values in self.call(plan, [k for k in range(scenarios) if k not in outputs]):
            outputs[k] = values
            if self.store:
                self.store.put(plan, k, values.tolist())
        return np.column_stack([outputs[k] for k in range(scenarios)])

    def call(self, plan: Point, which: Sequence[int]) -> Iterator[tuple[int, Floats]]:
        """Yield some scenarios with their outputs as they finish, never from the store."""
        self._afford(len(which))
        for k, returned in self._results(plan, which):
            self.calls += 1
            yield k, self._checked(plan, k, returned)

    def _afford(self, calls: int) -> None:
        if calls > self.calls_left:
            raise Stop(
                f"The budget of {self._budget:,} calls does not cover another plan, "
                f"which takes {calls:,}."
            )

    def _results(self, plan: Point, which: Sequence[int]) -> Iterator[tuple[int, Any]]:
        if self._executor is None:
            for k in which:
                self.timer.check()
                yield k, self._simulate(plan, self._scenarios[k])
            return
        self.timer.check()
        submit = self._executor.submit
        futures = {submit(self._simulate, plan, self._scenarios[k]): k for k in which}
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            try:
                future = finished.get(timeout=_SECONDS_TO_NOTICE_CTRL_C)
            except Empty:
                pass
            else:
                yield futures.pop(future), future.result()
            # The time limit lets a plan finish. Ctrl-C takes only the calls that have.
            if self.timer.interrupted and futures and finished.empty():
                self.timer.check()

    def _checked(self, plan: Point, scenario: int, returned: Any) -> Floats:
        values = _numbers(returned)
        if values is None:
            problem = "Return a number, or a flat sequence of numbers."
        elif not (np.abs(values) <= _LARGEST).all():
            problem = "Return finite numbers: give a plan that cannot work a large penalty."
        elif self._width not in (0, len(values)):
            problem = f"Earlier calls returned {self._width} numbers, and all must agree."
        else:
            self._width = len(values)
            return values
        shown = " ".join(repr(returned).split())
        raise InputError(
            f"simulate returned {shown:.80} at levels {plan} in scenario {scenario}. {problem}"
        )


def _numbers(returned: Any) -> Floats | None:
    try:
        values = np.atleast_1d(np.asarray(returned))
        if values.ndim > 1 or not len(values) or values.dtype.kind not in "biufO":
            return None
        return np.array([float(value) for value in values.tolist()])
    except (TypeError, ValueError, OverflowError):
        return None


@contextmanager
def open_caller(
    simulate: Simulate,
    scenarios: Iterable[Any],
    timer: Timer,
    max_calls: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    version: str | None = None,
) -> Iterator[Caller]:
    """Check the arguments, and hold the executor and the store open."""
    if not callable(simulate):
        raise InputError(f"simulate: {simulate!r:.60} is not a function of levels and a scenario.")
    if max_calls is not None:
        check_count("max_calls", max_calls)
    sample = listed("scenarios", scenarios)
    check_sample_size(len(sample), 0)
    with ExitStack() as stack:
        kept = executor = None
        if store is not None:
            identity = fingerprint(simulate if version is None else version)
            kept = stack.enter_context(open_store(store, identity, fingerprint(sample)))
        if scheduler is not None or workers not in (None, 1):
            executor = stack.enter_context(open_executor(workers, scheduler))
        budget = math.inf if max_calls is None else max_calls
        yield Caller(simulate, sample, executor, kept, budget, timer)
