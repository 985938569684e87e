"""What is simulated: the one place where solving and scoring meet the queue."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from simopt._arrays import Floats, Levels
from simopt.benders import Simulation
from simopt.queueing import Engine, Outcomes, QueueMeasure, Scenarios, Simulator
from simopt.queueing.laps import Laps
from simopt.staffing.model import Model
from simopt.staffing.targets import Requirement
from simopt.staffing.workload import arrivals

_BATCH_JOBS, _BATCH_PERIODS = 1_000_000, 100_000


class System:
    """A study's queue on one sample. It is `monotone` if more staff never delay a job.

    Args:
        in_a_row: if the queue repeats, score the scenarios as the laps of one long run.
    """

    def __init__(
        self, model: Model, scenarios: Scenarios, threads: int | None = None, in_a_row: bool = False
    ) -> None:
        self.model, self.queue = model, model.queue
        self.scenarios, self.threads, self.in_a_row = scenarios, threads, in_a_row
        self.queue.check_releases(scenarios)
        self.monotone = not self.queue.loses_jobs(scenarios)

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        """The number of jobs released, and their minutes of work, by scenario and period."""
        return arrivals(self.queue.horizon, self.scenarios)

    def simulation(self, measures: Sequence[QueueMeasure]) -> Simulation:
        """Return what computes these measures at any plan."""
        return self._simulator.measuring(measures)

    def rates(self, requirements: Sequence[Requirement], levels: Levels) -> Floats:
        """Return what counts against each requirement at a plan, for each job or scenario."""
        values = self.simulation([each.measure for each in requirements]).run(np.array(levels))
        return values.sum(axis=1) / np.maximum([*map(self.chances, requirements)], 1)

    def chances(self, requirement: Requirement) -> float:
        """Return the number of jobs, or of scenarios, that a requirement is about."""
        jobs = self.arrivals[0][:, requirement.first : requirement.last]
        return float(jobs.sum() if requirement.is_per_job else len(jobs))

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.queue, self.scenarios, [], self.threads)

    def runs(self, levels: Levels, engine: Engine | None) -> Iterator[tuple[Laps, Outcomes]]:
        """Simulate a plan job by job, a batch of scenarios at a time. By default, on the kernel."""
        queue, scenarios = self.queue, self.scenarios
        lead_in, jobs = queue.lead_in(scenarios), _BATCH_JOBS
        if self.in_a_row and queue.repeats:
            laps = _BATCH_PERIODS / queue.horizon.periods
            jobs = min(jobs, int(laps * max(len(scenarios.jobs), 1) / len(scenarios)))
        for batch in scenarios.batches(jobs):
            run = Laps.of(queue, batch, lead_in, self.in_a_row)
            if engine is None:
                starts = Simulator(run.queue, run.runs, [], self.threads).start_times(
                    run.levels(levels)
                )
            else:
                starts = engine(run.queue, run.runs, run.levels(levels))
            yield run, Outcomes(run.runs, starts)
