import numpy as np
import pytest
import simpy

from simopt import InputError
from simopt.queueing import Servers


class Shop:
    def __init__(self, capacity, now=0):
        self.env = simpy.Environment(now)
        self.servers = Servers(self.env, capacity)
        self.starts, self.finishes = {}, {}

    def add(self, name, arrives, takes, leaves_after=None):
        def customer():
            yield self.env.timeout(arrives)
            with self.servers.request() as turn:
                yield turn if leaves_after is None else turn | self.env.timeout(leaves_after)
                if turn.triggered:
                    self.starts[name] = self.env.now
                    yield self.env.timeout(takes)
                    self.finishes[name] = self.env.now

        return self.env.process(customer())


def test_raising_the_capacity_starts_as_many_waiting_jobs_at_once():
    shop = Shop(0)
    for name in "abcd":
        shop.add(name, 1, 10)
    shop.env.run(5)
    assert (shop.servers.count, len(shop.servers.queue)) == (0, 4)
    shop.servers.capacity = 3
    assert (shop.servers.count, len(shop.servers.queue)) == (3, 1)
    shop.env.run()
    assert shop.starts == {"a": 5, "b": 5, "c": 5, "d": 15}


def test_lowering_the_capacity_interrupts_nobody_and_overtime_counts_against_it():
    shop = Shop(3)
    for name, takes in zip("abcd", (10, 20, 30, 1), strict=True):
        shop.add(name, 0, takes)
    shop.env.run(5)
    shop.servers.capacity = 1
    assert shop.servers.overtime == 2
    shop.env.run()
    assert shop.finishes == {"a": 10, "b": 20, "c": 30, "d": 31}


def test_a_planned_drop_comes_before_a_finish_and_a_release_at_its_instant():
    shop = Shop(2)
    shop.add("finishes", 0, 60)
    shop.add("arrives", 60, 1)
    shop.env.run(1)
    shop.servers.follow([(60, 0), (90, 1)])
    shop.env.run()
    assert shop.starts["arrives"] == 90


def test_a_plan_made_late_still_changes_at_the_exact_time():
    rng = np.random.default_rng(1)
    pairs = zip(rng.uniform(0, 1, 2000).tolist(), rng.uniform(1, 4, 2000).tolist(), strict=True)
    drifting = [(now, time) for now, time in pairs if now + (time - now) != time]
    assert drifting
    for now, time in drifting:
        shop = Shop(0, now)
        shop.add("a", 0, 1)
        shop.servers.follow([(time, 1)])
        shop.env.run()
        assert shop.starts == {"a": time}


def test_a_new_plan_replaces_the_old():
    shop = Shop(0)
    shop.add("a", 0, 1)
    shop.servers.follow([(10, 1)])
    shop.servers.follow([(20, 1)])
    shop.env.run()
    assert shop.starts == {"a": 20}


def test_a_job_that_gives_up_leaves_the_queue():
    shop = Shop(1)
    shop.add("first", 0, 10)
    shop.add("impatient", 1, 10, leaves_after=2)
    shop.add("last", 2, 10)
    shop.env.run()
    assert shop.starts == {"first": 0, "last": 10}


def test_an_interrupted_user_frees_its_server():
    shop = Shop(1)
    first = shop.add("first", 0, 10)
    first.defused = True
    shop.add("second", 1, 10)
    shop.env.run(4)
    first.interrupt()
    shop.env.run()
    assert shop.starts == {"first": 0, "second": 4}


@pytest.mark.parametrize("capacity", [-1, 1.5, float("nan"), float("inf"), "2", None])
def test_a_capacity_must_be_whole(capacity):
    with pytest.raises(InputError, match="not a whole number"):
        Servers(simpy.Environment(), capacity)


@pytest.mark.parametrize("plan", [[(4, 1)], [(7, 1), (6, 2)], [(7, 1), (7, 2)]])
def test_a_plan_must_go_forwards_from_now(plan):
    with pytest.raises(InputError, match="out of order"):
        Shop(1, now=5).servers.follow(plan)
