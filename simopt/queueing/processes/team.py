"""A team as a SimPy resource, which keeps every request that is made of it."""

import math
from bisect import insort
from collections.abc import Callable
from operator import attrgetter

import simpy
from simpy.core import BoundClass
from simpy.resources.resource import PriorityRequest, Release

from simopt.errors import InputError, nearest_spelling
from simopt.queueing.servers import Servers

_KEY = attrgetter("key")


class Turn(PriorityRequest):
    """A request. It has `ended` once it is released, or cancelled while it waits."""

    ended = math.inf

    def __init__(self, resource: "TeamResource", priority: int = 0, preempt: bool = True) -> None:
        super().__init__(resource, priority, preempt)
        self.counts = resource.counts()
        resource.turns.append(self)

    def cancel(self) -> None:
        if not self.triggered:
            super().cancel()
            self.ended = self.env.now


class _ByPriority(list[Turn]):
    """SimPy's own sorts the whole queue at each request."""

    def append(self, turn: Turn) -> None:
        insort(self, turn, key=_KEY)


class TeamResource(Servers):
    """A `simpy.PriorityResource` whose capacity follows a plan. Nobody is interrupted.

    Attributes:
        counts: says whether a request that is made now is scored.
    """

    PutQueue = _ByPriority
    request = BoundClass(Turn)
    # SimPy binds early only what a class names itself.
    release = BoundClass(Release)

    def __init__(self, env: simpy.Environment, counts: Callable[[], bool]) -> None:
        self.counts, self.turns = counts, list[Turn]()
        super().__init__(env)

    def _do_get(self, event: Release) -> None:
        if event.request in self.users:
            self.users.remove(event.request)
            event.request.ended = self._env.now  # type: ignore[attr-defined]
        event.succeed()


class Teams(dict[str, TeamResource]):
    """The teams by name."""

    def __missing__(self, name: str) -> TeamResource:
        hint = nearest_spelling(str(name), self)
        raise InputError(f'teams["{name}"]: the study has no such team. {hint}')
