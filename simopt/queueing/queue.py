"""The queue's rules, apart from the staffing plan and the jobs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal, Protocol

import numpy as np

from simopt._arrays import Floats, GivenLevels, Ints, Levels
from simopt.errors import InputError
from simopt.limits import MAX_LEVEL
from simopt.queueing.horizon import Horizon
from simopt.queueing.scenarios import Scenarios

# After so many typical durations, under 1% of the jobs in service began before the lead-in.
_DURATIONS_TO_FILL = 3
_MOST_LAPS = 30


@dataclass(frozen=True)
class Queue:
    """One first-come, first-served queue, in which nobody is interrupted.

    Args:
        horizon: the periods.
        closing_level: the staff in closed hours and for ever after the last period, or "keep"
            to keep the staff of the period before.
        penalty: the minutes charged, instead of its wait, for a job that misses its deadline or
            never starts. By default, the horizon's length or the least that is allowed,
            whichever is more.
        repeats: the plan is worked lap after lap, so `closing_level` has no effect. A scenario's
            jobs come in the laps of `lead_in` too, and the lap after those is the one that
            counts. A job that has not started by the end of the next lap never does.
        shrinkage: by period, the share of a level that is away.
        max_queue: a job that would have to wait behind so many is turned away.
    """

    horizon: Horizon
    closing_level: int | Literal["keep"] = "keep"
    penalty: float | None = None
    repeats: bool = False
    shrinkage: tuple[float, ...] = ()
    max_queue: int | None = None

    def __post_init__(self) -> None:
        if self.closing_level != "keep" and self.closing_level not in range(MAX_LEVEL + 1):
            raise InputError(f'closing_level: give "keep" or a level from 0 to {MAX_LEVEL:,}.')
        if self.penalty is not None and not 0 <= self.penalty < np.inf:
            raise InputError("penalty: give a finite number of minutes, zero or more.")
        if self.repeats and not self.horizon.never_closes:
            raise InputError("repeats: only a queue that is open for 24 hours every day can.")
        if len(self.shrinkage) not in (0, self.resources) or not all(
            0 <= share < 1 for share in self.shrinkage
        ):
            raise InputError("shrinkage: give a share below 1 for each period.")

    def __getstate__(self) -> dict[str, object]:
        # Call stores hash this, so later fields are left out while they are unset.
        unset = {"repeats": False, "shrinkage": (), "max_queue": None}.items()
        return dict(pair for pair in vars(self).items() if pair not in unset)

    @property
    def resources(self) -> int:
        """The number of levels in a plan."""
        return self.horizon.periods

    def label(self, resource: int) -> str:
        """Say where in a plan a level is."""
        return self.horizon.label(resource)

    def plain(self, horizon: Horizon) -> "Queue":
        """Return the queue over another horizon, with nobody away, and nobody after its end."""
        return Queue(horizon, 0, max_queue=self.max_queue)

    def serving(self, levels: Ints, periods: int | slice = slice(None)) -> Ints:
        """Return how many of the people on shift serve, for one plan or for one to a row."""
        if not self.shrinkage:
            return levels
        present, whole = self.presence
        return levels * present[periods] // whole[periods]

    def on_shift(self, serving: Ints) -> Ints:
        """Return the fewest people on shift in each period of whom so many serve."""
        present, whole = self.presence
        return -(-serving * whole // present)

    @property
    def presence(self) -> tuple[Ints, Ints]:
        """The share of each period's level that serves, as numerators and denominators."""
        return _as_fractions(self.shrinkage or (0.0,) * self.resources)

    def loses_jobs(self, scenarios: Scenarios) -> bool:
        """Whether any job may leave or be turned away. More staff can then make a wait longer."""
        return scenarios.jobs.patience is not None or self.max_queue is not None

    def accrues(self, scenarios: Scenarios) -> bool:
        """Whether the cost so far is known at each period's end, as `ACCRUED_COST` needs."""
        jobs = scenarios.jobs
        return self.max_queue is None and (jobs.patience is None or jobs.deadline is None)

    def lead_in(self, scenarios: Scenarios) -> int:
        """Return the laps that a repeating queue needs to fill: one, unless jobs are very long."""
        duration = scenarios.jobs.duration
        if not self.repeats or not duration.any():
            return int(self.repeats)
        # The mean duration of the jobs that are in service at a given moment.
        typical = float(np.square(duration).sum() / duration.sum())
        return min(math.ceil(_DURATIONS_TO_FILL * typical / self.horizon.end) or 1, _MOST_LAPS)

    def checked_levels(self, levels: GivenLevels) -> Ints:
        """Return a plan as an array, if it has one whole level in range for each period."""
        if isinstance(levels, Mapping):
            raise InputError("levels: they were given by team, and the study has no [[teams]].")
        plan = np.asarray(levels)
        if not plan.ndim:
            raise InputError(f"levels: give a list of numbers, not {type(levels).__name__}.")
        if plan.shape != (self.resources,):
            raise InputError(
                f"levels: {plan.size} were given, and there are {self.horizon.periods} periods. "
                "Give one level for each."
            )
        if plan.dtype.kind == "i" and 0 <= plan.min() <= plan.max() <= MAX_LEVEL:
            return plan.astype(np.int64)
        for period, level in enumerate(plan.tolist()):
            if level not in range(MAX_LEVEL + 1):
                raise InputError(
                    f"levels: {level!r} for {self.label(period)} is not a whole number "
                    f"from 0 to {MAX_LEVEL:,}."
                )
        return plan.astype(np.int64)

    def fitted(self, scenarios: Scenarios) -> Scenarios:
        """Return scenarios as this queue takes them.

        Raises:
            InputError: if they do not fit it.
        """
        self.check_releases(scenarios)
        if scenarios.jobs.follows is not None and scenarios.jobs.follows.any():
            raise InputError("The jobs go on to further queues, and the study has no [[queues]].")
        return scenarios

    def check_releases(self, scenarios: Scenarios) -> None:
        """Refuse a job that is released at or after the end of the horizon."""
        release = scenarios.jobs.release
        if len(release) and release.max() >= self.horizon.end:
            job = int(release.argmax())
            scenario = np.searchsorted(scenarios.offsets, job, side="right") - 1
            raise InputError(
                f"scenario {scenario}: release {release[job]:g} is outside the horizon. "
                f"Releases are minutes from 0 up to, but not including, {self.horizon.end:g}."
            )
        if self.horizon.closed and len(release) and release.min() < self.horizon.openings[0]:
            raise InputError(f"release {release.min():g} is before the queue first opens.")

    def level_changes(self, serving: Ints) -> Iterator[tuple[float, int]]:
        """Yield (time, staff who serve) at each period and closing."""
        horizon = self.horizon
        starts, ends, staff = (
            each[horizon.is_open].tolist() for each in (horizon.starts, horizon.ends, serving)
        )
        for start, end, next_start, level in zip(
            starts, ends, [*starts[1:], math.inf], staff, strict=True
        ):
            yield start, level
            if end < next_start and self.closing_level != "keep" and not self.repeats:
                yield end, self.closing_level

    def latest_start(self, scenarios: Scenarios) -> float:
        """Return a time after which no job starts, whatever the plan."""
        if self.repeats or self.closing_level == 0:
            return self.horizon.end * (1 + self.repeats)
        return self.horizon.end + float(scenarios.totals(scenarios.offsets[:-1]).max())

    def penalty_for(self, scenarios: Scenarios) -> float:
        """Return the penalty in force.

        Raises:
            InputError: if some job could wait longer than the penalty and still meet its
                deadline. Missing it would then be cheaper, and more staff could cost more.
        """
        latest, longest = self.latest_start(scenarios), 0.0
        always_starts = self.closing_level not in (0, "keep") and not self.repeats
        for batch in scenarios.batches():
            jobs = batch.jobs
            deadline = np.full(len(jobs), np.inf) if jobs.deadline is None else jobs.deadline
            delay = np.minimum(deadline - jobs.duration, latest) - jobs.release
            at_risk = np.isfinite(deadline) if always_starts else slice(None)
            longest = max(longest, float(delay[at_risk].max(initial=0.0)))
        if self.penalty is None:
            return max(longest, self.horizon.end)
        if self.penalty < longest:
            raise InputError(
                f"penalty: {self.penalty:g} is below the {longest:g} minutes that a job can wait "
                "and still be served in time, so missing it would be cheaper than serving it. "
                f"Use at least {np.ceil(longest):g}."
            )
        return float(self.penalty)


@lru_cache
def _as_fractions(shrinkage: tuple[float, ...]) -> tuple[Ints, Ints]:
    """Exact, as 0.7 × 90 is below 63 in floating point."""
    shares = {away: Fraction(1 - away).limit_denominator(10**6) for away in set(shrinkage)}
    present, whole = np.array([shares[away].as_integer_ratio() for away in shrinkage]).T
    return np.maximum(present, 1), np.where(present, whole, 10**6)


class Engine(Protocol):
    """A simulator of the queue."""

    def __call__(self, queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
        """Return each job's start, in the order of `scenarios.jobs`.

        That is infinity if it never starts, and minus infinity if it is turned away.
        """
