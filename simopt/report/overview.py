"""The answers to what a manager asks first."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simopt.report.days import day_name, per_horizon, with_day_names
from simopt.report.table import amount
from simopt.report.tables import counted, main_score, on_duty, scored_on
from simopt.report.wording import objective_name, targets_in_words, worst
from simopt.staffing import Evaluation, Target
from simopt.staffing.inputs import Inputs
from simopt.staffing.records import ResultData
from simopt.staffing.scoring.evaluation import TargetScore

_CURRENT_PLAN = "Current plan"


@dataclass(frozen=True)
class Topic:
    """A question in a word or two, its short answer, and the rest of it in sentences."""

    label: str
    headline: str
    details: Sequence[str] = ()


def is_given(answer: ResultData) -> bool:
    """Whether the plan was only scored, so that no solver ran and it had no options."""
    return not answer.solver and not answer.inputs.options


def backlog_grows(*scores: Evaluation | None) -> bool:
    """Whether any of a plan's scores shows it falling ever further behind."""
    return any(score.backlog_grows for score in scores if score)


def overview(answer: ResultData) -> Iterator[Topic]:
    """Yield the target, whether it holds, what the plan takes and saves, and what is left out."""
    yield _target(answer)
    if answer.levels is None:
        verdict = "is possible" if answer.status == "infeasible" else "was found"
        yield Topic("Plan", f"No plan {verdict}.", [with_day_names(answer, answer.message)])
        return
    if is_given(answer):
        yield _given(answer, on_duty(answer))
    yield Topic("On new days", _verdict(answer), list(_evidence(answer)))
    yield _people(answer, on_duty(answer))
    yield _hours_and_cost(answer)
    yield _saving(answer)
    yield left_out(answer.inputs, main_score(answer))


def left_out(inputs: Inputs, score: Evaluation | None) -> Topic:
    """Say what the figures take no account of."""
    names, said = [], []
    shrinkage = inputs.keys.get("shrinkage")
    if shrinkage is not None or (score and score.periods[0].serving is not None):
        said.append(f"Absence is allowed for, by shrinkage{_shares(shrinkage)}.")
    else:
        names.append("absence")
        said.append(
            "Absence is left out: everybody on shift is taken to be there and ready to serve. "
            "To allow for leave, sickness and training, set shrinkage, such as 0.3."
        )
    if "process" in inputs.keys:
        said.append(
            "Finishing a job after a shift ends is not costed. The rest is as in the model."
        )
        return Topic("Left out", " and ".join([*names, "overtime."]).capitalize(), said)
    patience = [each.get("patience") for each in (inputs.keys, *inputs.keys.get("queues", ()))]
    if not any(patience) and not (score and score.abandoned):
        names.append("abandonment")
        said.append("Jobs wait for as long as it takes, unless you set patience.")
    if inputs.keys.get("teams") or inputs.keys.get("queues"):
        names.append("interruptions")
        said.append("Nobody breaks off a job for a more urgent one.")
    else:
        names += ["priorities", "skills"]
        said.append("Jobs are served in turn, by staff who are all alike.")
    said[-1] += " Finishing a job after a shift ends is not costed."
    listed = f"{', '.join(names)} and overtime."
    return Topic("Left out", listed.capitalize(), said)


def _shares(given: float | list[float] | None) -> str:
    if given is None:
        return ""
    shares = given if isinstance(given, list) else [given]
    ends = dict.fromkeys(f"{100 * share:g}%" for share in (min(shares), max(shares)))
    return f" of {' to '.join(ends)}"


def _target(answer: ResultData) -> Topic:
    if answer.in_sample:
        wanted = [each.requirement for each in answer.in_sample.targets]
    else:
        targets = [Target(**keys) for keys in answer.inputs.keys.get("targets", ())]
        wanted = [each for target in targets for each in target.requirements(answer.horizon)]
    aim = [f"The study's goal, within its rules, is to minimise {objective_name(answer)}."]
    if most := answer.inputs.keys.get("max_occupancy"):
        aim.append(f"Workload may fill at most {100 * most:g}% of the staff's time in a period.")
    if not wanted:
        # Without a score, the targets that a model of the user's own brings are not on record.
        return Topic("Target", "No service target." if answer.in_sample else "None stated.", aim)
    return Topic("Target", " ".join(targets_in_words(wanted, answer.horizon)), aim)


def _given(answer: ResultData, levels: Sequence[int]) -> Topic:
    if answer.in_sample is None or answer.in_sample.keeps_rules:
        return Topic("Plan", "Given, not optimised.", ["It keeps the study's rules about staff."])
    why = ["No roster within the study's rules gives these levels, so they are paid by the hour."]
    if any(levels[t] for t in answer.horizon.closed):
        why.append("It pays for staff in closed periods, where the level should be 0.")
    return Topic("Plan", "Given, not optimised. It breaks the study's rules.", why)


def _verdict(answer: ResultData) -> str:
    fresh, test = answer.fresh, answer.confirmation
    if backlog_grows(fresh, answer.in_sample):
        return "The plan does not keep up: its backlog grows."
    if fresh is None:
        return "Not tested."
    if not fresh.targets:
        return f"Jobs wait {fresh.mean_wait.mean:,.2f} min on average."
    if missed := [each for each in fresh.targets if not each.met]:
        where = _missed_periods(missed, fresh)
        is_close = fresh.scenarios > 1 and all(map(_is_close, missed))
        return f"The target is missed{where}{', within the margin of error' * is_close}."
    if test and test.confirmed:
        return "The target holds."
    if test or any(map(_is_close, fresh.targets)):
        return "The target is met, but could be missed."
    return "The target holds."


def _missed_periods(missed: list[TargetScore], score: Evaluation) -> str:
    """Say how many periods miss, unless a whole day does."""
    wanted = [each.requirement for each in missed]
    if any(each.last > each.first + 1 for each in wanted):
        return ""
    periods = {each.requirement.first for each in score.targets}
    return f" in {len({each.first for each in wanted})} of {counted(len(periods), 'period')}"


def _is_close(score: TargetScore) -> bool:
    low, high = score.achieved.low, score.achieved.high
    return low is None or high is None or low < score.requirement.required < high


def _evidence(answer: ResultData) -> Iterator[str]:
    if score := main_score(answer):
        yield from _figures(answer, score)
        yield from _targets_met(answer, score)
    if test := answer.confirmation:
        level = f"{100 * test.confidence:g}% confidence"
        if test.confirmed:
            yield f"Confirmed at {level}, on scenarios that did not shape the plan."
        elif test.scenarios is None:
            yield f"Not confirmed at {level}: the plan was not tested on an untouched sample."
        else:
            doubts = f"{len(test.doubts)} of {len(test.requirements)} targets"
            yield f"Not confirmed at {level}: doubt remains over {doubts}."
            if score and score.meets_targets:
                yield worst(answer, test.doubts)
    elif answer.fresh and not answer.fresh.meets_targets and not is_given(answer):
        yield "To make the targets hold on new days, set confidence = 0.95 in the study."


def _figures(answer: ResultData, score: Evaluation) -> Iterator[str]:
    figures = [f"mean wait {score.mean_wait:,.2f} min"]
    if score.service_level:
        figures.insert(0, f"service level {score.service_level:.1%}")
    if answer.goal != "least-cost":
        figures.append(f"{objective_name(answer)} {score.objective:,.2f}")
    yield f"{scored_on(answer).capitalize()}: {', '.join(figures)}."
    if score.scenarios > 1:
        yield f"Brackets give the margin of error, at {score.confidence:.0%} confidence."
    for name, each in (score.recorded or {}).items():
        mean = "" if each.mean.mean == 1 else f", and {each.mean:,.2f} each time"
        yield f"Recorded by the model: {name}, {each.total:,.2f} in a scenario{mean}."
    if score.missed:
        jobs = amount(score.missed) if score.missed >= 1 else f"{score.missed:.2g}"
        yield f"On average, {jobs} jobs in a scenario miss their deadline or never start."
    if score.abandoned:
        yield f"{score.abandoned:.1%} of jobs leave before they start."


def _targets_met(answer: ResultData, score: Evaluation) -> Iterator[str]:
    count = len(score.targets)
    if missed := [each for each in score.targets if not each.met]:
        yield f"Targets missed there: {len(missed)} of {count}. {worst(answer, missed)}"
    elif close := sum(map(_is_close, score.targets)):
        yield f"Every target is met there, but {close} of {count} only within the margin of error."
    elif count:
        yield "Every target is met there."


def _people(answer: ResultData, levels: Sequence[int]) -> Topic:
    peak = f"{max(levels):,} on duty at once"
    if not answer.shifts:
        return Topic("People", f"Up to {peak}.", ["The table of periods gives the staff in each."])
    by_day: Counter[int] = Counter()
    for shift in answer.shifts:
        by_day[shift.day] += shift.count
    if answer.horizon.days == 1:
        return Topic("People", f"{by_day[1]:,} a day, on one shift each.", [f"Up to {peak}."])
    ((day, most),) = by_day.most_common(1)
    return Topic(
        "People",
        f"{counted(by_day.total(), 'shift')} {per_horizon(answer.horizon)}.",
        [
            f"The fullest day, {day_name(answer, day)}, takes {most:,} people, on one shift each.",
            f"Up to {peak}. Who works which days is not planned.",
        ],
    )


def _hours_and_cost(answer: ResultData) -> Topic:
    hours, cost, per = answer.hours or 0.0, answer.staff_cost or 0.0, per_horizon(answer.horizon)
    paid = f"{amount(hours)} paid hours {per}"
    if hours and math.isclose(cost, hours) and "hourly_cost" not in answer.inputs.keys:
        return Topic("Hours and cost", f"{paid}.", ["An hour costs 1, unless you set hourly_cost."])
    return Topic("Hours and cost", f"{paid}, at a cost of {amount(cost)}.")


def _saving(answer: ResultData) -> Topic:
    current = next((each for each in answer.baselines if each.name == _CURRENT_PLAN), None)
    ours = answer.in_sample
    if current is None or ours is None:
        if answer.inputs.keys.get("current_levels") is not None:
            return Topic("Saving", "Not known.", ["The current plan was not scored."])
        return Topic("Saving", "Not known.", ["To compare with today's plan, set current_levels."])
    theirs, per = current.fresh or current.in_sample, per_horizon(answer.horizon)
    if theirs.levels == ours.levels:
        return Topic("Saving", "None: these are the current plan's levels.")
    saved = theirs.staff_cost - ours.staff_cost
    in_hours = all(math.isclose(each.staff_cost, each.hours) for each in (ours, theirs))
    size = f"{amount(abs(saved))}{' paid hours' if in_hours else ''} {per}"
    if theirs.staff_cost:
        size += f" ({abs(saved) / theirs.staff_cost:.1%})"
    if math.isclose(theirs.staff_cost, ours.staff_cost):
        headline = "None: it costs the same as the current plan."
    elif saved > 0:
        headline = f"{size} on the current plan."
    else:
        headline = f"None: it costs {size} more than the current plan."
    return Topic("Saving", headline, list(_current(theirs, in_hours)))


def _current(score: Evaluation, in_hours: bool) -> Iterator[str]:
    cost = "" if in_hours else f", at a cost of {amount(score.staff_cost)}"
    yield f"The current plan has {amount(score.hours)} paid hours{cost}."
    outcome = f"On the same scenarios its mean wait is {score.mean_wait.mean:,.2f} min"
    if score.targets:
        missed = sum(not each.met for each in score.targets)
        outcome += f", and it misses {missed or 'none'} of {counted(len(score.targets), 'target')}"
    yield f"{outcome}."
