"""A fast guess at a user's model, near one plan. It only ever chooses what to run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from simopt._arrays import Floats, Ints
from simopt.queueing import QueueMeasure, Statistic
from simopt.queueing.network.measuring import TeamMeasures
from simopt.queueing.network.simulator import TeamSimulator

# What is recorded is fitted to the runs of so many plans, the nearest first.
_FITTED = 12


class Run(NamedTuple):
    """A plan on every scenario.

    Attributes:
        values: by measure and scenario.
        chances: what each measure was divided by.
        waited: the minutes, with penalties, by team and scenario.
    """

    values: Floats
    chances: Floats
    waited: Floats


class StandIn:
    """Serves the requests of one plan's runs under other plans, and adds the change to its values.

    What the model records is taken to rise in step with each team's waiting.
    """

    def __init__(
        self,
        simulator: TeamSimulator,
        measures: Sequence[QueueMeasure],
        centre: Ints,
        known: Mapping[tuple[int, ...], Run],
    ) -> None:
        network, self._known = simulator.network, known
        self.scenarios, self._teams = len(simulator.scenarios), len(network.teams)
        self._is_recorded = np.array([m.record is not None for m in measures], bool)
        self._everyone = np.flatnonzero(np.resize(network.horizon.is_open, len(centre))).tolist()
        whole = (Statistic.COST, 0, network.horizon.periods)
        by_team = [QueueMeasure(*whole, queue=name) for name in network.team_names]
        self._replay = TeamMeasures(simulator, [*measures, *by_team])
        self._centre, self._base = known[tuple(centre.tolist())], self._replay.run(centre)
        self._rises = self._fitted(centre)

    def run(self, levels: Ints, /) -> Floats:
        """Return every measure at one plan: the truth, if that is known."""
        if run := self._known.get(tuple(levels.tolist())):
            return run.values
        change, waited = np.split(self._replay.run(levels) - self._base, [-self._teams])
        change[self._is_recorded] = self._rises @ waited
        return np.maximum(self._centre.values + change, 0)

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario."""
        rows = [self.run(plan)[m] for plan, m in zip(plans, measures, strict=True)]
        return np.array(rows).reshape(-1, self.scenarios)

    def focus(self, levels: Ints, /) -> None:
        """Ignore the hint."""

    def influences(self) -> list[tuple[list[int], list[int]]]:
        """Return the resources that decide each measure, and those nearby."""
        return [
            ([], self._everyone) if is_recorded else self._replay.influences(m)
            for m, is_recorded in enumerate(self._is_recorded)
        ]

    def _fitted(self, centre: Ints) -> Floats:
        """Return how much each recorded measure rises for a minute of each team's waiting."""
        rises = np.zeros((self._is_recorded.sum(), self._teams))
        if not len(rises):
            return rises
        plans = sorted(self._known, key=lambda plan: np.abs(plan - centre).sum())[:_FITTED]
        runs, own = [self._known[plan] for plan in plans], self._centre
        waited = np.hstack([run.waited - own.waited for run in runs]).T
        values = np.hstack([(run.values - own.values)[self._is_recorded] for run in runs])
        # A scenario far from the centre's counts for no more than a usual one.
        distance = np.abs(waited).sum(axis=1)
        weight = 1 / (distance + np.median(distance) + 1e-9)
        for row, changes in enumerate(values):
            rises[row] = nnls(waited * weight[:, None], changes * weight)[0]
        return rises
