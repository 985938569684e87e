"""Targets and scores, in words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from simopt.queueing import Horizon
from simopt.report.days import with_day_names
from simopt.staffing.records import ResultData
from simopt.staffing.scoring.evaluation import TargetScore
from simopt.staffing.targets import Requirement

_OBJECTIVES = {
    "least-wait": "minutes waited in a scenario",
    "least-total-cost": "staff cost plus waiting cost",
    "least-cost": "staff cost",
}
_NAMED_MISSES = 2


def targets_in_words(requirements: Iterable[Requirement], horizon: Horizon) -> list[str]:
    """Return a sentence for each target, and for each guard that it puts on single periods.

    A kind of target needs no words here: it brings its `Requirement.subject` and `show`.
    """
    queues: dict[tuple[str, str], dict[str | None, None]] = {}
    for each in requirements:
        subject, stretch = (
            replace(each, queue=None).subject,
            _stretch(each.last - each.first, horizon),
        )
        if each.is_share:
            parts = f"At least {100 * each.required:g}% of {subject}", f", {stretch}."
        else:
            parts = subject.capitalize(), f" at most {each.show(each.required)}, {stretch}."
        queues.setdefault(parts, {})[each.queue] = None
    return [f"{lead}{_each_of(names)}{rest}" for (lead, rest), names in queues.items()]


def _each_of(queues: Iterable[str | None]) -> str:
    names = list(filter(None, queues))
    return f" ({'each of ' * (len(names) > 1)}{', '.join(names)})" if names else ""


def _stretch(periods: int, horizon: Horizon) -> str:
    if periods == 1:
        return f"in every {horizon.period_minutes:g}-minute period"
    if periods == horizon.periods_per_day:
        return "over each day"
    return f"over all {horizon.days} days together"


def worst(answer: ResultData, scores: Sequence[TargetScore]) -> str:
    """Name the scores that fall furthest short."""

    def describe(score: TargetScore) -> str:
        wanted = score.requirement
        where = with_day_names(answer, wanted.where)
        got = format(score.achieved, ".1%" if in_percent(wanted) else ".3g")
        return f"{wanted.subject} in {where}, {got} against {wanted.show(wanted.required)}"

    ranked = sorted(scores, key=lambda each: -each.shortfall / max(each.requirement.required, 1e-9))
    return f"Worst: {'; '.join(map(describe, ranked[:_NAMED_MISSES]))}."


def in_percent(requirement: Requirement) -> bool:
    """Whether its values are shares, be they floors or ceilings."""
    return requirement.show(0).endswith("%")


def objective_name(answer: ResultData) -> str:
    """Say what the objective counts."""
    level = answer.inputs.keys.get("cvar")
    tail = f", with waiting over the worst {100 * (1 - level):g}% of scenarios" if level else ""
    if answer.goal == "least-total-cost" and answer.inputs.keys.get("recorded_costs"):
        return "staff cost plus waiting and recorded costs"
    return _OBJECTIVES[answer.goal] + tail
