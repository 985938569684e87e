"""The rules of several teams and queues, apart from the plan and the jobs."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from simopt._arrays import GivenLevels, Ints
from simopt.errors import InputError, nearest_spelling
from simopt.queueing.horizon import Horizon
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Jobs, Scenarios


@dataclass(frozen=True)
class Line:
    """One of a network's queues.

    Attributes:
        teams: the numbers of those that may serve it, the preferred first.
        priority: lower goes first.
    """

    name: str
    teams: tuple[int, ...]
    priority: float = 1


@dataclass(frozen=True)
class Network(Queue):
    """Teams that serve queues by the rule in docs/teams.md.

    A plan, like `shrinkage`, has the periods of one team after those of another.

    Attributes:
        teams: each one's closing level, by its name. `closing_level` sums them up.
    """

    teams: tuple[tuple[str, int | Literal["keep"]], ...] = ()
    lines: tuple[Line, ...] = ()

    def __post_init__(self) -> None:
        closing = {level for _, level in self.teams}
        can_strand = {0, "keep"} & closing
        vars(self)["closing_level"] = 0 if closing == {0} else "keep" if can_strand else 1
        super().__post_init__()

    @property
    def team_names(self) -> list[str]:
        return [name for name, _ in self.teams]

    @property
    def queue_names(self) -> list[str]:
        return [line.name for line in self.lines]

    @property
    def resources(self) -> int:
        return len(self.teams) * self.horizon.periods

    def label(self, resource: int) -> str:
        team, period = divmod(resource, self.horizon.periods)
        return f"{self.teams[team][0]}, {self.horizon.label(period)}"

    def number_of(self, queue: str | None) -> int:
        """Return the place of a queue. None stands for the only one."""
        return 0 if queue is None else self.queue_names.index(queue)

    def numbers_of(self, queue: str | None) -> list[int]:
        """Return the place of a measure's queue, or of all."""
        return list(range(len(self.lines))) if queue is None else [self.number_of(queue)]

    def cells(self, visits: Jobs, laps: Horizon | None = None) -> Ints:
        """Number each visit by its queue, and then by the period of its release in some laps."""
        horizon, release = self.horizon, visits.release
        wraps = self.repeats and laps is None
        period = (laps or horizon).period_of(release % horizon.end if wraps else release)
        period %= horizon.periods
        return period if visits.queue is None else visits.queue * horizon.periods + period

    def alone(self, team: int) -> Queue:
        """Return the queue that one team would have to itself."""
        periods = self.horizon.periods
        shrinkage = self.shrinkage[team * periods : (team + 1) * periods]
        return Queue(self.horizon, self.teams[team][1], self.penalty, self.repeats, shrinkage)

    def plain(self, horizon: Horizon) -> "Network":
        return Network(
            horizon, teams=tuple((name, 0) for name in self.team_names), lines=self.lines
        )

    def accrues(self, scenarios: Scenarios) -> bool:
        return self.is_separate(scenarios) and super().accrues(scenarios)

    def is_separate(self, scenarios: Scenarios) -> bool:
        """Whether each team has one queue to itself, and no job goes on to another."""
        served = [team for line in self.lines for team in line.teams]
        is_paired = len(served) == len(self.lines) == len(set(served)) == len(self.teams)
        return is_paired and not self.steps(scenarios)

    def steps(self, scenarios: Scenarios) -> set[tuple[int, int]]:
        """Return each pair of queues such that some job goes from the first to the second."""
        queue, follows, count = scenarios.jobs.queue, scenarios.jobs.follows, len(self.lines)
        if queue is None or follows is None:
            return set()
        later = np.flatnonzero(follows)
        taken = np.flatnonzero(np.bincount(queue[later - 1] * count + queue[later]))
        return {divmod(step, count) for step in taken.tolist()}

    def rivals(self, queue: int) -> list[int]:
        """Return the queues that compete with one for staff, however indirectly, and itself."""
        found = [queue]
        for known in found:
            teams = set(self.lines[known].teams)
            found += [
                q for q, line in enumerate(self.lines) if teams & {*line.teams} and q not in found
            ]
        return found

    def teams_of(self, queues: Iterable[int]) -> list[int]:
        """Return the teams that serve any of some queues, those of the first queue first."""
        return list(dict.fromkeys(team for q in queues for team in self.lines[q].teams))

    def checked_levels(self, levels: GivenLevels) -> Ints:
        """Return a plan as one array. It may be given as the levels of each team, by name."""
        names, periods = self.team_names, self.horizon.periods
        if not isinstance(levels, Mapping):
            if np.ndim(levels) and np.shape(levels) != (self.resources,):
                raise InputError(
                    f"levels: {np.size(levels)} were given. Give {periods} for each of "
                    f"{', '.join(names)}: by name, or one team after another."
                )
            return super().checked_levels(levels)
        for name in levels.keys() - set(names):
            raise InputError(f'levels: "{name}" is not a team. {nearest_spelling(name, names)}')
        for name in names:
            if (count := np.size(levels.get(name, ()))) != periods:
                raise InputError(
                    f'levels: {count} were given for "{name}", and there are {periods} periods. '
                    "Give one level for each."
                )
        return super().checked_levels(np.concatenate([levels[name] for name in names]))

    def fitted(self, scenarios: Scenarios) -> Scenarios:
        """Return scenarios with both columns of visits, and with this network's numbers."""
        self.check_releases(scenarios)
        jobs, names = scenarios.jobs, self.queue_names
        if jobs.queue is None and len(names) > 1 and len(jobs):
            raise InputError(f"The jobs need a queue column, with one of: {', '.join(names)}.")
        given = scenarios.queues or names
        if jobs.queue is None or (len(names) == 1 and not names[0]):
            queue = np.zeros(len(jobs), np.int64)
        elif len(jobs) and not 0 <= jobs.queue.min() <= jobs.queue.max() < len(given):
            raise InputError(f"queue: there are {len(given)}, numbered from 0.")
        else:
            numbers = np.array([self._number_like(name) for name in given], np.int64)
            queue = jobs.queue if list(given) == names else numbers[jobs.queue]
        follows = np.zeros(len(jobs), bool) if jobs.follows is None else jobs.follows
        visits = jobs.changing(queue=queue, follows=follows)
        return replace(scenarios, jobs=visits, queues=tuple(names))

    def _number_like(self, name: str) -> int:
        names = [plain_name(each) for each in self.queue_names]
        if plain_name(name) not in names:
            hint = nearest_spelling(name, self.queue_names)
            raise InputError(f'The jobs name a queue "{name}", which the study lacks. {hint}')
        return names.index(plain_name(name))


def plain_name(name: str) -> str:
    """Return a name without the differences of case and spacing that a table may bring."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
