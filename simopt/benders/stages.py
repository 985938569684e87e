"""Simulating one resource at a time, from states that many plans share."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.problem import Problem, Simulation

# Each stage's resource, and the measures that it adds to.
Route = list[tuple[int, list[int]]]


class Stages(Protocol):
    """A simulation as a chain of stages, each of which takes one resource's level."""

    def route(self, centred: list[list[int]], scenarios: Ints, /) -> Route:
        """Lay out the stages, given the measures centred on each resource. This comes first.

        Every resource has a stage, and may have several. A measure's stages follow each other.
        Only the given scenarios count, so the others' values may be anything.
        """

    def state_bytes(self, level: int, /) -> int:
        """Return the size of one state, at levels up to this one."""

    def first(self, top: Ints, /) -> Any:
        """Return a state to start in that is no worse than that of any plan up to `top`."""

    def advance(
        self, stage: int, states: Any, origins: Ints, levels: Ints, /
    ) -> tuple[Any, Floats, Floats]:
        """Run a stage from state `origins[i]` at `levels[i]`.

        Returns:
            The states after it; lower bounds on what the stage adds to its measures, by i,
            measure and scenario; and features by i, which are lower for better states.
        """

    def merge(self, stage: int, states: Any, groups: Ints, /) -> Any:
        """Return, for each group but -1, a state from which no measure is higher than from any."""


@runtime_checkable
class Staged(Protocol):
    """A simulation that may have a state between resources."""

    def stages(self) -> Stages | None: ...


class PlanStages:
    """The stages of any simulation. A state is a plan, with later resources at their top."""

    _RECALLED = 6

    def __init__(self, problem: Problem, simulation: Simulation) -> None:
        self._simulation, self._resources = simulation, len(problem.resources)
        # A level is worth remembering until the last stage with a measure that depends on it.
        self._needed_until = np.zeros(self._resources, np.int64)
        for index, measure in enumerate(problem.measures):
            on = list(problem.dependencies(index))
            self._needed_until[on] = np.maximum(self._needed_until[on], measure.centre or 0)

    def route(self, centred: list[list[int]], scenarios: Ints, /) -> Route:
        self._centred = centred
        return list(enumerate(centred))

    def state_bytes(self, level: int, /) -> int:
        return 8 * (self._resources + self._simulation.scenarios)

    def first(self, top: Ints, /) -> Ints:
        return top[None]

    def advance(
        self, stage: int, states: Ints, origins: Ints, levels: Ints, /
    ) -> tuple[Ints, Floats, Floats]:
        plans, measures = states[origins], self._centred[stage]
        plans[:, stage] = levels
        values = np.empty((len(plans), len(measures), self._simulation.scenarios))
        for k, measure in enumerate(measures):
            values[:, k] = self._simulation.probe(plans, np.full(len(plans), measure))
        recent = np.arange(max(0, stage + 1 - self._RECALLED), stage + 1)
        # A level counts for less with each stage since, as a queue forgets.
        weights = 0.3 ** (stage - recent) * (self._needed_until[recent] > stage)
        return plans, values, weights * -plans[:, recent].astype(float)

    def merge(self, stage: int, states: Ints, groups: Ints, /) -> Ints:
        merged = np.zeros((groups.max() + 2, self._resources), np.int64)
        np.maximum.at(merged, groups, states)
        return merged[:-1]
