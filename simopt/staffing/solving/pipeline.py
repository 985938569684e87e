"""From a study to its result: solve, tighten, score, and set beside the baselines."""

from collections.abc import Sequence
from dataclasses import replace

from simopt.benders import Options, Plan, Progress
from simopt.benders.solution import Listener
from simopt.errors import InputError, SimoptError
from simopt.queueing import Scenarios
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Model
from simopt.staffing.records import Confirmation, ResultData, Staffing
from simopt.staffing.scoring.baselines import baselines
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.scoring.samples import FEWEST_TO_TEST, Samples
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.confidence import confirm, tighten
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.solving.pacing import scoring_seconds, with_grace
from simopt.staffing.solving.steps import best_staffing
from simopt.staffing.system import System
from simopt.staffing.targets import Requirement
from simopt.timer import Stop, Timer


def solve(
    model: Model,
    scenarios: Scenarios,
    options: Options | None = None,
    *,
    requirements: Sequence[Requirement] | None = None,
    progress: Listener | None = None,
) -> Staffing:
    """Find the plan that is best on these scenarios, and prove it.

    If jobs abandon, the queue is not monotone. The best plan for patient jobs is then improved by
    local search, and the status is at best "feasible".

    Args:
        requirements: replaces those of the model's targets, for instance with tighter ones.

    Raises:
        InputError: if the study has nothing to optimise, or the scenarios do not fit it.
        SolverError: if the solver refuses the master.
    """
    attempts = Attempts.begin(options or Options(), progress)
    form = checked_formulation(model, scenarios, attempts.options)
    stated = form.requirements if requirements is None else requirements
    return best_staffing(replace(form, requirements=stated), attempts)


def solve_study(
    form: Formulation, samples: Samples, attempts: Attempts
) -> tuple[Staffing, Confirmation | None]:
    """Solve on the sample, with targets as tight as the study's `confidence` needs."""
    if (confidence := samples.model.confidence) is None:
        return best_staffing(form, attempts), None
    return tighten(form, _tuning(samples, attempts.timer), confidence, attempts)


def answer(samples: Samples, options: Options, progress: Listener | None = None) -> ResultData:
    """Solve the study, and score the plan and the baselines, all within the time limit."""
    attempts, model = Attempts.begin(options, progress), samples.model
    whole, inputs = with_grace(options), Inputs.of(model, samples.sample, options)
    form = checked_formulation(model, samples.sample, options)
    found, confirmation = solve_study(form, samples, attempts.less(scoring_seconds(form, options)))
    found = attempts.total(found)
    so_far = ResultData(
        **vars(found),
        goal=model.chosen_goal,
        horizon=model.horizon,
        inputs=inputs,
        notes=samples.notes(),
        confirmation=confirmation,
    )
    if found.plan is None:
        return so_far
    if progress:
        progress(Progress("scoring", found.objective, found.bound, found.seconds))
    return _scored(so_far, found.plan, form, samples, whole)


def checked_formulation(model: Model, scenarios: Scenarios, options: Options) -> Formulation:
    """Return the study's formulation, if its goal makes sense."""
    unlimited = model.max_hours is None and model.max_cost is None and model.max_level is None
    if model.goal is None and model.chosen_goal == "least-wait" and unlimited:
        raise InputError(
            f"{model.name}: there is nothing to trade staff against. "
            "Give targets, a waiting_cost, or a budget (max_hours or max_cost)."
        )
    counts_leavers = any(target.kind == "service-level" for target in model.targets)
    if model.patience and model.chosen_goal != "least-wait" and not counts_leavers:
        raise InputError(
            f"{model.name}: with patience, jobs that leave cut the waiting short, so the cheapest "
            "plan could serve nobody. Add a service-level target, which counts them as late."
        )
    return Formulation.of(model, scenarios, options)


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


def _scored(
    so_far: ResultData, plan: Plan, form: Formulation, samples: Samples, timer: Timer
) -> ResultData:
    """Add one score after another. Whatever stops that must not lose the plan."""
    sample, rules, fresh = form.system, form.rules, None
    try:
        so_far = replace(so_far, in_sample=score(sample, rules, plan))
        try:
            timer.check()
            fresh = samples.for_scoring(timer)
            with timer.step():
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
    return so_far


def _noted(so_far: ResultData, note: str) -> ResultData:
    return replace(so_far, notes=(*so_far.notes, note))
