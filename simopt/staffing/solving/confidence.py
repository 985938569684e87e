"""Tightening targets until a plan meets them on scenarios that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import replace

from simopt.benders import Plan
from simopt.queueing import Scenarios
from simopt.staffing.model import Model
from simopt.staffing.records import Confirmation, Staffing
from simopt.staffing.scoring.evaluation import TargetScore, evaluate
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.targets import Requirement

# A few quiet days in a row have no spread, and would confirm almost anything.
FEWEST_TO_TEST = 20
_ROUNDS = 8
# A plan that only just passes one test fails the next half of the time. So the tuning test
# splits its risk among the requirements, and among this many if there are fewer.
_LEAST_SPLIT = 30


def tighten(
    form: Formulation, tuning: Scenarios, confidence: float, attempts: Attempts
) -> tuple[Staffing, Confirmation]:
    """Solve with ever tighter targets, until the plan holds on `tuning`.

    Each round may take half of the time that is left. If one finds no plan, the one before stands.
    """
    model, requirements = form.rules.model, tuple(form.requirements)
    strict = 1 - (1 - confidence) / max(len(requirements), _LEAST_SPLIT)
    with attempts.timer.catching_ctrl_c():
        best = first = best_staffing(form, attempts.share(0.5))
        rounds, stopped = 1, ""
        while best.plan and not stopped:
            tested = _tested(model, best.plan, tuning, strict)
            if all(_room(score) >= 0 for score in tested):
                break
            fitted = evaluate(model, best.plan, form.system.scenarios).targets
            tighter = tuple(map(_tightened, requirements, fitted, tested))
            if attempts.timer.interrupted:
                stopped = "it was interrupted"
            elif rounds == _ROUNDS:
                stopped = f"{_ROUNDS} rounds were not enough"
            elif all(TargetScore(r, s.achieved).met for r, s in zip(tighter, fitted, strict=True)):
                stopped = "the targets in doubt can be no tighter; use more scenarios"
            else:
                rounds += 1
                found = best_staffing(replace(form, requirements=tighter), attempts.share(0.5))
                if found.plan:
                    best, requirements = found, tighter
                elif found.status == "infeasible":
                    stopped = "no plan within the rules meets the tighter targets"
                else:
                    stopped = "it was interrupted" if found.interrupted else "the time ran out"
    outcome = Confirmation(confidence, rounds, first.objective, requirements, stopped)
    return attempts.total(best), outcome


def confirm(model: Model, plan: Plan, untouched: Scenarios, so_far: Confirmation) -> Confirmation:
    """Test the plan once, on scenarios that had no part in choosing it.

    Confirming takes a pass on every requirement, so a plan that truly misses any one of them is
    confirmed no more often than that one test errs. Their number needs no correction.
    """
    tested = _tested(model, plan, untouched, so_far.confidence)
    doubts = tuple(score for score in tested if _room(score) < 0)
    return replace(so_far, scenarios=len(untouched), doubts=doubts)


def _tested(model: Model, plan: Plan, sample: Scenarios, one_sided: float) -> Sequence[TargetScore]:
    return evaluate(model, plan, sample, confidence=2 * one_sided - 1).targets


def _room(score: TargetScore) -> float:
    """Return by how much the worse end of the interval beats the requirement."""
    achieved, requirement = score.achieved, score.requirement
    if achieved.low is None or achieved.high is None:
        return -float("inf")
    if requirement.is_share:
        return achieved.low - requirement.required
    return requirement.required - achieved.high


def _tightened(current: Requirement, fitted: TargetScore, tested: TargetScore) -> Requirement:
    """Ask of the sample what it gave, less the room that the test found. Never ask for less.

    Targets that passed are tightened too, or the next plan would spend room that they lack.
    """
    if current.is_share:
        required = min(max(current.required, fitted.achieved.mean - _room(tested)), 1.0)
    else:
        required = max(min(current.required, fitted.achieved.mean + _room(tested)), 0.0)
    return replace(current, required=required)
