"""What is simulated: the one place where solving and scoring meet the queue."""

from collections.abc import Sequence
from functools import cached_property

from simopt._arrays import Floats
from simopt.benders import Simulation
from simopt.queueing import QueueMeasure, Scenarios, Simulator
from simopt.staffing.model import Model
from simopt.staffing.workload import arrivals


class System:
    """A study's queue on one sample. It is `monotone` if more staff never delay a job."""

    def __init__(self, model: Model, scenarios: Scenarios, threads: int | None = None) -> None:
        self.model, self.queue = model, model.queue
        self.scenarios, self.threads = scenarios, threads
        self.queue.check_releases(scenarios)
        self.monotone = scenarios.jobs.patience is None

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        """The number of jobs released, and their minutes of work, by scenario and period."""
        return arrivals(self.queue.horizon, self.scenarios)

    def simulation(self, measures: Sequence[QueueMeasure]) -> Simulation:
        """Return what computes these measures at any plan."""
        return Simulator(self.queue, self.scenarios, measures, self.threads)
