"""Bounding a plan's true optimality gap, by the multiple replications of Mak, Morton and Wood."""

import logging
import pickle
from collections.abc import Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from simopt._settings import PositiveCount, Settings
from simopt.benders import Options
from simopt.errors import InputError, SimoptError
from simopt.limits import MAX_JOBS, check_sample_size
from simopt.parallel.executors import open_executor
from simopt.staffing import Model
from simopt.staffing.scoring.estimates import mean_of
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import system_of
from simopt.studies.gap_estimate import GapEstimate, gap_interval, relative_limit
from simopt.studies.own_code import packed
from simopt.studies.progress import progress_bar
from simopt.studies.replication import Replication, solved

_REPLICATIONS = 20
_FRESH, _FRESH_JOBS = 10_000, 5_000_000
_MAX_SCENARIOS = 10_000
# Lower streams are for scoring and tuning plans.
_FIRST_STREAM = 1000


class _Request(Settings):
    within: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    confidence: Annotated[float, Field(strict=True, ge=0.5, lt=1)]
    replications: Annotated[int, Field(strict=True, ge=2, le=10_000)]
    fresh: Annotated[int, Field(strict=True, ge=2)] | None
    max_scenarios: PositiveCount | None = None


def estimate_gap(
    model: Model,
    *,
    confidence: float = 0.95,
    replications: int = _REPLICATIONS,
    fresh: int | None = None,
    options: Options | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> GapEstimate:
    """Solve the model on its sample, and bound how far that plan is from the true optimum.

    Args:
        replications: the further samples to solve, each as large as the model's own.
        fresh: the scenarios for the upper bound. By default 10,000, or fewer if they are large.
        options: for each solve. One that stops early gives its proved bound, so the interval
            is wider but still valid.
        workers: local processes for the replications. By default one a core; 1 starts none.
        scheduler: the address of a Dask scheduler, to run them there instead.
        progress: show a progress bar on stderr.

    Raises:
        InputError: if the study has targets, or no new days to draw.
        SimoptError: if the study has no plan, or a worker dies.
    """
    request = _Request(confidence=confidence, replications=replications, fresh=fresh)
    sizes = [model.sample_size()]
    return _Procedure(model, request, options, progress).run(sizes, workers, scheduler)


def solve_within(
    model: Model,
    within: float,
    *,
    confidence: float = 0.95,
    max_scenarios: int | None = None,
    replications: int = _REPLICATIONS,
    fresh: int | None = None,
    options: Options | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> GapEstimate:
    """Double the sample until its plan is shown to be within a share of the true optimum.

    The risk of being wrong is split among all the sizes that might be tried, so `confidence`
    holds wherever it stops. See `estimate_gap` for the other arguments, and what it raises.

    Args:
        within: that share, such as 0.01.
        max_scenarios: stop there, with `reached` false. By default 10,000, or fewer if they
            are large.
    """
    request = _Request(
        within=within,
        confidence=confidence,
        replications=replications,
        fresh=fresh,
        max_scenarios=max_scenarios,
    )
    first = model.sample_size()
    roomy = min(_MAX_SCENARIOS, int(MAX_JOBS // 2 // model.jobs_each))
    last = request.max_scenarios or max(first, roomy)
    sizes = [min(first, last)]
    while sizes[-1] < last:
        sizes.append(min(2 * sizes[-1], last))
    return _Procedure(model, request, options, progress).run(sizes, workers, scheduler)


class _Procedure:
    def __init__(
        self, model: Model, request: _Request, options: Options | None, progress: bool
    ) -> None:
        _check_study(model)
        self._model, self._request, self._progress = model.loaded(), request, progress
        self._options = options or Options()

    def run(self, sizes: Sequence[int], workers: int | None, scheduler: str | None) -> GapEstimate:
        model, request = self._model, self._request
        check_sample_size(sizes[-1], sizes[-1] * model.jobs_each)
        count = request.fresh or max(min(_FRESH, int(_FRESH_JOBS // model.jobs_each)), 2)
        with open_executor(workers, scheduler) as executor:
            self._fresh = model.fresh(count)
            for index, size in enumerate(sizes):
                found = self._round(executor, size, index, (1 - request.confidence) / len(sizes))
                if found.reached:
                    break
                if self._progress and found.relative_gap is not None:
                    note = f"A sample of {size:,} shows a gap of at most {found.relative_gap:.2%}."
                    logging.getLogger("simopt").info(note)
        return replace(found, rounds=tuple(sizes[: index + 1]))

    def _round(self, executor: Executor, size: int, index: int, risk: float) -> GapEstimate:
        model, request, sample = self._model, self._request, self._model.sample(size)
        found = solved(model, sample, self._options)
        if found.plan is None or found.objective is None:
            raise SimoptError(f"{model.name}: there is no plan to assess. {found.message}")
        rules, fresh = (
            StaffRules(model, sample),
            system_of(model, self._fresh, self._options.threads),
        )
        upper = score(fresh, rules, found.plan, confidence=request.confidence)
        replication = Replication(
            model,
            self._options.replace(threads=self._options.threads or 1),
            size,
            found.plan,
            rules.extra,
            float(np.quantile(upper.by_scenario, model.cvar or 0)),
        )
        # Each round has samples of its own, so that no round's luck carries over to the next.
        first = _FIRST_STREAM + index * request.replications
        scores, bounds = self._replicate(executor, replication, first).T
        return GapEstimate(
            levels=found.plan.levels,
            shifts=found.shifts,
            scenarios=size,
            replications=request.replications,
            fresh=len(self._fresh),
            confidence=request.confidence,
            objective=found.objective,
            lower=mean_of(bounds, request.confidence),
            upper=upper.objective,
            gap=gap_interval(scores, bounds, risk),
            relative_gap=relative_limit(scores, bounds, risk),
            within=request.within,
        )

    def _replicate(self, executor: Executor, replication: Replication, first: int) -> np.ndarray:
        work, count = packed(replication, self._model), self._request.replications
        label = f"Samples of {replication.scenarios:,}"
        with progress_bar(label, 0, count, self._progress) as step:
            futures = []
            for stream in range(first, first + count):
                futures.append(executor.submit(_replicate, work, stream))
                futures[-1].add_done_callback(lambda _: step())
            for future in as_completed(futures):
                future.result()  # The first failure ends the rest, whatever its place.
        return np.array([future.result() for future in futures])


def _replicate(work: bytes, stream: int) -> tuple[float, float]:
    replication: Replication = pickle.loads(work)
    return replication(stream)


def _check_study(model: Model) -> None:
    if model.targets:
        raise InputError(
            f"{model.name}: with targets, each sample allows different plans, so its optimum is "
            "no bound on the true one. Set `confidence` to have the targets hold on new days, "
            "or price waiting with `waiting_cost` instead."
        )
    if not _draws_new_days(model):
        raise InputError(
            f"{model.name}: it replays the same days, so there are no independent samples to "
            'test a plan on. Draw the demand at random: for a log, set use = "resample".'
        )


def _draws_new_days(model: Model) -> bool:
    model.sample(1)
    try:
        one, other = (model.fresh(2, stream=_FIRST_STREAM + k) for k in range(2))
    except InputError:  # A replayed log has run out of days.
        return False
    alike_within = np.array_equal(one[0].release, one[1].release)
    return alike_within or not np.array_equal(one.jobs.release, other.jobs.release)
