"""One run of a study: a solve, and its plan's score on fresh scenarios."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from simopt._version import __version__
from simopt.benders import Options
from simopt.errors import InputError, SimoptError
from simopt.staffing import Model, Staffing
from simopt.staffing.scoring import evaluation
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.confidence import confirm
from simopt.staffing.solving.pipeline import checked_formulation, solve_study
from simopt.staffing.system import system_of
from simopt.studies.own_code import code_digest
from simopt.studies.row import Row
from simopt.timer import Timer


@dataclass(frozen=True)
class Run:
    """Everything that a run's result depends on.

    Attributes:
        fresh: the number of scenarios to score the plan on.
        fresh_seed: the same throughout a study, so that all its plans face the same days.
        version: of the simopt that asks for the run.
    """

    model: Model
    options: Options
    fresh: int
    fresh_seed: int
    version: str = __version__

    def key(self) -> str:
        """Return a hash that changes whenever the result could."""
        inputs = (
            self.version,
            np.__version__,  # NumPy does not promise the same random numbers in every release.
            self.model.fingerprint(),
            code_digest(type(self.model)),
            self.options.model_dump_json(),
            self.fresh,
            self.fresh_seed,
        )
        return hashlib.sha256(repr(inputs).encode()).hexdigest()

    def __call__(self) -> Row:
        if self.version != __version__:
            raise SimoptError(
                f"The worker has simopt {__version__}, and the study {self.version}. "
                "Install the same release on both."
            )
        samples = Samples(self.model, self.model.sample(), threads=self.options.threads)
        form = checked_formulation(self.model, samples.sample, self.options)
        found, confirmation = solve_study(
            form, samples, Attempts.begin(self.options, system=form.system)
        )
        if found.interrupted:
            raise SimoptError("The run was interrupted.")
        row = _solved(found)
        row = replace(row, reason=" ".join([found.message, *form.system.notes()]).strip() or None)
        if confirmation:
            if found.plan:
                confirmation = confirm(
                    form.rules, found.plan, samples.for_scoring(Timer()), confirmation
                )
            reason = row.reason or confirmation.stopped or None
            row = replace(row, confirmed=confirmation.confirmed, reason=reason)
        if found.plan is None or not self.fresh:
            return row
        try:
            # A study that sets `confidence` has tuned its plan on stream 1.
            days = self.model.fresh(self.fresh, self.fresh_seed, 2 if confirmation else 1)
            system = system_of(self.model, days, self.options.threads, in_a_row=True)
            score = evaluation.score(system, form.rules, found.plan)
        except InputError as error:
            return replace(row, reason=f"{row.reason or ''} No fresh score: {error}".lstrip())
        return replace(
            row,
            fresh_objective=score.objective.mean,
            fresh_low=score.objective.low,
            fresh_high=score.objective.high,
            fresh_mean_wait=score.mean_wait.mean,
            fresh_service_level=score.service_level.mean if score.service_level else None,
            fresh_targets_missed=sum(not t.met for t in score.targets) if score.targets else None,
        )


def _solved(found: Staffing) -> Row:
    shifts = (f"{s.count} x {s.label} at {s.start} on day {s.day}" for s in found.shifts)
    return Row(
        status=found.status,
        objective=found.objective,
        bound=found.bound,
        gap=found.gap,
        levels=None if found.levels is None else " ".join(map(str, found.levels)),
        shifts="; ".join(shifts) or None,
        hours=found.hours,
        staff_cost=found.staff_cost,
        solver=found.solver or None,
        seconds=found.seconds,
        simulation_seconds=found.simulation_seconds,
        cuts=found.cuts,
        initial_cuts=found.initial_cuts,
        simulations=found.simulations,
        assumed_bound=found.assumed_bound,
    )
