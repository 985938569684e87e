"""What an answer says, in sentences."""

from collections.abc import Iterator, Sequence

from simopt.report.table import amount, printable
from simopt.report.tables import counted
from simopt.staffing import Estimate, Evaluation
from simopt.staffing.records import Confirmation, FrontierData, ResultData
from simopt.staffing.scoring.evaluation import TargetScore

OBJECTIVES = {
    "least-wait": "minutes waited in a scenario",
    "least-total-cost": "staff cost plus waiting cost",
    "least-cost": "staff cost",
}
_NAMED_MISSES = 2


def findings(answer: ResultData) -> list[str]:
    """Return what is proved, how the plan does on new days, and what to bear in mind."""
    said = [*_proof(answer)]
    if answer.fresh:
        where = f"On {counted(answer.fresh.scenarios, 'fresh scenario')}"
        said += score_findings(answer.fresh, where)
        if not answer.fresh.meets_targets and not answer.confirmation:
            said.append("To make the targets hold on new days, set confidence = 0.95 in the study.")
    if answer.confirmation and answer.levels is not None:
        said += _confirmation(answer.confirmation)
    for baseline in answer.baselines:
        if not baseline.in_sample.keeps_rules:
            said.append(f"{baseline.name} does not keep the study's rules.")
    return [printable(sentence) for sentence in (*said, *answer.notes)]


def frontier_findings(curve: FrontierData) -> list[str]:
    """Return what a frontier's figures are on, and how much simulation it saved."""
    proved = sum(point.status == "optimal" for point in curve.points)
    said = [
        f"{proved} of {counted(len(curve.points), 'budget')} proved optimal on "
        f"{counted(curve.inputs.scenarios, 'scenario')}, in {curve.seconds:.1f} s.",
        f"{curve.reused:,} of {counted(curve.simulations, 'simulation')} were reused from the "
        f"solves before ({curve.reused / max(curve.simulations, 1):.0%}).",
    ]
    if fresh := next((point.fresh for point in curve.points if point.fresh), None):
        said.append(
            f"Fresh, and the columns after it, are on {counted(fresh.scenarios, 'fresh scenario')}."
        )
    if level := curve.inputs.keys.get("cvar"):
        said.append(f"Minutes waited are over the worst {100 * (1 - level):g}% of scenarios.")
    return [printable(sentence) for sentence in (*said, *curve.notes)]


def score_findings(score: Evaluation, where: str) -> Iterator[str]:
    """Yield a score's main figures, and which targets it misses."""
    figures = [f"mean wait {score.mean_wait} min"]
    if score.objective.low != score.objective.high or score.scenarios == 1:
        figures.insert(0, f"objective {score.objective:,.2f}")
    if score.service_level:
        figures.append(f"service level {score.service_level:.1%}")
    intervals = f" Intervals are at {score.confidence:.0%} confidence." * (score.scenarios > 1)
    yield f"{where}: {', '.join(figures)}.{intervals}"
    if score.missed:
        yield f"In a scenario, {score.missed:.3g} jobs miss their deadline or never start."
    if score.abandoned:
        yield f"{score.abandoned:.1%} of jobs leave before they start."
    if missed := [each for each in score.targets if not each.met]:
        yield f"Targets missed there: {len(missed)} of {len(score.targets)}. {_worst(missed)}"
    elif score.targets:
        unsure = sum(_straddles(each.achieved, each.requirement.required) for each in score.targets)
        doubt = f", though for {unsure} of {len(score.targets)} the interval includes a miss"
        yield f"Every target is met there{doubt if unsure else ''}."


def _proof(answer: ResultData) -> Iterator[str]:
    sample = counted(answer.inputs.scenarios, "scenario")
    if answer.objective is None or answer.hours is None or answer.staff_cost is None:
        verdict = "Infeasible on" if answer.status == "infeasible" else "No plan was found on"
        yield f"{verdict} {sample}. {answer.message}".strip()
        return
    objective = f"objective {amount(answer.objective)} ({objective_name(answer)})"
    if answer.confirmation and answer.confirmation.requirements != _stated(answer):
        sample += ", for the tightened targets"
    if answer.status == "optimal":
        yield f"Proved optimal on {sample}: {objective}."
    else:
        yield f"Not proved optimal on {sample}: {objective}. {answer.message}".strip()
        if answer.bound is not None:
            yield f"No plan does better than {amount(answer.bound)}, a gap of {answer.gap:.2%}."
    yield (
        f"The plan has {amount(answer.hours)} paid hours, at a staff cost of "
        f"{amount(answer.staff_cost)}. Solving took {answer.seconds:.1f} s with {answer.solver}."
    )


def objective_name(answer: ResultData) -> str:
    """Say what the objective counts."""
    level = answer.inputs.keys.get("cvar")
    tail = f", with waiting over the worst {100 * (1 - level):g}% of scenarios" if level else ""
    return OBJECTIVES[answer.goal] + tail


def _stated(answer: ResultData) -> tuple[object, ...]:
    return tuple(each.requirement for each in answer.in_sample.targets) if answer.in_sample else ()


def _confirmation(outcome: Confirmation) -> Iterator[str]:
    level = f"{100 * outcome.confidence:g}% confidence"
    if outcome.confirmed:
        yield f"Confirmed at {level}: every target holds on scenarios that did not shape the plan."
    elif outcome.scenarios is None:
        yield f"Not confirmed at {level}: the plan was not tested on an untouched sample."
    else:
        doubts = f"{len(outcome.doubts)} of {len(outcome.requirements)} targets"
        yield f"Not confirmed at {level}: doubt remains over {doubts}. {_worst(outcome.doubts)}"
    if outcome.stopped:
        yield f"Tightening stopped early: {outcome.stopped}."
    if outcome.rounds > 1 and outcome.untightened_objective is not None:
        yield (
            f"Tightening took {outcome.rounds} solves. For the targets as stated, the objective "
            f"was {amount(outcome.untightened_objective)}."
        )


def _worst(scores: Sequence[TargetScore]) -> str:
    def describe(score: TargetScore) -> str:
        wanted = score.requirement
        got = format(score.achieved, ".1%" if wanted.is_share else ".3g")
        return f"{wanted.subject} in {wanted.where}, {got} against {wanted.show(wanted.required)}"

    worst = sorted(scores, key=lambda each: -each.shortfall / max(each.requirement.required, 1e-9))
    return f"Worst: {'; '.join(map(describe, worst[:_NAMED_MISSES]))}."


def _straddles(estimate: Estimate, value: float) -> bool:
    return estimate.low is None or estimate.high is None or estimate.low < value < estimate.high
