"""Telling the jobs that came in time from those of a model that goes on making arrivals."""

from typing import Any

import simpy
from simpy.events import Event, Process


class Doors:
    """Says whether what the active process does now is scored.

    After closing that is so for a process that began in time, and for one that such a process is
    waiting for. A plan that repeats has no closing: its second lap is scored.
    """

    def __init__(self, env: simpy.Environment, end: float, repeats: bool) -> None:
        self._env, self._repeats = env, repeats
        self._opens, self.closes = end * repeats, end * (1 + repeats)
        self._late: set[Process] = set()

    def counts(self) -> bool:
        now = self._env.now
        if now < self.closes:
            return now >= self._opens
        return not self._repeats and job_of(self._env.active_process) not in self._late

    def close(self) -> None:
        """Take note of the processes that begin from now on."""

        def process(generator: Any) -> Process:
            self._late.add(begun := Process(self._env, generator))
            return begun

        vars(self._env)["process"] = process


def job_of(process: Process | None) -> Process | None:
    """Return the outermost process that is waiting for this one, or else itself."""
    event: Event | None = process
    seen = set()
    while event is not None and event not in seen:
        seen.add(event)
        process = event if isinstance(event, Process) else process
        waiters = (getattr(each, "__self__", None) for each in event.callbacks or ())
        event = next((each for each in waiters if isinstance(each, Event)), None)
    return process
