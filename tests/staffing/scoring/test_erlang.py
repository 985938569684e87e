import math
from fractions import Fraction
from itertools import islice, product

import pytest
from scipy import stats

from simopt.staffing import Target
from simopt.staffing.scoring import erlang


@pytest.mark.parametrize("calls", [1, 7, 40, 100, 333, 2500])
def test_levels_are_those_of_pyworkforce(calls):
    queuing = pytest.importorskip("pyworkforce.queuing")
    for handling, seconds, share in product((0.7, 3.1, 8.3), (5, 20, 120), (0.5, 0.8, 0.95)):
        theirs = queuing.ErlangC(transactions=calls, aht=handling, asa=seconds / 60, interval=30)
        expected = theirs.required_positions(service_level=share)["raw_positions"]
        load, target = calls * handling / 30, Target(share=share, seconds=seconds)
        ours = erlang.least_level(load, handling, target)
        # pyworkforce starts at round(load + 1), and so can pass over the first stable level.
        passed_over = ours == math.floor(load) + 1 == round(load + 1) - 1
        assert ours == expected or (passed_over and theirs.service_level(ours) >= share)


def test_chance_of_waiting_is_the_textbook_formula_in_exact_arithmetic():
    load = Fraction(13, 2)
    chances = list(islice(erlang.waiting_chances(6.5), 12))
    assert [level for level, _ in chances] == list(range(7, 19))
    for level, chance in chances:
        queued = load**level / math.factorial(level) * level / (level - load)
        served = sum(load**k / math.factorial(k) for k in range(level))
        assert chance == pytest.approx(float(queued / (served + queued)), rel=1e-12)


def test_two_thousand_agents_do_not_overflow():
    chance = dict(islice(erlang.waiting_chances(1960), 40))[2000]
    blocked = stats.poisson.pmf(2000, 1960) / stats.poisson.cdf(2000, 1960)
    assert chance == pytest.approx(blocked / (1 - 0.98 * (1 - blocked)), rel=1e-9)


def test_one_server_at_half_load_has_a_mean_wait_of_one_handling_time():
    assert erlang.least_level(0.5, 4, Target(kind="mean-wait", minutes=4.01)) == 1
    assert erlang.least_level(0.5, 4, Target(kind="mean-wait", minutes=3.99)) == 2


def test_no_work_needs_no_staff():
    assert erlang.least_level(0, 0, Target(share=0.8, seconds=20)) == 0


@pytest.mark.parametrize(
    "target",
    [
        Target(share=1.0, seconds=20),
        Target(kind="mean-wait", minutes=0),
        Target(kind="longest-wait", share=0.9, minutes=5),
    ],
)
def test_targets_that_no_steady_state_can_meet_have_no_formula(target):
    assert not erlang.has_formula(target)
