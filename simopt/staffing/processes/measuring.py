"""A problem's measures, from the runs of a user's processes."""

from collections.abc import Callable, Sequence

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing import QueueMeasure, Statistic
from simopt.queueing.processes.replay import replay
from simopt.queueing.processes.rules import Desks
from simopt.queueing.processes.scenario import Seeds
from simopt.staffing.processes.calls import Calls
from simopt.staffing.processes.stand_in import Run, StandIn
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.system import System

_ANY_JOB = (Statistic.LONG_WAIT, Statistic.LONG_QUEUE)


class ProcessMeasures:
    """A `Simulation` of which nothing is known but its runs.

    Args:
        tally: simulates a plan, from one scenario up to another.

    Attributes:
        known: each plan that has been run on every scenario.
    """

    def __init__(
        self,
        system: System,
        measures: Sequence[QueueMeasure],
        calls: Calls,
        tally: Callable[[Ints, int, int], Tallies],
    ) -> None:
        self._system, self._measures, self._calls, self._tally = system, measures, calls, tally
        self.scenarios = len(system.scenarios)
        self.known: dict[tuple[int, ...], Run] = {}

    def run(self, levels: Ints, /) -> Floats:
        """Return every measure at one plan, by measure and scenario."""
        if (plan := tuple(levels.tolist())) not in self.known:
            tallies = self._tally(levels, 0, self.scenarios)
            chances = np.array([self._chances(tallies, m) for m in self._measures])
            teams = (self.scenarios, len(self._system.queues), -1)
            waited = tallies.cost.reshape(teams).sum(axis=2).T
            self.known[plan] = Run(self._totals(tallies) / chances[:, None], chances, waited)
        return self.known[plan].values

    def part(self, levels: Ints, first: int, last: int, like: Ints) -> Floats:
        """Return the same for some scenarios, with rates for the jobs of a plan that is known."""
        chances = self.known[tuple(like.tolist())].chances
        return self._totals(self._tally(levels, first, last)) / chances[:, None]

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario."""
        rows = [self.run(plan)[m] for plan, m in zip(plans, measures, strict=True)]
        return np.array(rows).reshape(-1, self.scenarios)

    def focus(self, levels: Ints, /) -> None:
        """Ignore the hint."""

    def stand_in(self, levels: Ints) -> StandIn:
        """Run a plan, and return a fast guess at the plans near it."""
        desks, seeds = self._system.queue, self._system.scenarios
        assert isinstance(desks, Desks)
        assert isinstance(seeds, Seeds)
        self.run(levels)
        simulator = replay(desks, self._calls.logs(levels, seeds.indices))
        return StandIn(simulator, self._measures, levels, self.known)

    def _totals(self, tallies: Tallies) -> Floats:
        totals = np.empty((len(self._measures), len(tallies.jobs)))
        for row, m in enumerate(self._measures):
            if m.record is not None:
                totals[row] = tallies.recorded(m.record)[0]
            else:
                total = self._over(tallies.counted(m), m.queue, m.first, m.last)
                totals[row] = np.minimum(total, 1) if m.statistic in _ANY_JOB else total
        return totals

    def _chances(self, tallies: Tallies, measure: QueueMeasure) -> float:
        """Return what a rate is over, in the mean scenario."""
        if measure.per is None:
            return 1.0
        if measure.record is not None:
            counts = tallies.recorded(measure.record)[1]
        else:
            counts = self._over(tallies.jobs, measure.queue, *measure.per)
        return max(float(counts.sum()), 1.0) / self.scenarios

    def _over(self, by_cell: Floats, queue: str | None, first: int, last: int) -> Floats:
        queues = self._system.queues if queue is None else [queue]
        spans = (by_cell[:, self._system.cells(each, first, last)] for each in queues)
        return np.asarray(sum(span.sum(axis=1) for span in spans))
