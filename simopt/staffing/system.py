"""What is simulated: the one place where solving and scoring meet the queue."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, singledispatch

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Floats, Ints, Levels
from simopt.benders import Constraint, Plan, Simulation, Solution, solver
from simopt.benders.memo import Memo
from simopt.benders.nearly.method import explore
from simopt.benders.search import Search
from simopt.queueing import Engine, Outcomes, QueueMeasure, Scenarios, Simulator
from simopt.queueing.fifo.simulator import simulator_of
from simopt.queueing.laps import Laps
from simopt.queueing.network.measuring import TeamMeasures
from simopt.queueing.network.pools import Pools
from simopt.queueing.network.rules import Network
from simopt.queueing.network.simulator import TeamSimulator
from simopt.queueing.network.visits import VisitOutcomes, unhindered
from simopt.staffing.capacity import capacity_rules
from simopt.staffing.model import Model
from simopt.staffing.targets import Requirement
from simopt.staffing.workload import arrivals

_BATCH_JOBS, _BATCH_PERIODS = 1_000_000, 100_000
_JOBS_TO_LOOK_AT = 100_000


@singledispatch
def system_of(
    model: Model, scenarios: Scenarios, threads: int | None = None, in_a_row: bool = False
) -> "System":
    """Return the kind of system that a study has."""
    return (TeamSystem if model.has_teams else System)(model, scenarios, threads, in_a_row)


class System:
    """A study's queue on one sample. It is `monotone` if more staff never delay a job.

    A *cell* is one period of one queue. Arrays by cell have one queue's periods after another's.

    Args:
        in_a_row: if the queue repeats, score the scenarios as the laps of one long run.

    Attributes:
        queues: their names. The only queue of a study that states none is None.
        memos: if it is set to a dictionary, solves reuse each other's simulations through it.
        is_costly: whether its runs are so slow that only the last plan gets an assumed bound, and
            none are spent on choosing among equal plans.
    """

    is_costly = False

    def __init__(
        self, model: Model, scenarios: Scenarios, threads: int | None = None, in_a_row: bool = False
    ) -> None:
        self.model, self.queue = model, model.queue
        self.scenarios, self.threads, self.in_a_row = (
            self.queue.fitted(scenarios),
            threads,
            in_a_row,
        )
        self.queues: Sequence[str | None] = [*model.queue_names] or [None]
        self.memos: dict[tuple[QueueMeasure, ...], Memo] | None = None

    @property
    def is_separate(self) -> bool:
        """Whether each queue has a team to itself, and sends no job on."""
        return True

    @property
    def monotone(self) -> bool:
        return self.is_separate and not self.queue.loses_jobs(self.scenarios)

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        """The jobs released if nobody waits, and their minutes of work, by scenario and cell."""
        return arrivals(self.queue.horizon, self.scenarios)

    def cells(self, queue: str | None, first: int = 0, last: int | None = None) -> slice:
        """Return a queue's cells, from one period up to another."""
        periods = self.queue.horizon.periods
        before = self.queues.index(queue) * periods
        return slice(before + first, before + (periods if last is None else last))

    def teams(self, queue: str | None) -> Sequence[int]:
        """Return those that serve a queue, the preferred first."""
        return [0]

    def by_first_team(self, by_cell: Floats | Ints) -> Floats:
        """Add up, by resource, what falls to each queue's preferred team."""
        totals = np.zeros(self.queue.resources).reshape(-1, self.queue.horizon.periods)
        for queue in self.queues:
            totals[self.teams(queue)[0]] += by_cell[self.cells(queue)]
        return totals.ravel()

    @property
    def load(self) -> Floats:
        """The staff that each resource's work would keep busy, if it all went to first teams."""
        return self.by_first_team(self.arrivals[1].mean(axis=0)) / self.model.period_minutes

    def patience(self, queue: str | None) -> Floats | None:
        """Return that of each of a queue's jobs."""
        return self.scenarios.jobs.patience

    def jobs_by_team(self) -> Iterator[Scenarios]:
        """Yield, for each team, the jobs that it may serve in the first scenarios."""
        yield next(self.scenarios.batches(_JOBS_TO_LOOK_AT))

    def implied_rules(self, requirements: Sequence[Requirement]) -> Sequence[Constraint]:
        """Return rules on the levels that every plan keeps if it meets the requirements."""
        return ()

    def simulation(self, measures: Sequence[QueueMeasure]) -> Simulation:
        """Return what computes these measures at any plan."""
        if self.memos is None:
            return self._simulator.measuring(measures)
        if (key := tuple(measures)) not in self.memos:
            self.memos[key] = Memo(self._simulator.measuring(measures))
        return self.memos[key]

    def solve(self, search: Search, guess: ArrayLike) -> Solution:
        """Run the method that suits this system."""
        return solver.run(search, solver.prove if self.is_separate else explore, guess)

    def bound_later(self, search: Search, plan: Plan) -> Solution | None:
        """Find an assumed bound for a study's last plan, if `solve` leaves that out."""
        return None

    def notes(self) -> Sequence[str]:
        """Return warnings about what is simulated."""
        return ()

    def seconds_to_score(self, scenarios: int) -> float:
        """Return how long so many runs take, if the number of their jobs does not say."""
        return 0.0

    def measure(self, requirement: Requirement) -> QueueMeasure:
        """Return what counts against a requirement."""
        return requirement.measure

    def rates(self, requirements: Sequence[Requirement], levels: Levels) -> Floats:
        """Return what counts against each requirement at a plan, for each job or scenario."""
        values = self.simulation([*map(self.measure, requirements)]).run(np.array(levels))
        return values.sum(axis=1) / np.maximum([*map(self.chances, requirements)], 1)

    def chances(self, requirement: Requirement) -> float:
        """Return the number of jobs, or of scenarios, that a requirement's measure is over."""
        if not requirement.is_per_job or self.measure(requirement).per:
            return len(self.scenarios)
        cells = self.cells(requirement.queue, requirement.first, requirement.last)
        return float(self.arrivals[0][:, cells].sum())

    @cached_property
    def _simulator(self) -> Simulator | Pools:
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
                simulator = simulator_of(run.queue, run.runs, self.threads)
                starts = simulator.start_times(run.levels(levels))
            else:
                starts = engine(run.queue, run.runs, run.levels(levels))
            yield run, self.outcomes(run.runs, starts)

    def simulated(self, levels: Ints, engine: Engine) -> Outcomes:
        """Return what becomes of each job under a plan."""
        return self.outcomes(self.scenarios, engine(self.queue, self.scenarios, levels))

    def outcomes(self, scenarios: Scenarios, starts: Floats) -> Outcomes:
        """Return what became of the jobs of some fitted scenarios."""
        return Outcomes(scenarios, starts)


class TeamSystem(System):
    """A study's teams and queues on one sample."""

    queue: Network

    @cached_property
    def is_separate(self) -> bool:
        return self.queue.is_separate(self.scenarios)

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        scenarios, size = self.scenarios, len(self.queues) * self.queue.horizon.periods
        cell = scenarios.scenario_of_jobs() * size
        cell += self.queue.cells(scenarios.jobs.changing(release=unhindered(scenarios)))
        jobs, work = (
            np.bincount(cell, weights, len(scenarios) * size).reshape(-1, size).astype(float)
            for weights in (None, scenarios.jobs.duration)
        )
        return jobs, work

    def teams(self, queue: str | None) -> Sequence[int]:
        return self.queue.lines[self.queue.number_of(queue)].teams

    def patience(self, queue: str | None) -> Floats | None:
        jobs = self.scenarios.jobs
        own = jobs.queue == self.queue.number_of(queue)
        return None if jobs.patience is None else jobs.patience[own]

    def jobs_by_team(self) -> Iterator[Scenarios]:
        [some] = super().jobs_by_team()
        visits = some.jobs.changing(release=unhindered(some), follows=None)
        for team in range(len(self.queue.teams)):
            serves = np.array([team in line.teams for line in self.queue.lines])
            rows = np.flatnonzero(serves[visits.queue])
            rows = rows[np.lexsort((visits.release[rows], some.scenario_of_jobs()[rows]))]
            yield Scenarios(visits.take(rows), np.sort(rows).searchsorted(some.offsets))

    def implied_rules(self, requirements: Sequence[Requirement]) -> Sequence[Constraint]:
        known = [each for each in requirements if not self._is_fed(each.queue)]
        return () if self.is_separate else list(capacity_rules(self.queue, self.scenarios, known))

    def simulation(self, measures: Sequence[QueueMeasure]) -> Simulation:
        if self.is_separate:
            return super().simulation(measures)
        return TeamMeasures(self._together, measures)

    def measure(self, requirement: Requirement) -> QueueMeasure:
        """Where jobs are sent on to a queue, the plan decides how many fall in a period."""
        if requirement.is_per_job and self._is_fed(requirement.queue):
            return replace(requirement.measure, per=(requirement.first, requirement.last))
        return requirement.measure

    def outcomes(self, scenarios: Scenarios, starts: Floats) -> Outcomes:
        return VisitOutcomes.of(scenarios, starts)

    def _is_fed(self, queue: str | None) -> bool:
        return self.queue.number_of(queue) in self._fed

    @cached_property
    def _fed(self) -> set[int]:
        return {second for _, second in self.queue.steps(self.scenarios)}

    @cached_property
    def _simulator(self) -> Pools:
        return Pools(self.queue, self.scenarios, self.threads)

    @cached_property
    def _together(self) -> TeamSimulator:
        return TeamSimulator(self.queue, self.scenarios, self.threads)
