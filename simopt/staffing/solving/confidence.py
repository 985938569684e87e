"""Tightening targets until a plan meets them on scenarios that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import replace

from simopt.benders import Plan
from simopt.staffing.records import Confirmation, Staffing
from simopt.staffing.scoring.evaluation import TargetScore, score
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
from simopt.staffing.targets import Requirement

_ROUNDS = 8
# A plan that only just passes one test fails the next half of the time. So the tuning test
# splits its risk among the requirements, and among this many if there are fewer.
_LEAST_SPLIT = 30


def tighten(
    form: Formulation, tuning: System, confidence: float, attempts: Attempts
) -> tuple[Staffing, Confirmation]:
    """Solve with ever tighter targets, until the plan holds on `tuning`.

    Each round may take half of the time that is left. If one finds no plan, the one before stands.
    """
    rules, requirements = form.rules, tuple(form.requirements)
    strict = 1 - (1 - confidence) / max(len(requirements), _LEAST_SPLIT)
    with attempts.timer.catching_ctrl_c():
        best = first = best_staffing(form, attempts.share(0.5))
        rounds, stopped = 1, ""
        while best.plan and not stopped:
            if not attempts.timer.remaining:
                stopped = "it was interrupted" if attempts.timer.interrupted else "the time ran out"
                break
            tested = _tested(rules, best.plan, tuning, strict)
            if all(_room(each) >= 0 for each in tested):
                break
            fitted = score(form.system, rules, best.plan).targets
            tighter = tuple(map(_tightened, requirements, fitted, tested))
            if rounds == _ROUNDS:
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


def confirm(rules: StaffRules, plan: Plan, untouched: System, so_far: Confirmation) -> Confirmation:
    """Test the plan once, on scenarios that had no part in choosing it.

    Confirming takes a pass on every requirement, so a plan that truly misses any one of them is
    confirmed no more often than that one test errs. Their number needs no correction.
    """
    tested = _tested(rules, plan, untouched, so_far.confidence)
    doubts = tuple(each for each in tested if _room(each) < 0)
    return replace(so_far, scenarios=len(untouched.scenarios), doubts=doubts)


def _tested(
    rules: StaffRules, plan: Plan, sample: System, one_sided: float
) -> Sequence[TargetScore]:
    return score(sample, rules, plan, confidence=2 * one_sided - 1).targets


def _room(tested: TargetScore) -> float:
    """Return by how much the worse end of the interval beats the requirement."""
    achieved, requirement = tested.achieved, tested.requirement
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
