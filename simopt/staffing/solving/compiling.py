"""Compiling ahead of a solve, so that a first run's time limit is not spent on it."""

from functools import cache

import numpy as np

from simopt.benders.diagram import paths
from simopt.queueing import Horizon, Jobs, Queue, Scenarios, Simulator


@cache
def compile_ahead(monotone: bool = True) -> None:
    """Call each compiled function that such a study needs once, on next to nothing."""
    job = Jobs([0], [1], patience=None if monotone else [1])
    simulator = Simulator(Queue(Horizon(1, 2)), Scenarios.of([job]), threads=1)
    simulator.run([1, 1])
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    if stages := simulator.stages():
        stages.merge(
            0, stages.advance(0, stages.first(np.ones(2, np.int64)), zero, one, zero)[0], zero
        )
    if reach := simulator.reach():
        reach.least(np.zeros(2, np.int64), np.ones(2, np.int64), 0, np.inf, lambda: None)
    paths.shortest_paths(zero, one, np.ones(1), np.zeros(2), np.zeros(2))
    paths.complete_paths(zero, one, np.ones(1), np.ones(1, dtype=bool), np.full(2, -1))
    paths.cluster(np.ones((1, 1)), np.ones(1), zero, 0, 0.0, zero.copy())
