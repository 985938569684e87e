"""Knowing when to stop."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stop(Exception):
    """Ends a solve, which then returns its best plan and bound. A simulation may raise it."""


class Timer:
    """The time limit of one solve, and whether Ctrl-C has been pressed."""

    def __init__(self, limit: float | None = None, whole: "Timer | None" = None) -> None:
        self._began = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self._longest_step = 0.0
        self._pressed: threading.Event = whole._pressed if whole else threading.Event()

    def share(self, fraction: float, most: float = math.inf) -> "Timer":
        """Return a timer for a share of the time that is left. Ctrl-C stops both."""
        return Timer(min(fraction * self.remaining, most), self)

    def less(self, seconds: float) -> "Timer":
        """Return a timer that ends so much sooner, but has at least half of what is left."""
        return Timer(max(self.remaining - seconds, self.remaining / 2), self)

    @property
    def interrupted(self) -> bool:
        return self._pressed.is_set()

    @property
    def seconds(self) -> float:
        """The time used."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """The time left, which may be infinite."""
        return 0.0 if self.interrupted else max(self._limit - self.seconds, 0.0)

    def check(self) -> None:
        """Raise `Stop` if no time is left."""
        if self.remaining <= 0:
            raise Stop("Interrupted." if self.interrupted else "The time limit was reached.")

    @contextmanager
    def step(self, optional: bool = True) -> Iterator[None]:
        """Time work that cannot be cut short, or raise `Stop` if the longest yet would not fit."""
        if optional and self.remaining <= self._longest_step:
            self._limit = 0.0
            self.check()
        began = self.seconds
        yield
        self._longest_step = max(self._longest_step, self.seconds - began)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let a first Ctrl-C stop the clock. A second raises `KeyboardInterrupt` as usual."""
        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not usual or threading.current_thread() is not threading.main_thread():
            yield
            return

        def note(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self._pressed.set()

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
