"""A tiny study with one queue, written as a user would write it in SimPy."""

from collections.abc import Iterator
from typing import Any

from simopt.models import Custom, SimPyModel
from simopt.queueing import Scenarios
from tiny.studies import NONE, Job, Study


def as_process(tiny: Study, model: Custom, sample: Scenarios) -> SimPyModel | None:
    """Return the same study, if a process can say all of it. It is promised only what is true."""
    queue, keys = model.queue, tiny.keys
    penalty, end = queue.penalty_for(sample), queue.horizon.end
    jobs = [job for day in tiny.days for job in day]
    if tiny.steps or queue.repeats or penalty < end or not jobs:
        return None
    if any(job[2] < NONE for job in jobs) or {"max_queue", "confidence"} & set(keys):
        return None
    # SimPy has its own order for what happens at one instant, and learns of work by serving it.
    is_patient = "patience" not in keys
    if not is_patient and any(job[0] % 1 == 0 for job in jobs):
        return None
    if "max_occupancy" in keys and "max_level" in keys:
        return None
    own = {key: value for key, value in keys.items() if key not in ("demand", "patience")}
    own |= {"penalty": penalty, "overrun_minutes": queue.latest_start(sample) - end}
    parameters = {"days": tiny.days, "leave": not is_patient}
    return SimPyModel(
        **own | {"scenarios": len(tiny.days)},
        process=_desk,
        parameters=parameters,
        monotone=is_patient,
    )


def _desk(env: Any, teams: Any, scenario: Any, days: list[list[Job]], leave: bool) -> None:
    def job(release: float, minutes: float, _: float, patience: float) -> Iterator[Any]:
        yield env.timeout(release)
        with teams["staff"].request() as turn:
            yield turn | env.timeout(patience) if leave and patience < NONE else turn
            if turn.triggered:
                yield env.timeout(minutes)

    for each in days[scenario.index]:
        env.process(job(*each))
