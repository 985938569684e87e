"""The first job on which two simulators differ, and the state of the queue around it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing.network.rules import Network
from simopt.queueing.queue import Queue
from simopt.queueing.scenarios import Scenarios
from simopt.queueing.simpy_model import level_changes

TOLERANCE = 1e-9
_NEIGHBOURS = 3
_FINISHES_SHOWN = 10


def differences(first: Floats, second: Floats) -> Floats:
    """Return how far apart each pair is. Equal infinities are 0 apart, and NaN is far from all."""
    apart = np.subtract(first, second, out=np.zeros(first.shape), where=first != second)
    return np.where(np.isnan(apart), np.inf, np.abs(apart))


@dataclass(frozen=True)
class JobStarts:
    """One job, numbered from 0 in its scenario's order of service, and its start by each engine."""

    job: int
    release: float
    duration: float
    fast: float
    other: float


@dataclass(frozen=True)
class Mismatch:
    """The first job that differs. All before it agree, so the state is common to both engines.

    Attributes:
        plan: the name of the plan, whose levels are `levels`.
        time: the earlier of the job's two starts.
        level: the staff on duty then, in all teams.
        in_service: the finishes of the earlier jobs that are unfinished then.
        around: the job and its neighbours.
    """

    plan: str
    levels: tuple[int, ...]
    scenario: int
    job: int
    time: float
    period: str
    level: int
    in_service: tuple[float, ...]
    around: tuple[JobStarts, ...]

    @classmethod
    def first(
        cls,
        queue: Queue,
        scenarios: Scenarios,
        plan: str,
        levels: Ints,
        fast: Floats,
        other: Floats,
    ) -> Self | None:
        """Return the first mismatch between two engines' starts, if there is one."""
        wrong = differences(fast, other) > TOLERANCE
        if not wrong.any():
            return None
        scenario = int(scenarios.offsets.searchsorted(wrong.argmax(), side="right")) - 1
        own = slice(*scenarios.offsets[scenario : scenario + 2])
        jobs, fast, other = scenarios[scenario], fast[own], other[own]
        job = int(wrong[own].argmax())
        plans, earlier = [(queue, levels)], np.arange(len(jobs)) < job
        if isinstance(queue, Network):
            # Jobs overtake each other, so the first to differ is the first in time.
            job = int(np.where(wrong[own], np.fmin(fast, other), np.inf).argmin())
            by_team = enumerate(levels.reshape(len(queue.teams), -1))
            plans = [(queue.alone(team), its) for team, its in by_team]
            earlier = fast < np.fmin(fast[job], other[job])
        time = float(np.fmin(fast[job], other[job]))
        time = time if 0 <= time < np.inf else float(jobs.release[job])
        finishes = np.sort((fast + jobs.duration)[earlier])
        period = int(queue.horizon.period_of(np.array([time]))[0])
        closed = "the closed hours after " if time >= queue.horizon.ends[period] else ""
        rows = np.column_stack([jobs.release, jobs.duration, fast, other])
        near = range(max(job - _NEIGHBOURS, 0), min(job + _NEIGHBOURS + 1, len(jobs)))
        return cls(
            plan=plan,
            levels=tuple(levels.tolist()),
            scenario=scenario,
            job=job,
            time=time,
            period=closed + queue.horizon.label(period),
            level=sum([n for at, n in level_changes(*plan) if at <= time][-1] for plan in plans),
            in_service=tuple(finishes[(finishes > time) & (finishes < np.inf)].tolist()),
            around=tuple(JobStarts(k, *rows[k].tolist()) for k in near),
        )

    def __str__(self) -> str:
        finishes = [f"{finish:.12g}" for finish in self.in_service]
        if len(finishes) > _FINISHES_SHOWN:
            finishes[_FINISHES_SHOWN:] = ["..."]
        titles = ("release", "duration", "fast start", "other start")
        lines = [
            f"The first to differ is job {self.job} of scenario {self.scenario}, on {self.plan}.",
            f"Levels: {','.join(map(str, self.levels))}",
            f"At minute {self.time:.12g}, in {self.period}, the level is {self.level}.",
            f"Earlier jobs in service: {len(self.in_service)}"
            + (f", until {', '.join(finishes)}." if finishes else "."),
            f"  {'job':>7}" + "".join(f"{title:>20}" for title in titles),
        ]
        for row in self.around:
            times = (row.release, row.duration, row.fast, row.other)
            cells = "".join(f"{'never' if t == np.inf else format(t, '.15g'):>20}" for t in times)
            lines.append(f"{'>' if row.job == self.job else ' '} {row.job:>7}{cells}")
        return "\n".join(lines)
