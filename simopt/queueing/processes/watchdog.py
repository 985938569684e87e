"""Stopping a run that would never end."""

import ctypes
import threading
import time
from typing import Self

import simpy

_SECONDS_BETWEEN_LOOKS = 0.1
# A loop that starts processes and never yields would fill the memory long before its time is up.
MOST_EVENTS = 1_000_000


class Overdue(BaseException):
    """Is raised inside the run. It is no `Exception`, lest the user's code catch it."""


class Watchdog:
    """Watches the runs of the thread that enters it. A signal would do for the main thread only.

    Attributes:
        cause: why the last run was stopped, and where it then was.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds, self._thread = seconds, ctypes.c_ulong(threading.get_ident())
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._env: simpy.Environment | None = None
        self._began, self.cause = 0.0, ""

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def watch(self, env: simpy.Environment | None) -> None:
        """Start the clock for a run, or stop it."""
        with self._lock:
            self._env, self._began = env, time.monotonic()

    def _watch(self) -> None:
        while not self._closed.wait(_SECONDS_BETWEEN_LOOKS):
            with self._lock:
                if self._env and (why := self._fault(self._env)):
                    self.cause = self.cause or f"{why}, at minute {self._env.now:g}{self._where()}"
                    raised = ctypes.py_object(Overdue)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(self._thread, raised)

    def _fault(self, env: simpy.Environment) -> str | None:
        if len(env._queue) > MOST_EVENTS:
            return f"with over {MOST_EVENTS:,} events pending"
        is_late = time.monotonic() - self._began > self._seconds
        return f"after call_seconds ({self._seconds:g})" if is_late else None

    def _where(self) -> str:
        """Name the process that is running. Between two steps there is none, so look again."""
        for _ in range(50):
            process = self._env and self._env.active_process
            if frame := process and getattr(process._generator, "gi_frame", None):
                code = frame.f_code
                return f", in {code.co_name} ({code.co_filename}, line {frame.f_lineno})"
            time.sleep(0.001)
        return ""
