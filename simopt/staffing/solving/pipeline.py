"""A solved study, with the evidence that a planner needs to defend its plan."""

from dataclasses import dataclass, field, replace

from simopt.benders import Options, Plan, Progress
from simopt.errors import InputError, SimoptError
from simopt.queueing import Horizon, Scenarios
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Goal
from simopt.staffing.scoring.baselines import Baseline, baselines
from simopt.staffing.scoring.evaluation import Evaluation, evaluate
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.confidence import FEWEST_TO_TEST, Confirmation, confirm, tighten
from simopt.staffing.solving.steps import Listener, Staffing, solve


@dataclass(frozen=True, kw_only=True)
class ResultData(Staffing):
    """A `Staffing`, and how well its plan does.

    Attributes:
        in_sample: its score on the scenarios that it was fitted to.
        fresh: its score on scenarios that had no part in choosing it.
        confirmation: what came of the study's `confidence`, if it sets one.
        notes: what was dropped or filled in the data, and why any score is missing.
    """

    goal: Goal
    horizon: Horizon = field(repr=False)
    inputs: Inputs = field(repr=False)
    notes: tuple[str, ...] = ()
    confirmation: Confirmation | None = field(default=None, repr=False)
    in_sample: Evaluation | None = field(default=None, repr=False)
    fresh: Evaluation | None = field(default=None, repr=False)
    baselines: tuple[Baseline, ...] = field(default=(), repr=False)


def answer(supply: Samples, options: Options, progress: Listener | None = None) -> ResultData:
    """Solve the supply's model on its sample, and score the plan and the baselines."""
    model, scenarios = supply.model, supply.sample
    inputs, confirmation = Inputs.of(model, scenarios, options), None
    if model.confidence is None:
        found = solve(model, scenarios, options, progress=progress)
    else:
        found, confirmation = tighten(
            model, scenarios, _tuning(supply), model.confidence, options, progress
        )
    so_far = ResultData(
        **vars(found),
        goal=model.chosen_goal,
        horizon=model.horizon,
        inputs=inputs,
        notes=supply.notes(),
        confirmation=confirmation,
    )
    if found.plan is None:
        return so_far
    if progress:
        progress(Progress("scoring", found.objective, found.bound, found.seconds))
    return _scored(so_far, found.plan, supply)


def _tuning(supply: Samples) -> Scenarios:
    try:
        tuning = supply.for_tuning()
    except InputError as error:
        raise InputError(f"confidence needs fresh scenarios. {error}") from None
    if len(tuning) < FEWEST_TO_TEST:
        raise InputError(
            f"confidence needs two fresh samples of {FEWEST_TO_TEST} scenarios or more, and the "
            f'first has {len(tuning)}. Give more or, for a log, set use = "resample".'
        )
    return tuning


def _scored(so_far: ResultData, plan: Plan, supply: Samples) -> ResultData:
    """Add one score after another. Whatever stops that must not lose the plan."""
    model, scenarios, fresh = supply.model, supply.sample, None
    try:
        so_far = replace(so_far, in_sample=evaluate(model, plan, scenarios))
        try:
            fresh = supply.for_scoring()
            so_far = replace(so_far, fresh=evaluate(model, plan, fresh))
        except InputError as error:
            so_far, fresh = _noted(so_far, f"Not scored on fresh scenarios. {error}"), None
        if so_far.confirmation and fresh is not None:
            so_far = replace(so_far, confirmation=confirm(model, plan, fresh, so_far.confirmation))
        for baseline in baselines(model, scenarios, fresh):
            so_far = replace(so_far, baselines=(*so_far.baselines, baseline))
    except KeyboardInterrupt:
        return replace(_noted(so_far, "Scoring was interrupted."), interrupted=True)
    except (SimoptError, MemoryError) as error:
        return _noted(so_far, f"Scoring stopped early: {str(error) or 'out of memory.'}")
    return so_far


def _noted(so_far: ResultData, note: str) -> ResultData:
    return replace(so_far, notes=(*so_far.notes, note))
