"""Several teams as a SimPy model: the readable specification that their kernel is held to."""

import math

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from simopt._arrays import Floats, Levels
from simopt.queueing.network.rules import Network
from simopt.queueing.scenarios import Jobs, Scenarios
from simopt.queueing.servers import last_thing_now

Changes = list[tuple[float, int]]


def simulate_teams(network: Network, scenarios: Scenarios, levels: Levels) -> Floats:
    """Return each visit's start, or infinity if it has none."""
    serving = network.serving(network.checked_levels(levels)).reshape(len(network.teams), -1)
    plans = [list(network.alone(k).level_changes(own)) for k, own in enumerate(serving)]
    if not network.repeats:
        return np.concatenate([_Day(network, plans, jobs).run() for jobs in scenarios])
    lap, before = network.horizon.end, network.lead_in(scenarios)
    laps = range(before + 2)
    plans = [
        [(k * lap + time, level) for k in laps for time, level in plan] + [(len(laps) * lap, 0)]
        for plan in plans
    ]

    def counted_lap(jobs: Jobs) -> Floats:
        again = Jobs.joined([jobs.delayed(k * lap) for k in laps])
        since_arrival = _Day(network, plans, again).run() - again.release
        return jobs.release + since_arrival[before * len(jobs) :][: len(jobs)]

    return np.concatenate([counted_lap(jobs) for jobs in scenarios])


class _Day:
    """Jobs join one list, and a dispatcher hands them to teams once each instant has settled."""

    def __init__(self, network: Network, plans: list[Changes], visits: Jobs) -> None:
        assert visits.queue is not None
        assert visits.follows is not None
        self.env = env = simpy.Environment()
        self.lines = [network.lines[queue] for queue in visits.queue]
        self.duration, self.follows = visits.duration.tolist(), [*visits.follows.tolist(), False]
        self.patience = np.full(len(visits), np.inf) if visits.patience is None else visits.patience
        self.starts = np.full(len(visits), math.inf)
        self.level, self.in_service = [0] * len(plans), [0] * len(plans)
        # By priority, release and input: the event that gives each waiting visit its team.
        self.waiting: dict[tuple[float, float, int], simpy.Event] = {}
        self.news = env.event()
        for team, plan in enumerate(plans):
            for time, level in plan:
                env.process(self.change(team, time, level))
        for first in np.flatnonzero(~visits.follows).tolist():
            env.process(self.job(first, float(visits.release[first])))
        env.process(self.dispatcher())

    def run(self) -> Floats:
        self.env.run()
        return self.starts

    def change(self, team: int, time: float, level: int) -> ProcessGenerator:
        yield self.env.timeout(time)
        self.level[team] = level
        self.tell_dispatcher()

    def job(self, visit: int, release: float) -> ProcessGenerator:
        env = self.env
        yield env.timeout(release)
        while True:
            turn = self.waiting[self.lines[visit].priority, env.now, visit] = env.event()
            self.tell_dispatcher()
            team = yield turn
            self.starts[visit] = env.now
            self.in_service[team] += 1
            yield env.timeout(self.duration[visit])
            self.in_service[team] -= 1
            self.tell_dispatcher()
            visit += 1
            if not self.follows[visit]:
                return

    def tell_dispatcher(self) -> None:
        if not self.news.triggered:
            self.news.succeed()

    def dispatcher(self) -> ProcessGenerator:
        while True:
            yield self.news
            # One at a time, as a job that takes no time is finished before the next is taken.
            yield last_thing_now(self.env)
            while self.start_one():
                yield last_thing_now(self.env)
            self.news = self.env.event()

    def start_one(self) -> bool:
        for key in sorted(self.waiting):
            _, release, visit = key
            if self.env.now - release > self.patience[visit]:
                del self.waiting[key]
                continue
            for team in self.lines[visit].teams:
                if self.in_service[team] < self.level[team]:
                    self.waiting.pop(key).succeed(team)
                    return True
        return False
