"""The queue's rules, apart from the staffing plan and the jobs."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from simopt._arrays import Floats, Ints, Levels
from simopt.errors import InputError
from simopt.limits import MAX_LEVEL
from simopt.queueing.horizon import Horizon
from simopt.queueing.scenarios import Scenarios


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
    """

    horizon: Horizon
    closing_level: int | Literal["keep"] = "keep"
    penalty: float | None = None

    def __post_init__(self) -> None:
        if self.closing_level != "keep" and self.closing_level not in range(MAX_LEVEL + 1):
            raise InputError(f'closing_level: give "keep" or a level from 0 to {MAX_LEVEL:,}.')
        if self.penalty is not None and not 0 <= self.penalty < np.inf:
            raise InputError("penalty: give a finite number of minutes, zero or more.")

    def checked_levels(self, levels: Levels) -> Ints:
        """Return a plan as an array, if it has one whole level in range for each period."""
        plan = np.asarray(levels)
        if not plan.ndim:
            raise InputError(f"levels: give a list of numbers, not {type(levels).__name__}.")
        if plan.shape != (self.horizon.periods,):
            raise InputError(
                f"levels: {plan.size} were given, and there are {self.horizon.periods} periods. "
                "Give one level for each."
            )
        for period, level in enumerate(plan.tolist()):
            if level not in range(MAX_LEVEL + 1):
                raise InputError(
                    f"levels: {level!r} for {self.horizon.label(period)} is not a whole number "
                    f"from 0 to {MAX_LEVEL:,}."
                )
        return plan.astype(np.int64)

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

    def latest_start(self, scenarios: Scenarios) -> float:
        """Return a time after which no job starts, whatever the plan."""
        if self.closing_level == 0:
            return self.horizon.end
        return self.horizon.end + max(float(jobs.duration.sum()) for jobs in scenarios)

    def penalty_for(self, scenarios: Scenarios) -> float:
        """Return the penalty in force.

        Raises:
            InputError: if some job could wait longer than the penalty and still meet its
                deadline. Missing it would then be cheaper, and more staff could cost more.
        """
        latest, longest = self.latest_start(scenarios), 0.0
        always_starts = self.closing_level not in (0, "keep")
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


class Engine(Protocol):
    """A simulator of the queue."""

    def __call__(self, queue: Queue, scenarios: Scenarios, levels: Levels, /) -> Floats:
        """Return each job's start, in the order of `scenarios.jobs`; infinity if it never does."""
