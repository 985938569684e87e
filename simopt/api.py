"""The functions that most users need: solve a study, score a plan, and trace a frontier."""

import os
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from simopt import queueing, staffing
from simopt._arrays import GivenLevels
from simopt.benders import Options, Plan
from simopt.benders.solution import Listener
from simopt.errors import InputError, nearest_spelling
from simopt.io.study_file import load_study
from simopt.queueing import Engine, Scenarios
from simopt.result import Frontier, Result
from simopt.staffing import Evaluation, Model
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.frontier import trace
from simopt.staffing.solving.pipeline import answer, assessment
from simopt.staffing.system import system_of

if TYPE_CHECKING:
    import pandas as pd

Study = Model | str | os.PathLike[str]
EngineName = Literal["fast", "simpy"]


def solve(
    model: Study,
    scenarios: Scenarios | None = None,
    *,
    fresh: int | Scenarios | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Result:
    """Find the best plan and prove it, then score it on fresh scenarios beside the baselines.

    Args:
        model: a model, a study file, or the name of a shipped study.
        scenarios: to solve on. By default, the model's own sample.
        fresh: how many fresh scenarios to score on, or the scenarios themselves. 0 means none.
        progress: called whenever the stage, the best plan or the bound changes.
        options: the fields of `simopt.benders.Options`, such as `solver` and `time_limit`.

    Raises:
        InputError: if the study, the scenarios or an option is not valid.
        SolverError: if the solver refuses the problem, as a size-limited licence does.
    """
    chosen = Options(**options)
    draw = partial(_samples, model, scenarios, fresh, chosen.threads)
    return Result(**vars(answer(draw, chosen, progress)))


def evaluate(
    model: Study,
    levels: GivenLevels | Plan,
    scenarios: Scenarios | None = None,
    engine: EngineName = "fast",
) -> Evaluation:
    """Score a plan, with 95% confidence intervals. By default it is on the model's own sample.

    Raises:
        InputError: if the levels or the scenarios do not fit the study.
    """
    simulator = _engine(engine)
    model, scenarios = study_and_sample(model, scenarios)
    return staffing.evaluate(model, levels, scenarios, engine=simulator)


def assess(
    model: Study,
    levels: GivenLevels | Plan,
    scenarios: Scenarios | None = None,
    *,
    fresh: int | Scenarios | None = None,
    engine: EngineName = "fast",
) -> Result:
    """Give a plan of your own the fresh scores, baselines and report that `solve` gives its plan.

    Nothing is optimised or proved. The status is "feasible" if the plan keeps the rules and meets
    the targets on the sample, and otherwise "unknown".

    Args:
        engine: simulates the plan on the sample. The other scores use the fast one.

    Raises:
        InputError: if the levels or the scenarios do not fit the study.
    """
    simulator = _engine(engine)
    return Result(**vars(assessment(_samples(model, scenarios, fresh, None), levels, simulator)))


def simulate(
    model: Study,
    levels: GivenLevels,
    scenarios: Scenarios | None = None,
    engine: EngineName = "fast",
) -> "pd.DataFrame":
    """Return a row for each job: its scenario, release, start, finish and wait, in minutes.

    With several queues it has a row for each visit, with its job's number and its queue.

    Raises:
        InputError: if the levels or the scenarios do not fit the study.
    """
    simulator = _engine(engine)
    model, scenarios = study_and_sample(model, scenarios)
    system = system_of(model, scenarios)
    return system.simulated(system.queue.checked_levels(levels), simulator).table()


def frontier(
    model: Study,
    scenarios: Scenarios | None = None,
    *,
    budgets: Sequence[float] | None = None,
    fresh: int | Scenarios | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Frontier:
    """Find the least waiting for each budget of staff cost, reusing simulations between them.

    The budgets replace the study's own, its goal and its targets. Its other rules hold. The other
    arguments are those of `solve`, and `time_limit` is for all the budgets together.

    Args:
        budgets: by default, up to seven, from 90% to 120% of the study's budget or of what
            a rule of thumb would spend.

    Raises:
        InputError: if an argument is not valid, or the study sets `max_queue`.
        SolverError: if the solver refuses the problem.
    """
    chosen = Options(**options)
    draw = partial(_samples, model, scenarios, fresh, chosen.threads)
    return Frontier(**vars(trace(draw, budgets, chosen, progress)))


def study_and_sample(study: Study, scenarios: Scenarios | None) -> tuple[Model, Scenarios]:
    if not isinstance(study, Model | str | os.PathLike):
        raise InputError("model: give a model such as NursingHome(), a study file or its name.")
    if not isinstance(scenarios, Scenarios | None):
        raise InputError("scenarios: give a sample, such as model.sample(100).")
    model = study if isinstance(study, Model) else load_study(study)
    return model, model.sample() if scenarios is None else scenarios


def _samples(
    study: Study, scenarios: Scenarios | None, fresh: int | Scenarios | None, threads: int | None
) -> Samples:
    return Samples(*study_and_sample(study, scenarios), fresh, threads)


def _engine(name: str) -> Engine:
    known = ("fast", "simpy")
    if name not in known:
        raise InputError(f'engine: "{name}" is not known. {nearest_spelling(str(name), known)}')
    engine: Engine = getattr(queueing, f"{name}_engine")
    return engine
