"""A SimPy resource whose capacity can change."""

import math
from collections.abc import Callable, Iterable
from numbers import Real

import simpy
from simpy.events import NORMAL, URGENT, EventPriority

from simopt.errors import InputError


class Servers(simpy.Resource):
    """A first-come, first-served `simpy.Resource` whose capacity can be set, even to 0.

    Raising the capacity starts waiting requests at once. Lowering it interrupts nobody: users
    keep their servers, and nobody starts until fewer than the capacity are busy.

    Request, release and cancel as with any resource. `count`, `users` and `queue` are SimPy's.

    Raises:
        InputError: if a capacity is not a whole number, zero or more.
    """

    def __init__(self, env: simpy.Environment, capacity: int = 0) -> None:
        super().__init__(env)
        self._plan: list[tuple[float, int]] = []
        self.capacity = capacity

    @property
    def capacity(self) -> int:
        """The number of servers on duty."""
        return int(self._capacity)

    @capacity.setter
    def capacity(self, level: int) -> None:
        self._capacity = _checked(level)
        # SimPy starts one request at a time, as it frees one server at a time.
        while self.queue and self.count < self._capacity:
            self._trigger_put(None)

    @property
    def overtime(self) -> int:
        """The number of users beyond the capacity."""
        return max(self.count - self.capacity, 0)

    def follow(self, plan: Iterable[tuple[float, int]]) -> None:
        """Set the capacity at each (time, level) of a plan, which replaces any earlier plan.

        A change comes before the timeouts of its instant, so a job that arrives or finishes just
        then sees the new level. The last level holds for ever.

        Raises:
            InputError: if the times are in the past, or do not increase.
        """
        changes = [(time, _checked(level)) for time, level in plan]
        before = -math.inf
        for time, _ in changes:
            if not (self._env.now <= time < math.inf and time > before):
                raise InputError(
                    f"plan: time {time!r} is out of order. Times must be finite and increase, "
                    f"from now ({self._env.now:g}) on."
                )
            before = time
        self._plan = changes

        def change_to(level: int) -> Callable[[], None]:
            def change() -> None:
                if self._plan is changes:
                    self.capacity = level

            return change

        for time, level in changes:
            _first_thing_at(self._env, time, change_to(level))


def _checked(level: float) -> int:
    if not isinstance(level, Real) or not 0 <= float(level) < math.inf or level != int(level):
        raise InputError(f"capacity: {level!r} is not a whole number, zero or more.")
    return int(level)


def _first_thing_at(env: simpy.Environment, time: float, action: Callable[[], None]) -> None:
    """Act at exactly this time, before its timeouts."""
    delay = time - env.now
    if not delay:
        action()
        return
    if env.now + delay != time:
        # SimPy takes only delays, and this one rounds. From past half way, the next will not.
        delay *= 0.75
    alarm = env.event()
    alarm._ok, alarm._value = True, None
    alarm.callbacks.append(lambda _: _first_thing_at(env, time, action))
    env.schedule(alarm, URGENT, delay)


def last_thing_now(env: simpy.Environment) -> simpy.Event:
    """Return an event that comes after this instant's finishes, and the starts that follow."""
    event = env.event()
    event._ok, event._value = True, None
    env.schedule(event, EventPriority(NORMAL + 1))
    return event
