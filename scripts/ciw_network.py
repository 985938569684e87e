"""Ciw on the same visits as ours, wherever its rules are ours too.

That takes constant levels, one team for each queue, and no step to the team that a job has just
left: Ciw gives the free server its next job before the finished one is back in line.
"""

import math
from typing import Any

import ciw
import numpy as np

from simopt._arrays import Floats, Ints
from simopt.queueing import Jobs
from simopt.queueing.network.rules import Network


def ciw_visits(network: Network, visits: Jobs, servers: Ints) -> Floats:
    """Return each visit's start, with so many servers in each team."""
    assert visits.queue is not None
    assert visits.follows is not None
    lines, queue, goes_on = network.lines, visits.queue.tolist(), [*visits.follows[1:], False]
    firsts, teams = np.flatnonzero(~visits.follows).tolist(), range(len(servers))

    def visit_of(job: Any) -> int:
        return int(firsts[job.id_number - 1] + len(job.data_records))

    class Known(ciw.dists.Distribution):
        def __init__(self, minutes: Floats) -> None:
            self.minutes = minutes.tolist()

        def sample(self, t: float | None = None, ind: Any = None) -> float:
            return float(self.minutes[visit_of(ind)])

    class Routed(ciw.Node):
        def change_customer_class(self, job: Any) -> None:
            job.previous_class = job.customer_class
            if goes_on[visit_of(job)]:
                job.customer_class = lines[queue[visit_of(job) + 1]].name
                job.priority_class = ranks[job.customer_class]

        def accept(self, job: Any, completed: bool = False) -> None:
            job.prev_priority_class = job.priority_class
            super().accept(job, completed)

        def next_node(self, job: Any) -> Any:
            visit = visit_of(job)
            team = lines[queue[visit + 1]].teams[0] + 1 if goes_on[visit] else -1
            return self.simulation.nodes[team]

    def arrivals(number: int) -> list[Any]:
        own = visits.release[firsts][np.array(queue)[firsts] == number]
        gaps = ciw.dists.Sequential([*np.diff(own, prepend=0.0).tolist(), math.inf])
        return [gaps if team == lines[number].teams[0] else None for team in teams]

    priorities = sorted({line.priority for line in lines})
    ranks = {line.name: priorities.index(line.priority) for line in lines}
    durations = Known(visits.duration)
    patience = None if visits.patience is None else Known(visits.patience)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions={line.name: arrivals(k) for k, line in enumerate(lines)},
            service_distributions={name: [durations for _ in teams] for name in ranks},
            reneging_time_distributions={name: [patience for _ in teams] for name in ranks},
            routing={name: [[0.0 for _ in teams] for _ in teams] for name in ranks},
            number_of_servers=servers.tolist(),
            priority_classes=ranks,
        ),
        node_class=Routed,
    )
    simulation.simulate_until_max_customers(len(firsts), method="Finish")
    starts = np.full(len(visits), np.inf)
    for job in simulation.get_all_individuals():
        for visit, record in enumerate(job.data_records, firsts[job.id_number - 1]):
            starts[visit] = record.service_start_date if record.record_type == "service" else np.inf
    return starts
