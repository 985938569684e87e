"""Tightening targets until a plan meets them on scenarios that it was not fitted to."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simopt.benders import Options, Plan
from simopt.queueing import Scenarios
from simopt.staffing.model import Model
from simopt.staffing.scoring.evaluation import TargetScore, evaluate
from simopt.staffing.solving.compiling import compile_ahead
from simopt.staffing.solving.steps import Listener, Staffing, solve
from simopt.staffing.targets import Requirement
from simopt.staffing.time_share import with_time_left

# A few quiet days in a row have no spread, and would confirm almost anything.
FEWEST_TO_TEST = 20
_ROUNDS = 8
# A plan that only just passes one test fails the next half of the time. So the tuning test
# splits its risk among the requirements, and among this many if there are fewer.
_LEAST_SPLIT = 30


@dataclass(frozen=True)
class Confirmation:
    """What came of the study's `confidence`.

    Attributes:
        confidence: the level that was asked for.
        rounds: the solves that it took. After one, nothing was tightened.
        untightened_objective: that of the first solve, for the targets as the study states them.
        requirements: those of the solve that gave the plan. Its status and bound refer to these.
        stopped: why tightening ended before the plan passed on the tuning scenarios, if it did.
        scenarios: in the untouched sample. None means that the plan was never tested on it.
        doubts: the targets that the untouched sample does not show to hold, with their scores.
    """

    confidence: float
    rounds: int
    untightened_objective: float | None
    requirements: tuple[Requirement, ...]
    stopped: str = ""
    scenarios: int | None = None
    doubts: tuple[TargetScore, ...] = ()

    @property
    def confirmed(self) -> bool:
        """Whether the untouched sample shows that every target holds."""
        return self.scenarios is not None and not self.doubts


def tighten(
    model: Model,
    scenarios: Scenarios,
    tuning: Scenarios,
    confidence: float,
    options: Options,
    progress: Listener | None = None,
) -> tuple[Staffing, Confirmation]:
    """Solve on `scenarios` with ever tighter targets, until the plan holds on `tuning`.

    Each round may take half of the time that is left. If one finds no plan, the one before stands.
    """
    compile_ahead()
    began, requirements = time.perf_counter(), model.requirements()
    strict = 1 - (1 - confidence) / max(len(requirements), _LEAST_SPLIT)
    rounds: list[Staffing] = []

    def attempt(tighter: Sequence[Requirement]) -> Staffing:
        share = with_time_left(options, began, 0.5)
        rounds.append(solve(model, scenarios, share, requirements=tighter, progress=progress))
        return rounds[-1]

    best, stopped = attempt(requirements), ""
    try:
        while best.plan and not stopped:
            tested = _tested(model, best.plan, tuning, strict)
            if all(_room(score) >= 0 for score in tested):
                break
            fitted = evaluate(model, best.plan, scenarios).targets
            tighter = tuple(map(_tightened, requirements, fitted, tested))
            if best.interrupted:
                stopped = "it was interrupted"
            elif len(rounds) == _ROUNDS:
                stopped = f"{_ROUNDS} rounds were not enough"
            elif all(TargetScore(r, s.achieved).met for r, s in zip(tighter, fitted, strict=True)):
                stopped = "the targets in doubt can be no tighter; use more scenarios"
            elif (found := attempt(tighter)).plan:
                best, requirements = found, tighter
            elif found.status == "infeasible":
                stopped = "no plan within the rules meets the tighter targets"
            else:
                stopped = "it was interrupted" if found.interrupted else "the time ran out"
    except KeyboardInterrupt:
        stopped, rounds[-1] = "it was interrupted", replace(rounds[-1], interrupted=True)
    total = replace(
        best,
        seconds=time.perf_counter() - began,
        simulation_seconds=sum(each.simulation_seconds for each in rounds),
        cuts=sum(each.cuts for each in rounds),
        simulations=sum(each.simulations for each in rounds),
        interrupted=rounds[-1].interrupted,
    )
    return total, Confirmation(confidence, len(rounds), rounds[0].objective, requirements, stopped)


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
