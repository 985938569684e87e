"""Queues: their jobs, their rules and their simulators. Nothing here optimises."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports
from simopt.queueing.demand.durations import Durations
from simopt.queueing.demand.sources import (
    Demand,
    Flights,
    PoissonArrivals,
    Timetable,
    draw_scenarios,
)
from simopt.queueing.horizon import Horizon
from simopt.queueing.measures import QueueMeasure, Statistic
from simopt.queueing.outcomes import Outcomes
from simopt.queueing.queue import Engine, Queue
from simopt.queueing.scenarios import Jobs, Scenarios

if TYPE_CHECKING:
    from simopt.queueing.fifo.simulator import Simulator, fast_engine
    from simopt.queueing.servers import Servers
    from simopt.queueing.simpy_model import level_changes, simpy_engine

__getattr__ = lazy_exports(__name__)

__all__ = [
    "Demand",
    "Durations",
    "Engine",
    "Flights",
    "Horizon",
    "Jobs",
    "Outcomes",
    "PoissonArrivals",
    "Queue",
    "QueueMeasure",
    "Scenarios",
    "Servers",
    "Simulator",
    "Statistic",
    "Timetable",
    "draw_scenarios",
    "fast_engine",
    "level_changes",
    "simpy_engine",
]
