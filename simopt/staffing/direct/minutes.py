"""Whole minutes and whole coefficients, which are all that CP-SAT takes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from simopt.errors import InputError
from simopt.queueing import Horizon, Queue, Scenarios
from simopt.queueing.network.rules import Network

_LARGEST_SCALE = 10**6


def whole_minutes(scenarios: Scenarios, horizon: Horizon) -> Scenarios:
    """Round releases, durations and deadlines to the nearest minute.

    Jobs keep their order, a release stays within the horizon, and a job that takes any time
    takes at least a minute.
    """
    jobs = scenarios.jobs
    release = np.rint(jobs.release)
    release = np.where(jobs.release < horizon.end, release.clip(max=horizon.end - 1), release)
    duration = np.maximum(np.rint(jobs.duration), jobs.duration > 0)
    deadline = None if jobs.deadline is None else np.rint(jobs.deadline)
    return replace(
        scenarios, jobs=jobs.changing(release=release, duration=duration, deadline=deadline)
    )


def check_expressible(scenarios: Scenarios, queue: Queue) -> None:
    """Refuse a sample for which the direct IP would not be exact."""
    horizon, key = queue.horizon, "patience" if queue.max_queue is None else "max_queue"
    if isinstance(queue, Network):
        raise InputError(
            "teams: the direct IP is for one team and one queue. It is free to choose who serves "
            "whom and when, so with more it would solve another problem than the simulation's."
        )
    queue.fitted(scenarios)
    if queue.loses_jobs(scenarios):
        raise InputError(
            f"{key}: the direct IP cannot express jobs that abandon, as it would make some "
            f"wait on purpose to be rid of them. Remove {key} from the study."
        )
    if horizon.period_minutes % 1:
        raise InputError(
            f"period_minutes: the direct IP needs whole minutes, not {horizon.period_minutes:g}."
        )
    for name in ("release", "duration"):
        column = getattr(scenarios.jobs, name)
        if (broken := column % 1 != 0).any():
            job = int(broken.argmax())
            scenario = int(scenarios.offsets.searchsorted(job, side="right")) - 1
            raise InputError(
                f"scenario {scenario}, job {job - scenarios.offsets[scenario]}: {name} "
                f"{column[job]} is not whole, and the direct IP needs whole minutes. "
                "Use --round (in Python, round=True) to round the jobs for both methods alike."
            )


def whole_scale(numbers: Iterable[float], name: str) -> int:
    """Return the least factor that makes all the numbers whole."""
    scale = 1
    for number in set(numbers):
        fraction = Fraction(number).limit_denominator(_LARGEST_SCALE)
        scale = math.lcm(scale, fraction.denominator)
        if scale > _LARGEST_SCALE or not math.isclose(fraction, number, rel_tol=1e-14):
            raise InputError(
                f"{name}: the direct IP needs whole coefficients, and cannot scale {number} "
                "to one. Use at most six decimal places."
            )
    return scale
