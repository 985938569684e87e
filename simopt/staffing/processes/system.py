"""A user's processes on one sample, as the system that is solved and scored."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Floats, Ints, Levels
from simopt.benders import Plan, Solution, solver
from simopt.benders.search import Search
from simopt.limits import MAX_LEVEL
from simopt.queueing import Engine, Outcomes, QueueMeasure, Scenarios
from simopt.queueing.laps import Laps
from simopt.queueing.processes.log import LoggedOutcomes
from simopt.queueing.processes.rules import Desks
from simopt.queueing.processes.scenario import Seeds
from simopt.staffing.model import Model
from simopt.staffing.processes.bounding import bound_by_corners
from simopt.staffing.processes.calls import Calls
from simopt.staffing.processes.checkup import Checkup
from simopt.staffing.processes.measuring import ProcessMeasures
from simopt.staffing.processes.proof import with_proof
from simopt.staffing.processes.search import search_by_replay
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.system import System
from simopt.staffing.targets import Requirement

# Scenarios are tallied so many at a time.
_BATCH = 200


class ProcessSystem(System):
    """Each team is a queue. Plans are simulated by the user's code, whatever engine is named.

    Args:
        monotone: the user's promise.
        bounds: whether to spend calls on an assumed bound.
    """

    queue: Desks
    scenarios: Seeds
    is_costly = True

    def __init__(
        self,
        model: Model,
        scenarios: Seeds,
        calls: Calls,
        monotone: bool = False,
        bounds: bool = False,
    ) -> None:
        super().__init__(model, scenarios)
        self.calls, self._is_promised, self._bounds = calls, monotone, bounds
        self._told = (0, 0.0)

    @property
    def is_separate(self) -> bool:
        return False

    @property
    def monotone(self) -> bool:
        return self._is_promised

    @cached_property
    def top(self) -> Ints:
        """The highest plan. Its runs show the load."""
        high = self.model.by_period("max_level")
        is_open = np.resize(self.queue.horizon.is_open, self.queue.resources)
        return MAX_LEVEL * is_open if high is None else high

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        tallies = Tallies(self, self.top, None, [])
        return tallies.jobs, tallies.work

    def teams(self, queue: str | None) -> Sequence[int]:
        return [self.queue.number_of(queue)]

    def patience(self, queue: str | None) -> None:
        """Return nothing, as only the user's code knows."""

    def jobs_by_team(self) -> Iterator[Scenarios]:
        some = next(self._outcomes(self.top)).only_scored()
        for team in range(len(self.queue.teams)):
            rows = np.flatnonzero(some.jobs.queue == team)
            yield Scenarios(some.jobs.take(rows), rows.searchsorted(some.offsets))

    def simulation(self, measures: Sequence[QueueMeasure]) -> ProcessMeasures:
        def tally(levels: Ints, first: int, last: int) -> Tallies:
            part = ProcessSystem(self.model, self.scenarios.part(first, last), self.calls)
            return Tallies(part, levels, None, measures)

        return ProcessMeasures(self, measures, self.calls, tally)

    def measure(self, requirement: Requirement) -> QueueMeasure:
        """The plan may decide how many requests fall in a period."""
        if requirement.is_per_job:
            return replace(requirement.measure, per=(requirement.first, requirement.last))
        return requirement.measure

    def solve(self, search: Search, guess: ArrayLike) -> Solution:
        def work() -> Solution:
            found = solver.run(search, partial(search_by_replay, self.top), guess)
            is_open = found.status in ("feasible", "unknown")
            return with_proof(search, found) if is_open and will_prove else found

        will_prove = self._checkup.is_repeatable and self._is_promised
        return self._counted(search, work)

    def bound_later(self, search: Search, plan: Plan) -> Solution | None:
        if self._is_promised or not self._bounds or not self._checkup.is_repeatable:
            return None
        search.adopt(plan)
        method = partial(bound_by_corners, self.top)
        return self._counted(search, partial(solver.run, search, method, None))

    def _counted(self, search: Search, work: Callable[[], Solution]) -> Solution:
        """Solve within the time limit, and count only the calls that were really made."""
        with search.timer.catching_ctrl_c(), self.calls.timed_by(search.timer):
            found, (made, seconds) = work(), self._told
        self._told = self.calls.made, self.calls.seconds
        return replace(
            found, simulations=self._told[0] - made, simulation_seconds=self._told[1] - seconds
        )

    def notes(self) -> Sequence[str]:
        return self._checkup.notes()

    def seconds_to_score(self, scenarios: int) -> float:
        return scenarios * self.calls.seconds / max(self.calls.made, 1)

    def runs(self, levels: Levels, engine: Engine | None) -> Iterator[tuple[Laps, Outcomes]]:
        plain = Laps.of(self.queue, Seeds.drawn(1, 0, 0), int(self.queue.repeats))
        for outcomes in self._outcomes(levels):
            own, runs = outcomes.only_scored(), outcomes.scenarios
            yield replace(plain, scenarios=own, runs=runs, own=outcomes.scored), outcomes

    def simulated(self, levels: Ints, engine: Engine) -> Outcomes:
        return self._logged(levels, self.scenarios.indices)

    def _outcomes(self, levels: Levels) -> Iterator[LoggedOutcomes]:
        indices = self.scenarios.indices
        for first in range(0, len(indices), _BATCH):
            yield self._logged(self.queue.checked_levels(levels), indices[first : first + _BATCH])

    def _logged(self, levels: Ints, indices: range) -> LoggedOutcomes:
        return LoggedOutcomes.from_logs(self.calls.logs(levels, indices), self.queue.team_names)

    @cached_property
    def _checkup(self) -> Checkup:
        return Checkup(self, self.calls, self.top)
