"""Drawing where each job goes on to, and how long it takes and waits there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.limits import check_sample_size
from simopt.queueing.demand.durations import Durations
from simopt.queueing.scenarios import Jobs, Scenarios

# Apart from every day of `draw_scenarios`.
_KEY = 1 << 30


@dataclass(frozen=True, eq=False)
class Routes:
    """Everything is by queue. Every job must be able to leave.

    Attributes:
        chances: of going on to each queue.
        durations: of the visits that are sent on to it.
    """

    chances: Floats
    durations: Sequence[Durations | None]
    patience: Sequence[Durations | None]

    @property
    def visits(self) -> Floats:
        """The mean number of visits of a job that starts in each queue."""
        count = len(self.chances)
        return np.linalg.solve(np.eye(count) - self.chances, np.ones(count)).astype(float)

    def added_to(self, scenarios: Scenarios, seed: int, stream: int) -> Scenarios:
        """Give each first visit its patience and the rest of its route."""
        queue = _queues(scenarios.jobs)
        check_sample_size(len(scenarios), self.visits[queue].sum())
        seeds = (
            np.random.SeedSequence(seed, spawn_key=(stream, k, _KEY)) for k in range(len(scenarios))
        )
        return Scenarios.of(map(self._routed, scenarios, map(np.random.default_rng, seeds)), seed)

    def _routed(self, jobs: Jobs, rng: np.random.Generator) -> Jobs:
        job, queue = np.arange(len(jobs)), _queues(jobs)
        owners, stages, ladder = [job], [jobs.changing(queue=queue)], self.chances.cumsum(axis=1)
        while self.chances[queue].any():
            queue = (rng.random((len(queue), 1)) >= ladder[queue]).sum(axis=1)
            job, queue = job[queue < len(ladder)], queue[queue < len(ladder)]
            duration = _drawn(self.durations, queue, rng)
            owners.append(job)
            stages.append(Jobs(jobs.release[job], duration, queue=queue, follows=job >= 0))
        visits = Jobs.joined(stages).take(np.concatenate(owners).argsort(kind="stable"))
        if not any(self.patience):
            return visits
        return visits.changing(patience=_drawn(self.patience, _queues(visits), rng))


def _queues(jobs: Jobs) -> Ints:
    return np.zeros(len(jobs), np.int64) if jobs.queue is None else jobs.queue


def _drawn(by_queue: Sequence[Durations | None], queue: Ints, rng: np.random.Generator) -> Floats:
    minutes = np.full(len(queue), np.inf)
    for number, durations in enumerate(by_queue):
        if durations is not None:
            own = queue == number
            minutes[own] = durations.draw(rng, int(own.sum()))
    return minutes
