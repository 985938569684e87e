"""From a study to its result: solve, tighten, score, and set beside the baselines."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simopt._arrays import GivenLevels
from simopt.benders import Options, Plan, Progress
from simopt.benders.solution import Listener
from simopt.errors import InputError
from simopt.parallel.keeping import keeping
from simopt.queueing import Engine, Scenarios
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Model
from simopt.staffing.records import Confirmation, ResultData, Staffing
from simopt.staffing.scoring.evaluation import rostered, score
from simopt.staffing.scoring.samples import FEWEST_TO_TEST, Samples
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.confidence import tighten
from simopt.staffing.solving.evidence import unless_beaten, with_plan, with_scores
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.pacing import begin, scoring_seconds
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System, system_of
from simopt.staffing.targets import Requirement
from simopt.timer import Timer


@keeping()
def solve(
    model: Model,
    scenarios: Scenarios,
    options: Options | None = None,
    *,
    requirements: Sequence[Requirement] | None = None,
    progress: Listener | None = None,
) -> Staffing:
    """Find the plan that is best on these scenarios, and prove it.

    Args:
        requirements: replaces those of the model's targets, for instance with tighter ones.

    Raises:
        InputError: if the study has nothing to optimise, or the scenarios do not fit it.
        SolverError: if the solver refuses the master.
    """
    attempts = Attempts.begin(options or Options(), progress, system_of(model, scenarios))
    form = checked_formulation(model, scenarios, attempts.options)
    form = replace(form, requirements=form.requirements if requirements is None else requirements)
    return attempts.bounded(form, best_staffing(form, attempts))


def solve_study(
    form: Formulation, samples: Samples, attempts: Attempts
) -> tuple[Staffing, Confirmation | None]:
    """Solve on the sample, with targets as tight as the study's `confidence` needs."""
    if (confidence := samples.model.confidence) is None:
        return attempts.bounded(form, best_staffing(form, attempts)), None
    found, outcome = tighten(form, _tuning(samples, attempts.timer), confidence, attempts)
    return attempts.bounded(replace(form, requirements=outcome.requirements), found), outcome


@keeping()
def answer(
    draw: Callable[[], Samples], options: Options, progress: Listener | None = None
) -> ResultData:
    """Draw the sample, solve, and score the plan and the baselines, all within the time limit."""
    samples, attempts, whole = begin(draw, options, progress)
    inputs = Inputs.of(samples.model, samples.sample, options)
    form = checked_formulation(samples.model, samples.sample, options)
    found, confirmation = solve_study(form, samples, attempts.less(scoring_seconds(form, options)))
    so_far = _record(attempts.total(found), samples, inputs, form.system)
    so_far = replace(so_far, confirmation=confirmation)
    if found.plan is None:
        return so_far
    if progress:
        progress(Progress("scoring", found.objective, found.bound, so_far.seconds))
    return unless_beaten(
        with_scores(so_far, found.plan, form.system, form.rules, samples, whole), form.rules
    )


@keeping()
def assessment(
    samples: Samples, plan: Plan | GivenLevels, engine: Engine | None = None
) -> ResultData:
    """Return what `answer` does, for a plan that was given and not found. Nothing is proved."""
    model, sample = samples.model, samples.sample
    system, rules = system_of(model, sample), StaffRules(model, sample)
    plan = rostered(system, rules, plan)
    shown = score(system, rules, plan, engine)
    given = Staffing(
        status="feasible" if shown.keeps_rules and shown.meets_targets else "unknown",
        message="The plan was given, not optimised.",
    )
    # No solver ran, so there are no options to record.
    inputs = replace(Inputs.of(model, sample, Options()), options={})
    so_far = _record(with_plan(given, plan, shown), samples, inputs, system)
    # The sample's score is the chosen engine's. The others are the fast one's.
    return replace(with_scores(so_far, plan, system, rules, samples, Timer()), in_sample=shown)


def _record(found: Staffing, samples: Samples, inputs: Inputs, system: System) -> ResultData:
    model = samples.model
    goal, notes = model.chosen_goal, (*samples.notes(), *system.notes())
    return ResultData(**vars(found), goal=goal, horizon=model.horizon, inputs=inputs, notes=notes)


def checked_formulation(model: Model, scenarios: Scenarios, options: Options) -> Formulation:
    """Return the study's formulation, if its goal makes sense."""
    is_free = any(team.max_level is None and team.max_hours is None for team in model.all_teams)
    unlimited = model.max_hours is None and model.max_cost is None and is_free
    if model.goal is None and model.chosen_goal == "least-wait" and unlimited:
        raise InputError(
            f"{model.name}: there is nothing to trade staff against. "
            "Give targets, a waiting_cost, or a budget (max_hours or max_cost)."
        )
    if not any(target.counts_lost for target in model.targets):
        # Those who leave have waited for all their patience, but those turned away not at all.
        is_priced = model.has_patience and model.chosen_goal != "least-wait"
        if is_priced or model.max_queue is not None:
            key = "patience" if is_priced else "max_queue"
            raise InputError(
                f"{model.name}: with {key}, jobs that leave cut the waiting short, so the best "
                "plan could serve nobody. Add a service-level or abandonment target."
            )
    if model.has_process and not (model.weights[1] or model.record_prices):
        _check_all_needed(model)
    return Formulation.of(model, scenarios, options)


def _check_all_needed(model: Model) -> None:
    """Jobs that are never served record nothing, and never reach the next team."""
    covered = {each.queue for each in model.requirements()}
    for team in model.all_teams:
        if team.name not in covered and not np.all(team.min_level):
            raise InputError(
                f'{model.name}: nothing asks for team "{team.name}" to serve anybody. Give it a '
                "target or a min_level, or set waiting_cost."
            )


def _tuning(samples: Samples, timer: Timer) -> System:
    try:
        tuning = samples.for_tuning(timer)
    except InputError as error:
        raise InputError(f"confidence needs fresh scenarios. {error}") from None
    if len(tuning.scenarios) < FEWEST_TO_TEST:
        raise InputError(
            f"confidence needs two fresh samples of {FEWEST_TO_TEST} scenarios or more, and the "
            f'first has {len(tuning.scenarios)}. Give more or, for a log, set use = "resample".'
        )
    return tuning
