"""Compiling ahead of a solve, so that a first run's time limit is not spent on it."""

from functools import cache

import numpy as np

from simopt.benders.diagram import paths
from simopt.benders.diagram.grouping import grouped
from simopt.queueing import Horizon, Jobs, Queue, Scenarios, Simulator, fast_engine
from simopt.queueing.network.rules import Line, Network
from simopt.staffing.system import System


def compile_ahead(system: System | None = None) -> None:
    """Call each compiled function that a study needs once, on next to nothing."""
    if system and system.model.has_teams:
        _compile_teams()
    if system is None or system.is_separate:
        _compile_queue(system is None or system.monotone)


@cache
def _compile_teams() -> None:
    network = Network(Horizon(1, 1), teams=(("", "keep"),), lines=(Line("", (0,)),))
    fast_engine(network, Scenarios.of([Jobs([0], [1])]), [1])


@cache
def _compile_queue(monotone: bool) -> None:
    job = Jobs([0], [1], patience=None if monotone else [1])
    simulator = Simulator(Queue(Horizon(1, 2)), Scenarios.of([job]), threads=1)
    simulator.run([1, 1])
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    if stages := simulator.stages():
        stages.route([[0], [1]], zero)
        stages.merge(0, stages.advance(0, stages.first(np.ones(2, np.int64)), zero, one)[0], zero)
    if reach := simulator.reach():
        reach.least(np.zeros(2, np.int64), np.ones(2, np.int64), 0, np.inf, lambda: None)
    paths.shortest_paths(zero, one, np.ones(1), np.zeros(2), np.zeros(2))
    paths.complete_paths(zero, one, np.ones(1), np.ones(1, dtype=bool), np.full(2, -1))
    paths.least_by(zero, np.ones((1, 1)), 1)
    grouped(np.ones((1, 1), np.float32), np.ones(1), zero, 0.0, 0, 0.0)
