"""Running a user's processes under a plan."""

import sys
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import simpy

from simopt._arrays import Ints
from simopt.errors import InputError
from simopt.queueing.processes.doors import Doors
from simopt.queueing.processes.log import Log
from simopt.queueing.processes.rules import LAPS, Desks
from simopt.queueing.processes.scenario import Scenario
from simopt.queueing.processes.team import Roll, TeamResource, Teams
from simopt.queueing.processes.watchdog import Overdue, Watchdog

# After closing, a run goes on for so many minutes at a time.
_STRETCH = 60.0
_STEP = simpy.Environment.step.__code__
_NOTE = "The SimPy model was running scenario"


@dataclass(frozen=True)
class Player:
    """A user's function, and all that its runs depend on but the plan and the scenario.

    Attributes:
        seconds: a run that takes longer is stopped.
    """

    process: Callable[..., Any]
    parameters: Mapping[str, Any]
    desks: Desks
    seconds: float

    def logs(self, levels: Ints, seed: int, indices: Iterable[int]) -> Iterator[Log]:
        """Run some scenarios. What one raises gets a note of the plan and the scenario.

        Raises:
            InputError: if a run does not end.
        """
        changes = self.desks.changes(levels)
        with Watchdog(self.seconds) as watchdog:
            for index in indices:
                try:
                    log = self._watched(watchdog, changes, seed, index)
                except Exception as error:
                    own = _as_first_raised(error)
                    own.add_note(f"{_NOTE} {index} of seed {seed}, with {self._shown(levels)}.")
                else:
                    yield log
                    continue
                raise own

    def _watched(
        self, watchdog: Watchdog, changes: list[list[tuple[float, int]]], seed: int, index: int
    ) -> Log:
        env = simpy.Environment()
        try:
            try:
                watchdog.watch(env)
                with redirect_stdout(sys.stderr):  # Answers alone go to stdout.
                    return self._run(env, changes, seed, index)
            finally:
                watchdog.watch(None)
        except Overdue:
            raise InputError(
                f"process: a run did not end, and was stopped {watchdog.cause}. Look for a loop "
                "in which no time passes. If it is only slow, raise call_seconds."
            ) from None

    def _run(
        self, env: simpy.Environment, changes: list[list[tuple[float, int]]], seed: int, index: int
    ) -> Log:
        desks, end = self.desks, self.desks.horizon.end
        doors = Doors(env, end, desks.repeats)
        roll = Roll(doors)
        resources = [TeamResource(env, roll, number) for number in range(len(changes))]
        teams = Teams(zip(desks.team_names, resources, strict=True))
        for team, plan in zip(resources, changes, strict=True):
            team.follow(plan)
        stop = LAPS * end if desks.repeats else end + desks.overrun
        scenario = Scenario(seed, index, stop if desks.repeats else end, doors.counts)
        made = self.process(env, teams, scenario, **self.parameters)
        if isinstance(made, Generator):
            env.process(made)
        simpy.Environment.run(env, doors.closes)
        doors.close()
        is_needed, until = True, doors.closes
        while until < stop and (is_needed or doors.unfinished()):
            simpy.Environment.run(env, until := min(until + _STRETCH, stop))
            is_needed = any(team.is_needed for team in resources)
        while env.peek() <= stop == until:  # A turn that comes at the very stop is taken.
            env.step()
        if roll.cells and not doors.has_had_jobs:
            raise InputError("process: use the env that it is given, and make none of your own.")
        was_stopped = any(team.is_needed for team in resources) or doors.unfinished(asleep=True)
        return Log.of(roll, env.now, scenario.records, was_stopped)

    def _shown(self, levels: Ints) -> str:
        names = self.desks.team_names
        rows = (",".join(map(str, own)) for own in levels.reshape(len(names), -1).tolist())
        return " and ".join(f"{name}={row}" for name, row in zip(names, rows, strict=True))


def is_from_model(error: BaseException) -> bool:
    """Whether a user's processes raised it."""
    return any(note.startswith(_NOTE) for note in getattr(error, "__notes__", ()))


def _as_first_raised(error: Exception) -> Exception:
    """SimPy raises a copy of a process's exception, or fails to make one, with no user's frame."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        event = frame.f_locals.get("event") if frame.f_code is _STEP else None
        if event is not None and not event.ok and not event.defused:
            error = event.value
    while isinstance(cause := error.__cause__, type(error)) and cause.args == error.args:
        error = cause
    return error
