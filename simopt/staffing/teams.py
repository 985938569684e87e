"""A study's teams and queues. docs/teams.md explains the keys."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from simopt._arrays import Floats
from simopt._settings import Amount, Positive, Settings, Share
from simopt.errors import InputError, nearest_spelling
from simopt.limits import MAX_NUMBER, MAX_QUEUES, MAX_TEAMS, MAX_VISITS
from simopt.queueing.demand.durations import Durations, DurationsOrMean
from simopt.queueing.network.routes import Routes
from simopt.queueing.network.rules import Line, plain_name
from simopt.staffing.fields import ClosingLevel, LevelByPeriod, ShareByPeriod
from simopt.staffing.shifts import Shift

_LONGEST_NAME = 60
# Chances that are meant to add up to 1 may miss it by this much.
_ROUNDING = 1e-9


def _name(text: str) -> str:
    if not 0 < len(text) <= _LONGEST_NAME or text != text.strip() or not text.isprintable():
        raise InputError(f"give 1 to {_LONGEST_NAME} characters, with no space at either end.")
    return text


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Name = Annotated[str, AfterValidator(_name)]


class Team(Settings):
    """People who are alike. A key that it leaves out is the study's, except for `max_hours`."""

    name: Name
    hourly_cost: Amount | None = None
    min_level: LevelByPeriod | None = None
    max_level: LevelByPeriod | None = None
    shift_hours: tuple[Positive, ...] | None = None
    shifts: tuple[Shift, ...] | None = None
    shrinkage: ShareByPeriod | None = None
    max_hours: Amount | None = None
    current_levels: LevelByPeriod | None = None
    closing_level: ClosingLevel | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shifts and self.shift_hours:
            raise InputError("shift_hours is short for shifts. Give one or the other.")
        return self

    def with_defaults(self, **defaults: Any) -> Self:
        """Return the team with every key filled in, and with its shifts all in `shifts`."""
        keys = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        if self.shift_hours is not None and not self.shifts:
            keys["shifts"] = tuple(Shift(hours=hours) for hours in dict.fromkeys(self.shift_hours))
        return self.model_copy(update=keys)


class JobQueue(Settings):
    """Jobs that are alike.

    Attributes:
        teams: who may serve it, the preferred first. By default, all of them in order.
        priority: lower goes first.
        durations: for jobs that are sent on to it, and those whose demand gives none.
        patience: by default, the study's.
        next: the chance of going on to each queue after service.
    """

    name: Name
    teams: Annotated[tuple[str, ...] | None, BeforeValidator(_one_or_many)] = None
    priority: Annotated[float, Field(strict=True, ge=-MAX_NUMBER, le=MAX_NUMBER)] = 1
    durations: DurationsOrMean | None = None
    patience: DurationsOrMean | None = None
    next: Mapping[str, Share] = Field(default_factory=dict)


def lines_of(queues: Sequence[JobQueue], teams: Sequence[str]) -> tuple[Line, ...]:
    """Return who serves each queue. With none stated, there is one that has no name."""
    everyone = tuple(range(len(teams)))
    return tuple(
        Line(q.name, everyone if q.teams is None else tuple(map(teams.index, q.teams)), q.priority)
        for q in queues
    ) or (Line("", everyone),)


def routes_of(queues: Sequence[JobQueue], patience: Durations | None) -> Routes:
    """Return what is drawn for the visits to each queue."""
    durations = [queue.durations for queue in queues]
    return Routes(_chances(queues), durations, [queue.patience or patience for queue in queues])


def check_known(key: str, name: str, known: Sequence[str], kind: str) -> None:
    """Refuse a name that is not one of the study's teams, or queues."""
    if name not in known:
        hint = nearest_spelling(name, known) if known else f"The study has no [[{kind}s]]."
        raise InputError(f'{key}: "{name}" is not a {kind}. {hint}')


def check_teams(queues: Sequence[JobQueue], teams: Sequence[str]) -> None:
    """Refuse teams and queues that do not fit each other."""
    names = [queue.name for queue in queues]
    _check_names("teams", teams, MAX_TEAMS)
    _check_names("queues", names, MAX_QUEUES)
    for number, queue in enumerate(queues, 1):
        key = f"queues.{number}"
        if queue.teams == ():
            raise InputError(f'{key}.teams: nobody can serve "{queue.name}". Name a team.')
        for team in queue.teams or ():
            check_known(f"{key}.teams", team, teams, "team")
        _check_names(f"{key}.teams", queue.teams or (), MAX_TEAMS)
        for name, chance in queue.next.items():
            check_known(f"{key}.next", name, names, "queue")
            if chance and queues[names.index(name)].durations is None:
                where = f"queues.{names.index(name) + 1}.durations"
                raise InputError(f'{where}: jobs go on to "{name}", so this key is required.')
        if (total := sum(queue.next.values())) > 1 + _ROUNDING:
            raise InputError(f"{key}.next: its chances add up to {total:g}. The most is 1.")
    serving = {team for line in lines_of(queues, teams) for team in line.teams}
    for idle in sorted(set(range(len(teams))) - serving):
        raise InputError(
            f'teams.{idle + 1}: "{teams[idle]}" serves no queue. Add it to the teams of one.'
        )
    if queues:
        _check_exits(queues)


def _check_names(key: str, names: Iterable[str], most: int) -> None:
    plain = list(map(plain_name, names))
    if len(plain) > most:
        raise InputError(f"{key}: there are {len(plain):,}, and the limit is {most}.")
    for k, name in enumerate(names):
        if plain[k] in plain[:k]:
            raise InputError(f'{key}: "{name}" is named twice.')


def _check_exits(queues: Sequence[JobQueue]) -> None:
    chances = _chances(queues)
    can_leave = chances.sum(axis=1) < 1 - _ROUNDING
    for _ in queues:
        can_leave |= (chances[:, can_leave] > 0).any(axis=1)
    if not can_leave.all():
        loop = ", ".join(f'"{queues[q].name}"' for q in np.flatnonzero(~can_leave).tolist())
        raise InputError(
            f"queues.{can_leave.argmin() + 1}.next: no job can ever leave {loop}. "
            "Let the chances of one of them add up to less than 1."
        )
    visits = routes_of(queues, None).visits
    most = int(visits.argmax())
    if visits.max() > MAX_VISITS:
        raise InputError(
            f'queues.{most + 1}.next: a job in "{queues[most].name}" makes '
            f"{visits.max():,.0f} visits on average, and the limit is {MAX_VISITS}."
        )


def _chances(queues: Sequence[JobQueue]) -> Floats:
    return np.array([[one.next.get(other.name, 0.0) for other in queues] for one in queues])
