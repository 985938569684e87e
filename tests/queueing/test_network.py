"""Both engines for teams: against the rule, each other, Ciw and queueing theory."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from ciw_network import ciw_visits
from scipy import stats

import simopt
from simopt.models import Custom
from simopt.queueing import (
    Horizon,
    Jobs,
    QueueMeasure,
    Scenarios,
    Statistic,
    fast_engine,
    simpy_engine,
)
from simopt.queueing.network.measuring import TeamMeasures
from simopt.queueing.network.rules import Line, Network
from simopt.queueing.network.simulator import TeamSimulator
from simopt.queueing.network.visits import VisitOutcomes

NEVER = np.inf
each_engine = pytest.mark.parametrize("engine", [fast_engine, simpy_engine])
DESK = Network(
    Horizon(10, 2),
    teams=(("junior", "keep"), ("senior", 0)),
    lines=(Line("routine", (0, 1), 2), Line("urgent", (1,), 1), Line("filing", (0,), 2)),
)


@each_engine
@pytest.mark.parametrize(
    ("levels", "visits", "starts"),
    [
        # Each visit is a release, a duration, a queue, and whether it follows the one before.
        ([0, 0, 1, 1], [(0, 4, 0, 0), (1, 1, 0, 0), (2, 1, 1, 0)], [0, 5, 4]),
        ([1, 1, 1, 1], [(0, 4, 0, 0), (1, 1, 1, 0)], [0, 1]),
        ([1, 1, 0, 1], [(0, 1, 1, 0), (1, 1, 0, 0)], [10, 1]),
        ([2, 1, 0, 0], [(0, 15, 2, 0), (0, 12, 2, 0), (11, 1, 2, 0)], [0, 0, 15]),
        ([0, 0, 1, 1], [(0, 4, 0, 0), (0, 2, 1, 1), (1, 1, 0, 0)], [0, 4, 6]),
        ([1, 1, 1, 1], [(19, 2, 0, 0), (19, 1, 1, 1), (19, 1, 2, 1)], [19, NEVER, NEVER]),
    ],
    ids=["priority", "preferred team", "passed over", "overtime", "next visit", "closing"],
)
def test_the_rule(engine, levels, visits, starts):
    release, duration, queue, follows = zip(*visits, strict=True)
    day = Scenarios.of([Jobs(release, duration, queue=queue, follows=follows)])
    assert engine(DESK, day, levels).tolist() == starts


@each_engine
def test_job_whose_turn_comes_as_its_patience_ends_is_served_and_one_that_leaves_is_gone(engine):
    visits = Jobs([0, 1, 2, 2], [4] * 4, None, [0, 3, 5, 99], queue=[2] * 4, follows=[0, 0, 0, 1])
    assert engine(DESK, Scenarios.of([visits]), [1] * 4).tolist() == [0, 4, NEVER, NEVER]


def random_case(seed):
    """Whole minutes make many ties."""
    rng, repeats = np.random.default_rng(seed), seed % 3 == 0
    horizon = Horizon(480, 3) if repeats else Horizon(10, 3, 1 + seed % 2)
    teams = tuple((name, [0, 1, "keep"][rng.integers(3)]) for name in "ab")
    skills = [tuple(rng.permutation(2)[: rng.integers(1, 3)].tolist()) for _ in range(3)]
    lines = tuple(Line(f"q{k}", own, int(rng.integers(2))) for k, own in enumerate(skills))

    def day():
        follows = np.append(False, rng.random(13) < 0.4 * (seed % 5 > 0))
        release, duration, patience = rng.integers(0, [[30], [12], [20]], (3, 14))
        release = np.sort(release)[np.maximum.accumulate(np.arange(14) * ~follows)]
        times = horizon.period_minutes / 10 * np.array([release, duration, patience])
        patience = times[2] if seed % 4 == 1 else None
        return Jobs(*times[:2], None, patience, queue=rng.integers(0, 3, 14), follows=follows)

    network = Network(horizon, repeats=repeats, teams=teams, lines=lines)
    return rng, network, Scenarios.of([day(), day()])


def test_both_engines_start_every_visit_alike():
    for seed in range(150):
        rng, network, sample = random_case(seed)
        plan = rng.integers(0, 3, network.resources)
        fast, slow = (engine(network, sample, plan) for engine in (fast_engine, simpy_engine))
        assert fast.tolist() == slow.tolist(), seed


def test_bound_from_one_run_holds_for_every_plan_in_its_box():
    useful = 0
    for seed in range(0, 60, 2):
        rng, network, sample = random_case(seed)
        measures = [
            QueueMeasure(statistic, t, t + 1, 1, None, queue, per)
            for statistic in (Statistic.COST, Statistic.LATE, Statistic.LONG_QUEUE)
            for t, queue, per in ((0, "q0", None), (1, "q1", None), (0, "q2", (0, 2)))
        ]
        teams = TeamMeasures(TeamSimulator(network, sample), measures)
        plans = np.array(list(itertools.product(range(3), repeat=6)))
        true = np.array([teams.run(plan) for plan in plans])
        for plan in rng.permutation(plans)[:20]:
            teams.run(plan)
            low, top = plan * (rng.random(6) < 0.7), np.where(rng.random(6) < 0.7, plan, 2)
            least = np.array([teams.least(low, top, m) for m in range(len(measures))])
            assert (least <= true[((plans >= low) & (plans <= top)).all(axis=1)]).all(), seed
            useful += least.any() and (low < top).any()
    assert useful > 30


def test_threads_change_nothing():
    model = simopt.load_study("contact-centre")
    sample, plan = model.sample(6), np.repeat([20, 20, 5], 12)
    one, two = (TeamSimulator(model.queue, sample, n).start_times(plan) for n in (1, 2))
    assert np.array_equal(one, two)


@pytest.mark.parametrize(
    ("study", "servers"), [("emergency-department", [4, 10, 4]), ("contact-centre", [22, 19, 5])]
)
def test_both_engines_start_each_visit_when_ciw_does(study, servers):
    model = simopt.load_study(study, repeats=False)
    lines = tuple(replace(line, teams=line.teams[:1]) for line in model.queue.lines)
    network, sample = replace(model.queue, lines=lines), model.sample(1)
    expected = ciw_visits(network, sample[0], np.array(servers))
    assert (VisitOutcomes.of(sample, expected).wait > 1e-6).mean() > 0.2
    for engine in (fast_engine, simpy_engine):
        starts = engine(network, sample, np.repeat(servers, model.horizon.periods))
        np.testing.assert_allclose(starts, expected, rtol=0, atol=1e-9)


steadily = pytest.mark.parametrize(
    ("engine", "days", "precision"), [(fast_engine, 40, 0.04), (simpy_engine, 2, 0.25)]
)


def assert_mean_waits(engine, days, precision, queues, per_hour, servers, exact):
    teams = [{"name": name} for name in servers]
    demand = [{"kind": "rates", "queue": name, "per_hour": n} for name, n in per_hour.items()]
    hours = {"days": days, "period_minutes": 1440, "repeats": False}
    model = Custom(teams=teams, queues=queues, demand=demand, **hours)
    levels = {name: [count] * days for name, count in servers.items()}
    name = "fast" if engine is fast_engine else "simpy"
    visits = simopt.simulate(model, levels, model.sample(20), name)
    means = visits[visits.release > 100].groupby(["queue", "scenario"]).wait.mean()
    for queue, wait in exact.items():
        low, high = stats.ttest_1samp(means[queue], wait).confidence_interval(0.999)
        assert low < wait < high
        assert (high - low) / 2 < precision * wait


@steadily
def test_priority_classes_wait_as_cobham_says(engine, days, precision):
    fixed = {"distribution": "fixed", "minutes": 1}
    queues = [{"name": "a", "durations": 0.5}, {"name": "b", "priority": 2, "durations": fixed}]
    rates, loads = {"a": 30, "b": 24}, (0.25, 0.4)
    residual = (0.5 * 2 * 0.5**2 + 0.4 * 1**2) / 2
    exact = {"a": residual / (1 - loads[0]), "b": residual / (1 - loads[0]) / (1 - sum(loads))}
    assert_mean_waits(engine, days, precision, queues, rates, {"one": 1}, exact)


@steadily
def test_stages_with_a_loop_wait_as_jackson_says(engine, days, precision):
    queues = [
        {"name": "a", "teams": "pair", "durations": 1.2, "next": {"b": 0.5}},
        {"name": "b", "teams": "one", "durations": 1, "next": {"a": 0.4}},
    ]
    # The flows are 1 and 0.5 a minute, which make an M/M/2 at 60% and an M/M/1 at 50%.
    exact = {"a": 1.2 * 0.6**2 / (1 - 0.6**2), "b": 0.5 / (1 - 0.5)}
    assert_mean_waits(engine, days, precision, queues, {"a": 48}, {"pair": 2, "one": 1}, exact)
