import random

import numpy as np
import pytest
import simpy

from simopt import InputError
from simopt.queueing.processes.doors import Doors
from simopt.queueing.processes.log import Log
from simopt.queueing.processes.scenario import Scenario
from simopt.queueing.processes.team import Roll, TeamResource


def story(make, seed):
    """Use a resource in every way that SimPy allows, at times that often tie."""
    rng, env, told = random.Random(seed), simpy.Environment(), []
    desk = make(env, rng.randint(1, 3))

    def tell(name, what):
        told.append((env.now, name, what, desk.count, [each.priority for each in desk.queue]))

    def user(name, arrival, minutes, patience, priority, style):
        try:
            yield env.timeout(arrival)
            if style == "bare":
                turn = desk.request(priority)
                yield turn
                tell(name, "starts")
                yield env.timeout(minutes)
                yield desk.release(turn)
                desk.release(turn)
                return
            with desk.request(priority=priority) as turn:
                got = yield (turn | env.timeout(patience) if style == "impatient" else turn)
                tell(name, "leaves" if style == "impatient" and turn not in got else "starts")
                yield env.timeout(minutes * turn.triggered)
        except simpy.Interrupt:
            tell(name, "is interrupted")

    def nuisance(victim, when):
        yield env.timeout(when)
        if victim.is_alive:
            victim.interrupt()

    for name in range(25):
        style = rng.choice(["with", "bare", "impatient"])
        numbers = [rng.randint(0, most) for most in (30, 6, 5, 2)]
        process = env.process(user(name, *numbers, style))
        if style != "bare" and rng.random() < 0.3:
            env.process(nuisance(process, rng.randint(0, 40)))
    simpy.Environment.run(env)
    return told, desk


def team(env, capacity):
    made = TeamResource(env, Roll(Doors(env, 1000, False)), 0)
    made.capacity = capacity
    return made


@pytest.mark.parametrize("seed", range(100))
def test_team_starts_the_same_jobs_at_the_same_times_as_simpys_own_resource(seed):
    ours, theirs = (story(make, seed)[0] for make in (team, simpy.PriorityResource))
    assert len(theirs) >= 25
    assert ours == theirs


def test_log_has_each_start_and_each_cancellation_that_the_users_saw():
    told, desk = story(team, 3)
    table = Log.of(desk.roll, 99, {}, False).requests
    served = np.isfinite(table["start"])
    assert sorted(table["start"][served]) == [t for t, _, what, *_ in told if what == "starts"]
    assert {t for t, _, what, *_ in told if what == "leaves"} <= set(table["end"][~served])


def test_log_survives_its_bytes():
    log = Log.of(story(team, 1)[1].roll, 99, {"stay": (0.1 + 0.2, 3)}, True)
    again = Log.from_bytes(log.to_bytes())
    assert again.is_same(log)
    assert again.was_stopped


def test_stream_depends_on_the_seed_the_index_and_the_name_alone():
    def first(seed, index, name, others=()):
        scenario = Scenario(seed, index, 60, bool)
        for other in others:
            scenario.rng(other).random()
        return scenario.rng(name).random()

    assert first(1, 0, "a") == first(1, 0, "a", others=["b"]) != first(1, 0, "a", others=["a"])
    assert len({first(1, 0, "a"), first(2, 0, "a"), first(1, 1, "a"), first(1, 0, "b")}) == 4


@pytest.mark.parametrize("value", [-1, float("nan"), "3", None])
def test_record_that_is_no_amount_is_refused(value):
    with pytest.raises(InputError, match=r"scenario\.record"):
        Scenario(1, 0, 60, bool).record("stay", value)
