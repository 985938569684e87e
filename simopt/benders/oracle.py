"""Asking the simulation, and keeping count."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.frame import Frame
from simopt.benders.nearly.simulation import Glancing
from simopt.benders.problem import Simulation, WeightedMean
from simopt.benders.reach import BoxStages, Reaching
from simopt.benders.stages import PlanStages, Route, Staged, Stages
from simopt.timer import Timer

_CACHE_BYTES = 64 << 20
_BATCH_CELLS = 2_000_000
_BATCH_SECONDS = 0.1


class Term(NamedTuple):
    """What one θ stands for: a measure in one scenario, or over all of them."""

    measure: int
    scenario: int | None = None


class Oracle:
    """The simulation as the algorithm sees it: summarised, cached, on the clock and in a frame."""

    def __init__(self, frame: Frame, simulation: Simulation, timer: Timer) -> None:
        self._problem, self.simulation, self._timer = frame.rules.problem, simulation, timer
        self._summaries = {i: m.summary for i, m in enumerate(self._problem.measures) if m.summary}
        self._cache: dict[tuple[int, bytes], tuple[float, Floats]] = {}
        self._frame, self._batch = frame, 64
        self.reach = simulation.reach() if isinstance(simulation, Reaching) else None
        self.scenarios = simulation.scenarios
        self.simulations = 0
        self.seconds = 0.0

    def reframe(self, frame: Frame) -> None:
        """Answer in another frame from now on."""
        self._frame = frame
        self._cache.clear()

    def focus(self, levels: Ints) -> None:
        """Say that plans like this one come next."""
        with self._running(0):
            self.simulation.focus(self._frame.levels(levels))

    def truth(self, levels: Ints) -> tuple[Floats, Floats]:
        """Return every measure at a plan, in no frame: summarised, and by measure and scenario."""
        with self._running(1):
            by_scenario = np.asarray(self.simulation.run(levels), float, "C")
        return self._summarise(by_scenario, np.arange(len(by_scenario))), by_scenario

    def run(self, levels: Ints) -> tuple[Floats, Floats]:
        """Return the same in the frame."""
        values, by_scenario = self.truth(self._frame.levels(levels))
        return self._frame.values(values), self._frame.by_scenario(by_scenario)

    def floors(self, box: Box) -> tuple[Floats, Floats]:
        """Return the least that each measure is in a box, in the form that `run` does."""
        self.focus(box.top)
        if self.reach:
            zeros = np.zeros((len(self._problem.measures), self.scenarios))
            return self._summarise(zeros, np.arange(len(zeros))), zeros
        return self.run(box.top)

    def least(self, term: Term, low: Ints, top: Ints, enough: float = math.inf) -> float:
        """Return a value that a term is not below from one plan up to another, monotone or not.

        Args:
            enough: how much more than this it is does not matter.
        """
        if np.array_equal(low, most := self._frame.levels(top)):
            return self.value(term, low)
        if term.scenario is not None or term.measure in self._summaries:
            enough = math.inf
        with self._running(1):
            values = self._least(low, most, term.measure, enough * self._frame.sizes[term.measure])
        batch = values[None], np.array([term.measure])
        if term.scenario is None:
            return float(self._shown(*batch)[0])
        return float(self._frame.by_scenario(*batch)[0, term.scenario])

    def _least(self, low: Ints, most: Ints, measure: int, enough: float = math.inf) -> Floats:
        assert self.reach
        return self.reach.least(low, most, measure, enough, self._timer.check)

    def value(self, term: Term, levels: Ints) -> float:
        """Return one term at one plan."""
        key = (term.measure, levels.tobytes())
        if key not in self._cache:
            if len(self._cache) * (8 * self.scenarios + len(key[1]) + 400) > _CACHE_BYTES:
                self._cache.clear()
            [batch] = self._batches(levels[None], np.array([term.measure]))
            self._cache[key] = (float(self._shown(*batch)[0]), self._frame.by_scenario(*batch)[0])
        summary, row = self._cache[key]
        return summary if term.scenario is None else float(row[term.scenario])

    def values(self, plans: Ints, measures: Ints) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, summarised."""
        parts = [self._shown(*batch) for batch in self._batches(plans, measures)]
        return np.concatenate([np.empty(0), *parts])

    def by_scenario(self, plans: Ints, measures: Ints) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario."""
        return np.vstack([self._frame.by_scenario(*b) for b in self._batches(plans, measures)])

    def glance(self, simulation: Glancing, levels: Ints, measures: Ints, resources: Ints) -> Floats:
        """Run `Glancing.glance`, with its values summarised and in no frame."""
        self._timer.check()
        with self._running(1):
            by_scenario = simulation.glance(levels, measures, resources)
        return self._summarise(by_scenario, measures)

    def stages(self, box: Box) -> Stages:
        """Return the simulation's own stages if it has any, or else those of plans or of boxes."""
        if self.reach:
            return BoxStages(
                self._frame.rules.box.part(box.low, box.top), self._least, self.scenarios
            )
        own = self.simulation.stages() if isinstance(self.simulation, Staged) else None
        if own is None:
            self.focus(box.top)
        return own or PlanStages(self._problem, self.simulation)

    def route(self, stages: Stages) -> Route:
        """Run `Stages.route`, for the measures that have a centre."""
        centred: list[list[int]] = [[] for _ in self._problem.resources]
        counts = np.zeros(self.scenarios, dtype=bool)
        for index, measure in enumerate(self._problem.measures):
            if measure.centre is not None:
                centred[measure.centre].append(index)
                summary = measure.summary
                counts |= summary.weights > 0 if isinstance(summary, WeightedMean) else True
        return stages.route(centred, np.flatnonzero(counts))

    def first(self, stages: Stages, top: Ints) -> Any:
        """Run `Stages.first`."""
        with self._running(0):
            return stages.first(self._frame.levels(top))

    def advance(
        self, stages: Stages, stage: int, states: Any, origins: Ints, levels: Ints, measures: Ints
    ) -> tuple[Any, Floats, Floats]:
        """Run `Stages.advance`, at levels that are in no frame, and summarise its values."""
        self._timer.check()
        with self._running(len(origins)):
            after, values, features = stages.advance(stage, states, origins, levels)
        flat = self._shown(values.reshape(-1, self.scenarios), np.tile(measures, len(origins)))
        return after, flat.reshape(values.shape[:2]), features

    def _shown(self, by_scenario: Floats, measures: Ints) -> Floats:
        return self._frame.values(self._summarise(by_scenario, measures), measures)

    def _batches(self, plans: Ints, measures: Ints) -> Iterator[tuple[Floats, Ints]]:
        """Probe in batches that bound the memory, and are short enough to heed the clock."""
        done = 0
        while done < len(plans):
            self._timer.check()
            rows, before = slice(done, done + self._batch), self.seconds
            with self._running(len(measures[rows])):
                probed = self.simulation.probe(self._frame.levels(plans[rows]), measures[rows])
            values = np.asarray(probed, float, "C")
            if len(values) == self._batch:
                growth = min(4.0, _BATCH_SECONDS / max(self.seconds - before, 1e-6))
                self._batch = max(
                    16, min(int(self._batch * growth), _BATCH_CELLS // self.scenarios)
                )
            done += len(values)
            yield values, measures[rows]

    @contextmanager
    def _running(self, plans: int) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - began
        self.simulations += plans * self.scenarios

    def _summarise(self, by_scenario: Floats, measures: Ints) -> Floats:
        values = by_scenario.sum(axis=1) / self.scenarios
        for measure in self._summaries.keys() & measures.tolist() if self._summaries else ():
            summary, rows = self._summaries[measure], measures == measure
            if isinstance(summary, WeightedMean):
                values[rows] = (summary.weights * by_scenario[rows]).sum(axis=1)
            else:
                values[rows] = [summary(row) for row in by_scenario[rows]]
        return values
