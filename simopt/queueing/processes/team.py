"""A team as a SimPy resource, which notes every request that is made of it.

It schedules the same events as `simpy.PriorityResource`, in the same order. It goes round SimPy's
general put and get queues, which wins back the time that the notes take.
"""

import math
from bisect import insort
from operator import attrgetter
from typing import Any

import simpy
from simpy.events import Process
from simpy.resources.resource import PriorityRequest, Release, Request

from simopt.errors import InputError, nearest_spelling
from simopt.queueing.processes.doors import Doors
from simopt.queueing.servers import Servers

COLUMNS = ("release", "start", "end", "job", "team", "counts")
_START, _END, _COUNTS = 1, 2, 5
_KEY = attrgetter("key")


class Roll:
    """The requests of all teams, in order. It keeps numbers only, so that events can be freed.

    Attributes:
        cells: for each request, its values of `COLUMNS`.
    """

    def __init__(self, doors: Doors) -> None:
        self._doors, self.cells, self.priorities = doors, list[float](), list[Any]()

    def add(self, now: float, process: Process | None, team: int, priority: Any) -> int:
        """Note a request, and return the place of its first cell."""
        row, doors = len(self.cells), self._doors
        self.cells += (now, math.inf, math.inf, doors.job(process), team, doors.counts())
        self.priorities.append(priority)
        return row


class Turn(PriorityRequest):
    """A request that is on the roll."""

    resource: "TeamResource"

    def __init__(self, team: "TeamResource", priority: int, preempt: bool) -> None:
        self.env, self.callbacks, self.resource = (env := team._env), [], team
        self.proc, self.time = env._active_proc, env._now
        self.priority, self.preempt = priority, preempt
        self.key = (priority, self.time, not preempt)
        self.row = team.roll.add(self.time, self.proc, team.number, priority)

    def cancel(self) -> None:
        if not self.triggered:
            super().cancel()
            self.resource.roll.cells[self.row + _END] = self.env.now

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self.usage_since is None:
            self.cancel()
        if kind is not GeneratorExit:
            self.resource.release(self)


class TeamResource(Servers):
    """A `simpy.PriorityResource` whose capacity follows a plan. Nobody is interrupted."""

    users: list[Turn]  # type: ignore[assignment]
    queue: list[Turn]

    def __init__(self, env: simpy.Environment, roll: Roll, number: int) -> None:
        self.roll, self.number = roll, number
        super().__init__(env)

    def request(self, priority: int = 0, preempt: bool = True) -> Turn:
        """Ask for one of the team. Lower priorities go first."""
        insort(self.queue, turn := Turn(self, priority, preempt), key=_KEY)
        self._trigger_put(None)
        return turn

    def release(self, request: Request) -> Release:
        """Free whoever serves a request."""
        if isinstance(request, Turn) and request in self.users:
            self.users.remove(request)
            self.roll.cells[request.row + _END] = self._env._now
        done = Release.__new__(Release)
        done.env, done.callbacks, done.resource = self._env, [self._trigger_put], self
        done.request, done.proc = request, self._env._active_proc
        done.succeed()
        return done

    @property
    def is_needed(self) -> bool:
        """Whether a request that counts is waiting or being served."""
        return any(self.roll.cells[turn.row + _COUNTS] for turn in (*self.users, *self.queue))

    def _trigger_put(self, get_event: object) -> None:
        if self.queue and len(self.users) < self._capacity:
            self.users.append(turn := self.queue.pop(0))
            self.roll.cells[turn.row + _START] = turn.usage_since = self._env._now
            turn.succeed()


class Teams(dict[str, TeamResource]):
    """The teams by name."""

    def __missing__(self, name: str) -> TeamResource:
        hint = nearest_spelling(str(name), self)
        raise InputError(f'teams["{name}"]: the study has no such team. {hint}')
