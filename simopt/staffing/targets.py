"""Service targets, and the limits on the simulation that each stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from simopt._settings import LATER, Amount, Count, Settings, Share, later
from simopt.errors import InputError
from simopt.queueing import Horizon, QueueMeasure, Statistic

Kind = Literal[
    "service-level", "mean-wait", "longest-wait", "longest-queue", "abandonment", "recorded"
]

_STATISTICS = {
    "service-level": Statistic.LATE,
    "mean-wait": Statistic.WAIT,
    "longest-wait": Statistic.LONG_WAIT,
    "longest-queue": Statistic.LONG_QUEUE,
    "abandonment": Statistic.LOST,
}
_DEFAULT_FLOOR = 0.5
_DEFAULT_CEILING_FACTOR = 3.0


class Target(Settings):
    """A standard of service.

    | kind | says that |
    |---|---|
    | service-level | a `share` of jobs start within `seconds` or `minutes` |
    | mean-wait | the mean wait is at most `seconds` or `minutes` |
    | longest-wait | in a `share` of scenarios nobody waits more than `seconds` or `minutes` |
    | longest-queue | in a `share` of scenarios no more than `jobs` are ever waiting |
    | abandonment | at most a `share` of jobs leave or are turned away |
    | recorded | a SimPy model's record `name` has at most this `mean`, or `total` a scenario |

    Attributes:
        over: whether it must hold in each period, on each day, or over the whole horizon.
        floor: the service level that each period must still reach under a wider target.
            The default is 50%, or the target's share if that is less.
        ceiling_minutes: the mean wait that no period may pass under a wider target.
            The default is three times the target.
        grace_seconds: a job that leaves within this time counts as neither late nor lost.
        queue: the one that it is for. By default, each separately.
    """

    kind: Kind = "service-level"
    share: Share | None = None
    seconds: Amount | None = None
    minutes: Amount | None = None
    jobs: Count | None = None
    over: Literal["period", "day", "horizon"] = "period"
    floor: Share | None = None
    ceiling_minutes: Amount | None = None
    grace_seconds: Annotated[Amount | None, LATER] = None
    queue: Annotated[str | None, LATER] = None
    name: Annotated[str | None, LATER] = None
    mean: Annotated[Amount | None, LATER] = None
    total: Annotated[Amount | None, LATER] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        timed, wide = (
            self.kind not in ("longest-queue", "abandonment", "recorded"),
            self.over != "period",
        )
        times = (self.seconds is not None) + (self.minutes is not None)
        if times != timed:
            wanted = 'needs one of "seconds" and "minutes"' if timed else "takes no time"
            raise InputError(f"a {self.kind} target {wanted}.")
        for key, needed in (
            ("share", self.kind not in ("mean-wait", "recorded")),
            ("name", self.kind == "recorded"),
            ("jobs", self.kind == "longest-queue"),
        ):
            if needed != (getattr(self, key) is not None):
                raise InputError(
                    f'a {self.kind} target {"needs" if needed else "takes no"} "{key}".'
                )
        for key, kind in (("floor", "service-level"), ("ceiling_minutes", "mean-wait")):
            if getattr(self, key) is not None and not (wide and self.kind == kind):
                raise InputError(f'"{key}" is only for a {kind} target over a day or the horizon.')
        if self.grace_seconds is not None and not self.counts_lost:
            raise InputError('"grace_seconds" is only for a service-level or abandonment target.')
        if (self.mean is not None) + (self.total is not None) != (self.kind == "recorded"):
            raise InputError('a recorded target, and no other, needs one of "mean" and "total".')
        if self.kind == "recorded" and (self.queue is not None or self.over == "day"):
            raise InputError("a recorded target is over the whole horizon, and for no one queue.")
        return self

    @property
    def counts_lost(self) -> bool:
        """Whether a job that leaves or is turned away counts against it."""
        return self.kind in ("service-level", "abandonment")

    @property
    def wait_minutes(self) -> float:
        """The target's time, whichever unit it was given in."""
        return (self.seconds or 0.0) / 60 if self.minutes is None else self.minutes

    def requirements(self, horizon: Horizon, queues: Sequence[str] = ()) -> Iterator["Requirement"]:
        """Yield one requirement for each queue and stretch, and any guard for each period."""
        if self.kind == "recorded":
            most = self.mean or self.total or 0.0
            yield Requirement(self, 0, horizon.periods, most, _whole(horizon))
            return
        for queue in queues if self.queue is None and queues else [self.queue]:
            yield from (replace(each, queue=queue) for each in self._by_stretch(horizon))

    def _by_stretch(self, horizon: Horizon) -> Iterator["Requirement"]:
        span = {"period": 1, "day": horizon.periods_per_day, "horizon": horizon.periods}[self.over]
        stretches = [(span, self.wait_minutes if self.share is None else self.share)]
        # Without a guard, the cheapest plan gives up on the periods that are dearest to serve.
        if span > 1 and self.kind == "service-level":
            floor = min(_DEFAULT_FLOOR, stretches[0][1]) if self.floor is None else self.floor
            stretches += [(1, floor)] if floor else []
        elif span > 1 and self.kind == "abandonment":
            stretches += [(1, max(1 - _DEFAULT_FLOOR, stretches[0][1]))]
        elif span > 1 and self.kind == "mean-wait":
            default = _DEFAULT_CEILING_FACTOR * self.wait_minutes
            stretches += [(1, default if self.ceiling_minutes is None else self.ceiling_minutes)]
        is_open = horizon.is_open
        for length, required in stretches:
            for first in range(0, horizon.periods, length):
                if not is_open[first : first + length].any():
                    continue
                where = horizon.label(first) if length == 1 else f"day {first // length + 1}"
                if 1 < length == horizon.periods:
                    where = _whole(horizon)
                yield Requirement(self, first, first + length, required, where)


def _whole(horizon: Horizon) -> str:
    return "the whole day" if horizon.days == 1 else "the whole horizon"


@dataclass(frozen=True)
class Requirement:
    """A target over the periods from `first` up to `last`.

    Attributes:
        required: the least share; or the most minutes for a mean wait, or share for abandonment.
        where: those periods, in words.
        queue: its name, if the study has queues.
    """

    target: Target
    first: int
    last: int
    required: float
    where: str
    queue: str | None = later()

    @property
    def is_share(self) -> bool:
        """Whether it is a share of which more is better."""
        return self.target.kind not in ("mean-wait", "abandonment", "recorded")

    @property
    def is_wait(self) -> bool:
        """Whether it is in minutes, or in a record's unit. Otherwise it is a share."""
        return self.target.kind in ("mean-wait", "recorded")

    @property
    def is_per_job(self) -> bool:
        """Whether it is a ratio over jobs, which adds up over periods, or one over scenarios."""
        return self.target.kind in ("service-level", "mean-wait", "abandonment")

    @property
    def measure(self) -> QueueMeasure:
        """What the simulator counts against it."""
        target, span = self.target, (self.first, self.last)
        if target.name is not None:
            per = None if target.mean is None else span
            return QueueMeasure(Statistic.COST, *span, per=per, record=target.name)
        threshold = target.wait_minutes if target.jobs is None else target.jobs
        grace = None if target.grace_seconds is None else target.grace_seconds / 60
        return QueueMeasure(_STATISTICS[target.kind], *span, threshold, grace, self.queue)

    @property
    def allowed(self) -> float:
        """The most that the measure may be, for each job or scenario."""
        return 1 - self.required if self.is_share else self.required

    def achieved(self, rate: float) -> float:
        """Turn the measure for each job or scenario into the requirement's own terms."""
        return 1 - rate if self.is_share else rate

    def show(self, value: float) -> str:
        """Return a value in the requirement's own terms, with its unit."""
        if self.target.kind == "recorded":
            return f"{value:.4g}"
        return f"{value:.3g} min" if self.is_wait else f"{value:.1%}"

    @property
    def subject(self) -> str:
        """What is measured, in words."""
        target = self.target
        time = f"{target.seconds:g} s" if target.seconds is not None else f"{target.minutes} min"
        time = time.replace(".0 min", " min")
        return {
            "service-level": f"jobs started within {time}",
            "mean-wait": "mean wait",
            "longest-wait": f"scenarios with no wait over {time}",
            "longest-queue": f"scenarios with no queue over {target.jobs}",
            "abandonment": "jobs lost",
            "recorded": f"{'total' if target.mean is None else 'mean'} {target.name}",
        }[target.kind] + ("" if self.queue is None else f" ({self.queue})")

    def __str__(self) -> str:
        bound = "at least" if self.is_share else "at most"
        return f"{self.subject} in {self.where}: {bound} {self.show(self.required)}"
