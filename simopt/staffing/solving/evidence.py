"""The scores that a planner needs to defend a plan."""

import logging
import traceback
from dataclasses import replace
from math import inf
from typing import TypeVar

from simopt.benders import Plan
from simopt.benders.tolerances import LIMIT_SLACK
from simopt.errors import WARNING, InputError, SimoptError
from simopt.queueing.processes.player import is_from_model
from simopt.staffing.records import ResultData, Staffing
from simopt.staffing.scoring.baselines import baselines
from simopt.staffing.scoring.evaluation import Evaluation, score
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.confidence import confirm
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
from simopt.timer import Stop, Timer

S = TypeVar("S", bound=Staffing)


def with_scores(
    so_far: ResultData,
    plan: Plan,
    sample: System,
    rules: StaffRules,
    samples: Samples,
    timer: Timer,
) -> ResultData:
    """Add one score after another. Whatever stops that must not lose the plan."""
    fresh = None
    try:
        with timer.step(optional=False):
            so_far = replace(so_far, in_sample=score(sample, rules, plan))
        try:
            timer.check()
            fresh = samples.for_scoring(timer)
            with timer.step(optional=False):
                so_far = replace(so_far, fresh=score(fresh, rules, plan))
        except InputError as error:
            so_far, fresh = _noted(so_far, f"Not scored on fresh scenarios. {error}"), None
        if so_far.confirmation and fresh:
            so_far = replace(so_far, confirmation=confirm(rules, plan, fresh, so_far.confirmation))
        for baseline in baselines(rules, sample, fresh, timer):
            so_far = replace(so_far, baselines=(*so_far.baselines, baseline))
    except Stop:
        left_out = "baselines" if so_far.fresh else "scores"
        return _noted(so_far, f"The time limit left no time for further {left_out}.")
    except KeyboardInterrupt:
        return replace(_noted(so_far, "Scoring was interrupted."), interrupted=True)
    except (SimoptError, MemoryError) as error:
        return _noted(so_far, f"Scoring stopped early: {str(error) or 'out of memory.'}")
    except Exception as error:
        if not is_from_model(error):
            raise
        logging.getLogger("simopt").error("The SimPy model failed.", exc_info=error)
        said = " ".join("".join(traceback.format_exception_only(error)).split())
        return _noted(so_far, f"{WARNING}scoring stopped early. {said}")
    return so_far


def _noted(so_far: ResultData, note: str) -> ResultData:
    return replace(so_far, notes=(*so_far.notes, note))


def unless_beaten(result: ResultData, rules: StaffRules) -> ResultData:
    """Take a baseline's plan if it is the better one, as it can be when time was short."""
    for other in () if result.confirmation else result.baselines:
        ours, theirs = result.in_sample, other.in_sample
        if ours and theirs.keeps_rules and theirs.meets_targets and _beats(theirs, ours):
            plan = rules.plan_of(theirs.levels, theirs.shifts)
            result = replace(with_plan(result, plan, theirs), in_sample=theirs, fresh=other.fresh)
    return result


def with_plan(found: S, plan: Plan, shown: Evaluation) -> S:
    """Return a result with another plan, which has this score on the sample."""
    objective = shown.objective.mean
    return replace(
        found,
        objective=objective,
        bound=None if found.bound is None else min(found.bound, objective),
        assumed_bound=None if (found.assumed_bound or -inf) > objective else found.assumed_bound,
        levels=plan.levels,
        teams=shown.teams,
        bundles=plan.bundles,
        shifts=shown.shifts,
        hours=shown.hours,
        staff_cost=shown.staff_cost,
    )


def _beats(one: Evaluation, other: Evaluation) -> bool:
    def ranks(shown: Evaluation) -> tuple[float, float, float]:
        scores = [(each.requirement, each.achieved.mean) for each in shown.targets]
        used = [r.achieved(value) / r.allowed for r, value in scores if r.allowed > 0]
        return shown.objective.mean, max(used, default=0.0), shown.waiting.mean

    for mine, theirs in zip(ranks(one), ranks(other), strict=True):
        if abs(mine - theirs) > LIMIT_SLACK * abs(theirs):
            return mine < theirs
    return False
