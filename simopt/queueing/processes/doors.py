"""Which processes are jobs, and which of those came in time to be scored."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import simpy
from simpy.events import Event, Process

from simopt.errors import InputError


class Doors:
    """A *job* is a process that has made a request, with those that it starts or that wait for it.

    A process is *late* if at closing it is asleep and is no job, as a source of arrivals is, or
    if a late one starts it. A plan that repeats has no closing: its second lap is scored.

    Attributes:
        jobs: the number of each live process's job.
    """

    def __init__(self, env: simpy.Environment, end: float, repeats: bool) -> None:
        self._env, self._repeats = env, repeats
        self._opens, self.closes = end * repeats, end * (1 + repeats)
        self.jobs: dict[Event | None, int] = {}
        self.has_had_jobs = False
        self._late, self._numbers = set[Event | None](), itertools.count()
        vars(env).update(process=self._process, run=_refuse_to_run)

    def counts(self) -> bool:
        """Whether what the active process does now is scored."""
        if (now := self._env._now) < self.closes:
            return now >= self._opens
        return not self._repeats and self._env.active_process not in self._late

    def job(self, process: Process | None) -> int:
        """Return the number of the job that makes a request."""
        if (number := self.jobs.get(process)) is None:
            number = next(self._numbers)
            if process is not None:
                for each in _waiting_for([process]) if process.callbacks else [process]:
                    self._enter(each, number)
        return number

    def close(self) -> None:
        self._late.update(self._asleep() - self.jobs.keys())

    def unfinished(self, asleep: bool = False) -> bool:
        """Whether a job that is scored may yet make a request or, if `asleep`, is sure to wake."""
        jobs = self.jobs.keys() - self._late
        return not self._repeats and bool(jobs & self._asleep() if asleep else jobs)

    def _asleep(self) -> set[Process]:
        return set(_waiting_for(event for *_, event in self._env._queue))

    def _enter(self, process: Process, number: int) -> None:
        if process not in self.jobs:
            self.jobs[process], self.has_had_jobs = number, True
            process.callbacks.append(self.jobs.pop)  # type: ignore[arg-type]

    def _process(self, generator: Any) -> Process:
        parent, child = self._env._active_proc, Process(self._env, generator)
        if parent in self.jobs:
            self._enter(child, self.jobs[parent])
        if parent in self._late or (parent is None and self._env._now >= self.closes):
            self._late.add(child)
        return child


def _waiting_for(events: Iterable[Event]) -> Iterator[Process]:
    """Yield the processes among some events, and all that wait for them, however indirectly."""
    found = list(events)
    seen = set(found)
    for event in found:
        if isinstance(event, Process) and event.callbacks is not None:
            yield event
        for callback in event.callbacks or ():
            if (
                isinstance(waiter := getattr(callback, "__self__", None), Event)
                and waiter not in seen
            ):
                seen.add(waiter)
                found.append(waiter)


def _refuse_to_run(*_: object, **__: object) -> None:
    raise InputError("process: it calls env.run. Only start the processes, as simopt runs them.")
