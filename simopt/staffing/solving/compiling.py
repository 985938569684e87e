"""Compiling ahead of a solve, so that a first run's time limit is not spent on it."""

from functools import cache

import numpy as np

from simopt.benders import Measure, Options, Problem, Resource
from simopt.benders.diagram.graph import Diagram
from simopt.benders.diagram.pricing import Prices
from simopt.benders.diagram.refinement import refined
from simopt.benders.search import Search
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
    if reach := simulator.reach():
        reach.least(np.zeros(2, np.int64), np.ones(2, np.int64), 0, np.inf, lambda: None)
    problem = Problem([Resource("", 0, 1)] * 2, [Measure("", centre=0), Measure("", centre=1)])
    search = Search(problem, simulator, Options(solver="scip"))
    stages, box = search.oracle.stages(search.rules.box), search.rules.box
    diagram = Diagram.of(box, search.oracle.route(stages), np.zeros(2))
    prices = Prices.none(0.0, 2, 2, box.low)
    diagram = refined(search, stages, diagram, prices, 100)[0]
    prices.promising(diagram, 1, search.effort)
