"""A staffing study: hours, demand, rules and a goal."""

import hashlib
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from simopt._arrays import Floats, Ints
from simopt._settings import LATER, Amount, Count, Positive, PositiveCount, Settings
from simopt.benders import Constraint
from simopt.errors import InputError
from simopt.limits import MAX_JOBS, MAX_LEVEL, MAX_PERIODS, check_sample_size
from simopt.queueing import Demand, Horizon, Queue, Scenarios, draw_scenarios
from simopt.queueing.clock import DAY, Clock, Weekday, minutes_of
from simopt.queueing.demand.durations import Durations, Patience
from simopt.queueing.network.rules import Network
from simopt.staffing.corrections import has_ties, odd_scale
from simopt.staffing.fields import ClosingLevel, LevelByPeriod, ShareByPeriod
from simopt.staffing.opening import OpenHours, closed_periods
from simopt.staffing.shifts import Shift
from simopt.staffing.targets import Requirement, Target
from simopt.staffing.teams import JobQueue, Team, check_known, check_teams, lines_of, routes_of
from simopt.staffing.workload import offered_load

Goal = Literal["least-wait", "least-total-cost", "least-cost"]

_SCENARIOS = 100
# With fewer, a plan that just meets its targets fits its sample and misses them on new days.
_SCENARIOS_FOR_TARGETS = 1000
# Each plan that is tried for several teams takes a whole run.
_SCENARIOS_FOR_TEAMS = 200
_JOBS_BY_DEFAULT = MAX_JOBS // 10


class Model(Settings):
    """The keys that every study shares. A subclass says where the jobs come from.

    Each field is a keyword argument here and a key in a study file; docs/study-files.md explains
    them. A value by period is one number, a list for one day, or a list for all the days.

    Raises:
        InputError: naming the key that is unknown, out of range, or at odds with another.
    """

    has_process: ClassVar[bool] = False

    name: str = "study"
    scenarios: PositiveCount | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 1

    start: Clock = "00:00"
    end: Clock = "24:00"
    days: PositiveCount = 1
    period_minutes: Positive = 60

    closing_level: ClosingLevel | None = None
    penalty: Amount | None = None
    patience: Patience | None = None

    min_level: LevelByPeriod = 0
    max_level: LevelByPeriod | None = None
    max_change: Count | None = None
    shift_hours: tuple[Positive, ...] = ()
    shifts: tuple[Shift, ...] = ()
    max_hours: Amount | None = None
    max_cost: Amount | None = None

    goal: Goal | None = None
    hourly_cost: Amount = 1.0
    waiting_cost: Amount | None = None
    cvar: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None
    targets: tuple[Target, ...] = ()
    confidence: Annotated[float, Field(strict=True, ge=0.5, lt=1)] | None = None
    current_levels: LevelByPeriod | None = None

    first_weekday: Annotated[Weekday | None, LATER] = None
    open: Annotated[OpenHours | None, LATER] = None
    max_queue: Annotated[Count | None, LATER] = None
    repeats: Annotated[StrictBool | None, LATER] = None
    shrinkage: Annotated[ShareByPeriod | None, LATER] = None
    max_occupancy: Annotated[Annotated[float, Field(strict=True, gt=0, le=1)] | None, LATER] = None
    teams: Annotated[tuple[Team, ...], LATER] = ()
    queues: Annotated[tuple[JobQueue, ...], LATER] = ()

    @abstractmethod
    def sources(self) -> Sequence[Demand]:
        """Return the sources of jobs."""

    def extra_constraints(self, scenarios: Scenarios) -> Sequence[Constraint]:
        """Return any further linear rules on the levels, keyed by period, over all teams."""
        return ()

    def data_files(self) -> Sequence[Path]:
        """Return the files that the demand is read from."""
        return ()

    def notes(self) -> Sequence[str]:
        """Return sentences that say what was dropped or filled in the data, and why."""
        return ()

    def loaded(self) -> Self:
        """Read the data files now, so that a pickled copy needs no disk."""
        self.sources()
        return self

    def own_code(self) -> Sequence[object]:
        """Return any functions of the user's that it holds."""
        return ()

    def load(self, scenarios: Scenarios) -> Floats:
        """Return the staff that each period's mean work would keep busy."""
        return offered_load(self.horizon, scenarios)

    def fingerprint(self) -> str:
        """Return a hash of the kind of model, every key, and the contents of its data files."""
        digest = hashlib.sha256(f"{type(self).__qualname__}{self.model_dump_json()}".encode())
        digest.update("".join(self._corrections()).encode())
        for path in self.data_files():
            digest.update(file_digest(path))
        return digest.hexdigest()

    def _corrections(self) -> Sequence[str]:
        """Name each way in which a release got this study wrong, so that its runs are redone."""
        if self.has_teams:
            return ()
        staff_weight, wait_weight = self.weights
        costs = [self.cost_per_hour, *(shift.cost or 0.0 for shift in self.all_shifts)]
        is_priced = staff_weight or self.max_cost is not None
        prices = [*(costs if is_priced else ()), wait_weight]
        wrong = {
            "repeats": self.queue.repeats,
            "scale": odd_scale(prices, wait_weight * (self.penalty or 0.0)),
        }
        with suppress(InputError):  # A study whose demand cannot be drawn has no stored run.
            wrong["ties"] = has_ties(self.sources(), self.horizon, self.seed)
        return [name for name, is_wrong in wrong.items() if is_wrong]

    def sample(self, count: int | None = None, seed: int | None = None) -> Scenarios:
        """Draw the scenarios to solve on. Scenario k depends only on the seed and k."""
        return self.draw(self.sources(), self.sample_size() if count is None else count, seed, 0)

    def fresh(self, count: int, seed: int | None = None, stream: int = 1) -> Scenarios:
        """Draw scenarios to score a plan on, independent of `sample` and of other streams."""
        return self.draw(self.sources(), count, seed, stream)

    def draw(
        self, sources: Sequence[Demand], count: int, seed: int | None, stream: int
    ) -> Scenarios:
        """Draw from the given sources, over this study's horizon."""
        seed = self.seed if seed is None else seed
        if not self.queues:
            return self._arrivals(sources, count, seed, stream, self._patience())
        arrivals = self._arrivals(sources, count, seed, stream, None)
        visits = routes_of(self.queues, self._patience()).added_to(arrivals, seed, stream)
        return replace(visits, queues=tuple(queue.name for queue in self.queues))

    def _arrivals(
        self,
        sources: Sequence[Demand],
        count: int,
        seed: int,
        stream: int,
        patience: Durations | None,
    ) -> Scenarios:
        return draw_scenarios(sources, self.horizon, count, seed, stream=stream, patience=patience)

    def _patience(self) -> Durations | None:
        """Return what each job's patience is drawn from."""
        if isinstance(self.patience, str):
            raise InputError(
                'patience: "from-log" needs a [[demand]] entry of kind "log" that marks the calls '
                'that hung up, as with unserved = { outcome = "abandoned" }. This study has none. '
                "Add one, or give a mean, as with patience = 3."
            )
        return self.patience

    def sample_size(self) -> int:
        """Return `scenarios`, or a default that is larger when there are targets."""
        if self.scenarios is not None:
            return self.scenarios
        wanted = _SCENARIOS_FOR_TARGETS if self.targets else _SCENARIOS
        if self.has_teams:
            wanted = min(wanted, _SCENARIOS_FOR_TEAMS)
        return max(1, min(wanted, int(_JOBS_BY_DEFAULT // self.jobs_each)))

    @property
    def jobs_each(self) -> float:
        """About how many jobs a scenario has, and at least 1."""
        return max(self.days * sum(source.jobs_per_day for source in self.sources()), 1.0)

    @property
    def horizon(self) -> Horizon:
        """The periods. An end that is not after the start is on the next day."""
        opens = minutes_of(self.start) % DAY
        minutes = (minutes_of(self.end) - opens) % DAY or DAY
        periods = minutes / self.period_minutes
        if abs(periods - round(periods)) > 1e-9 or periods < 0.5:
            raise InputError(
                f"period_minutes: {self.start} to {self.end} is not a whole number of "
                f"{self.period_minutes:g}-minute periods."
            )
        horizon = Horizon(self.period_minutes, round(periods), self.days, opens)
        if not self.open:
            return horizon
        return replace(horizon, closed=closed_periods(self.open, self.first_weekday, horizon))

    @property
    def has_teams(self) -> bool:
        """Whether it states any teams or queues."""
        return bool(self.teams or self.queues)

    @property
    def queue_names(self) -> list[str]:
        """Those that a target may name."""
        return [queue.name for queue in self.queues]

    @property
    def has_patience(self) -> bool:
        """Whether it, or any of its queues, states a patience."""
        return self.patience is not None or any(queue.patience for queue in self.queues)

    @property
    def queue(self) -> Queue:
        """The queue's rules: a `Network` if the study has teams or queues."""
        horizon, teams, away = self.horizon, self.all_teams, self._by_resource("shrinkage", 0.0)
        can_repeat = horizon.never_closes and all(team.closing_level is None for team in teams)
        if self.repeats and not can_repeat:
            raise InputError(
                "repeats: only a study that is always open, with no closing_level, can."
            )
        repeats = can_repeat and self.repeats is not False
        shrinkage = () if away is None else tuple(away.tolist())
        closing = [(t.name, "keep" if t.closing_level is None else t.closing_level) for t in teams]
        rules = (horizon, closing[0][1], self.penalty, repeats, shrinkage, self.max_queue)
        if not self.has_teams:
            return Queue(*rules)
        return Network(*rules, tuple(closing), lines_of(self.queues, [t.name for t in teams]))

    @property
    def all_teams(self) -> tuple[Team, ...]:
        """The teams, with the study's keys for those that they leave out. There is at least one."""
        shared = ("min_level", "max_level", "shrinkage", "current_levels", "closing_level")
        defaults = {key: getattr(self, key) for key in shared}
        teams = [
            team.with_defaults(**defaults, hourly_cost=self.cost_per_hour, shifts=self.all_shifts)
            for team in self.teams or [Team(name="staff")]
        ]
        if not any(team.shifts for team in teams):
            return tuple(teams)
        # Beside teams that work shifts, the others work single periods.
        single = {"shifts": (Shift(hours=self.period_minutes / 60),)}
        return tuple(team if team.shifts else team.model_copy(update=single) for team in teams)

    @property
    def all_shifts(self) -> tuple[Shift, ...]:
        """The kinds of shift. `shifts`, if there are any, replace those of `shift_hours`."""
        return self.shifts or tuple(Shift(hours=hours) for hours in dict.fromkeys(self.shift_hours))

    @property
    def cost_per_hour(self) -> float:
        """What one paid hour costs."""
        return self.hourly_cost

    @property
    def cost_per_minute_waited(self) -> float | None:
        """What it costs when one job waits one minute, if that has a price."""
        return self.waiting_cost

    @property
    def record_prices(self) -> Mapping[str, float]:
        """The objective's weight on each measure that a SimPy model records."""
        return {}

    @property
    def chosen_goal(self) -> Goal:
        """The goal, or if none is named, the one that the other keys imply."""
        if self.goal is not None:
            return self.goal
        if self.cost_per_minute_waited is not None:
            return "least-total-cost"
        return "least-cost" if self.targets else "least-wait"

    @property
    def weights(self) -> tuple[float, float]:
        """The objective's weights on the staff cost and on the minutes waited."""
        if self.chosen_goal == "least-wait":
            return 0.0, 1.0
        priced = self.chosen_goal == "least-total-cost"
        return 1.0, (self.cost_per_minute_waited or 0.0) if priced else 0.0

    def requirements(self) -> tuple[Requirement, ...]:
        """Return every target, over each of the queues and stretches that it covers."""
        horizon, queues = self.horizon, self.queue_names
        return tuple(
            each for target in self.targets for each in target.requirements(horizon, queues)
        )

    def by_period(self, key: Literal["min_level", "max_level", "current_levels"]) -> Ints | None:
        """Return a key's value for each period of each team, if it has one: 0 where closed."""
        levels = self._by_resource(key, MAX_LEVEL if key == "max_level" else 0)
        return None if levels is None else levels * np.resize(self.horizon.is_open, len(levels))

    def _by_resource(self, key: str, blank: float) -> np.ndarray | None:
        horizon, values = self.horizon, [getattr(team, key) for team in self.all_teams]
        fitting = (horizon.periods_per_day, horizon.periods)
        for number, value in enumerate(values):
            if isinstance(value, tuple) and len(value) not in fitting:
                what = "share" if key == "shrinkage" else "level"
                raise InputError(
                    f"{self._key_of(number, key)}: {len(value)} {what}s were given, and a day has "
                    f"{fitting[0]} periods. Give one {what}, or one for each period."
                )
        if all(value is None for value in values):
            return None
        return np.concatenate([np.resize(blank if v is None else v, fitting[1]) for v in values])

    def _key_of(self, team: int, key: str) -> str:
        is_own = self.teams and getattr(self.teams[team], key) is not None
        return f"teams.{team + 1}.{key}" if is_own else key

    @model_validator(mode="after")
    def _check_teams(self) -> Self:
        teams, queues = self.all_teams, self.queue_names
        check_teams(self.queues, [team.name for team in teams])
        for number, target in enumerate(self.targets, 1):
            if target.queue is not None:
                check_known(f"targets.{number}.queue", target.queue, queues, "queue")
            if target.kind == "recorded" and not self.has_process:
                raise InputError(f"targets.{number}.kind: only a SimPy model records anything.")
        lacking = [team.current_levels is None for team in teams]
        if any(lacking) and not all(lacking):
            key = f"teams.{lacking.index(True) + 1}.current_levels"
            raise InputError(f"{key}: another team has this key, so each needs it.")
        for key in ("max_queue", "max_occupancy") if self.has_teams else ():
            if getattr(self, key) is not None and not self.has_process:
                raise InputError(f"{key}: it is for one queue and one team. Remove it.")
        if len(teams) * self.horizon.periods > MAX_PERIODS:
            raise InputError(
                f"teams: {len(teams)} teams have {len(teams) * self.horizon.periods:,} periods in "
                f"all, and the limit is {MAX_PERIODS:,}. Use longer periods or fewer days."
            )
        return self

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        queue = self.queue
        check_sample_size(self.scenarios or 1, 0)
        self.by_period("current_levels")
        low, high = self.by_period("min_level"), self.by_period("max_level")
        if low is not None and high is not None and (low > high).any():
            t = int((low > high).argmax())
            raise InputError(
                f"min_level {low[t]} is above max_level {high[t]} in {queue.label(t)}."
            )
        if self.shifts and self.shift_hours and "shift_hours" in self.model_fields_set:
            raise InputError("shift_hours is short for shifts. Give one or the other.")
        for team in self.all_teams:
            for shift in team.shifts or ():
                if next(shift.placements(queue.horizon, 0.0), None) is None:
                    why = "its starts are empty" if shift.starts == () else "it fits no day's hours"
                    raise InputError(f'shift "{shift.label}" can never start, as {why}.')
        return self

    @model_validator(mode="after")
    def _check_goal(self) -> Self:
        goal = self.chosen_goal
        if goal == "least-total-cost" and self.cost_per_minute_waited is None:
            raise InputError('goal "least-total-cost" needs a waiting_cost.')
        if goal != "least-total-cost" and self.waiting_cost is not None:
            raise InputError(
                f'waiting_cost has no effect on goal "{goal}". Use "least-total-cost".'
            )
        if goal == "least-cost" and self.cvar is not None:
            raise InputError('cvar applies to waiting, which goal "least-cost" does not count.')
        if self.confidence is not None and not self.targets:
            raise InputError("confidence applies to targets, and there are none.")
        kinds = {target.kind for target in self.targets}
        if self.max_queue is not None and "longest-queue" in kinds:
            raise InputError("max_queue caps the queue by itself. Remove the longest-queue target.")
        return self


def file_digest(path: Path) -> bytes:
    """Return the SHA-256 of a data file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
