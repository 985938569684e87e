"""The staff that service levels need, whatever order the jobs are served in.

The jobs that a team starts in one period never overlap by more than its level. So with each
duration cut short at c, they hold at most the level times the period's length plus c. A job that
starts in time starts near its release, and the jobs that may be late are at best the longest.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Constraint
from simopt.queueing import Scenarios
from simopt.queueing.network.rules import Network
from simopt.staffing.targets import Requirement

# The values of c that are tried, as shares of a period.
_CUTS = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2])
# The work is lowered by this share, which covers the rounding of its sum and of the shares.
_MARGIN = 1e-6


def capacity_rules(
    network: Network, scenarios: Scenarios, requirements: Sequence[Requirement]
) -> Iterator[Constraint]:
    """Yield a rule for each stretch and group of teams. No job may be sent on to these queues."""
    horizon, cell = network.horizon, network.cells(scenarios.jobs)
    order = np.argsort(cell, kind="stable")
    firsts = cell[order].searchsorted(np.arange(len(network.lines) * horizon.periods + 1))
    # By stretch, then by queue: the periods in which its jobs start in time, and the staff needed.
    needs: dict[tuple[int, int], dict[int, tuple[int, Floats]]] = defaultdict(dict)
    for each in requirements:
        if each.target.kind == "service-level":
            queue = network.number_of(each.queue)
            before = queue * horizon.periods
            rows = order[firsts[before + each.first] : firsts[before + each.last]]
            needs[each.first, each.last][queue] = _need(network, scenarios, each, rows)
    serving = np.divide(*network.presence)
    groups = [set(line.teams) for line in network.lines]
    groups += [set(network.teams_of(network.rivals(q))) for q in range(len(groups))]
    for teams in sorted({tuple(sorted(group)) for group in groups}):
        for (first, _), by_queue in needs.items():
            own = [need for q, need in by_queue.items() if {*network.lines[q].teams} <= {*teams}]
            if own and (staff := np.sum([need for _, need in own], axis=0).max()):
                periods = range(first, max(last for last, _ in own))
                resources = [team * horizon.periods + t for team in teams for t in periods]
                levels = {j: float(serving[j]) for j in resources}
                yield Constraint("the targets", levels, low=math.ceil(staff * (1 - _MARGIN)))


def _need(
    network: Network, scenarios: Scenarios, requirement: Requirement, rows: Ints
) -> tuple[int, Floats]:
    """Return where a requirement's periods end, and the least that their levels sum to, by c."""
    horizon, measure, jobs = network.horizon, requirement.measure, scenarios.jobs.take(rows)
    length = horizon.period_minutes
    last = min(requirement.last + round(measure.threshold / length), horizon.periods)
    # A job that can wait until the last period ends, or until closing, may be served for nothing.
    runs_on = np.append(horizon.openings[1:-1] == horizon.ends[:-1], False)
    ends = horizon.ends[horizon.is_open & ~runs_on]
    ends = np.append(ends[ends < horizon.ends[last - 1]], horizon.ends[last - 1])
    until = ends[np.minimum(ends.searchsorted(jobs.release, "right"), len(ends) - 1)]
    is_held = jobs.release + measure.threshold < until * (1 - 1e-12)
    is_held &= jobs.release < horizon.ends[horizon.period_of(jobs.release)]
    if measure.grace is not None and jobs.patience is not None:
        is_held &= jobs.patience > measure.grace
    late = math.floor(requirement.allowed * len(jobs) * (1 + _MARGIN) + _MARGIN)
    in_time = np.sort(jobs.duration[is_held])[: max(int(is_held.sum()) - late, 0)]
    work = np.array([np.minimum(in_time, cut * length).sum() for cut in _CUTS])
    return last, work / len(scenarios) / (length * (1 + _CUTS))
