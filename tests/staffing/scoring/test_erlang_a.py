from itertools import count, product

import numpy as np
import pytest
from scipy import linalg, special, stats

from simopt.limits import MAX_LEVEL
from simopt.models import CallCentre
from simopt.queueing import Outcomes, fast_engine
from simopt.staffing import Target
from simopt.staffing.scoring import erlang, erlang_a
from simopt.staffing.scoring.erlang_a import ErlangA

LOST = Target(kind="abandonment", share=0.05)
WAIT = Target(kind="mean-wait", seconds=15)
LATE = Target(share=0.8, seconds=20)
WITH_GRACE = [each.replace(grace_seconds=grace) for each in (LOST, LATE) for grace in (5, 45)]
TARGETS = [LOST, WAIT, LATE, *WITH_GRACE]


def chances_of_present(queue, level, most):
    """Return the birth-death chain's chance of each number present."""
    present = np.arange(1, most)
    waiting = np.maximum(present - level, 0)
    leaving = (present - waiting) / queue.handling_minutes + waiting / queue.patience_minutes
    logs = np.cumsum(np.log(queue.load / queue.handling_minutes / leaving))
    return special.softmax(np.append(0, logs))


def fate_by(queue, level, minutes, places=70):
    """Follow a caller up the line. Return the chances of having started, and left, by then."""
    started, left = places, places + 1
    rates = np.zeros((places + 2, places + 2))
    for ahead in range(places):
        moves = level / queue.handling_minutes + ahead / queue.patience_minutes
        rates[ahead, ahead - 1 if ahead else started] = moves
        rates[ahead, left] = 1 / queue.patience_minutes
    rates -= np.diag(rates.sum(axis=1))
    present = chances_of_present(queue, level, level + places)
    return (np.append(present[level:], [present[:level].sum(), 0]) @ linalg.expm(rates * minutes))[
        -2:
    ]


@pytest.mark.parametrize(
    ("load", "level", "patience"),
    [(0.3, 1, 2), (3, 1, 0.1), (8, 10, 3), (8, 8, 30), (30, 20, 4), (100, 97, 0.5), (5, 6, 0.002)],
)
def test_every_measure_is_that_of_a_caller_followed_through_the_chain(load, level, patience):
    queue = ErlangA(load, 4, patience)
    in_time, lost = fate_by(queue, level, 1 / 3)[0], fate_by(queue, level, 1000)[1]
    early = [fate_by(queue, level, seconds / 60)[1] for seconds in (5, 45)]
    expected = [lost, lost * patience, 1 - in_time]
    expected += [each - gone for each in (lost, 1 - in_time) for gone in early]
    assert [queue.counted(level, each) for each in TARGETS] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("level", [1, 2, 50, 700, MAX_LEVEL])
def test_mean_wait_is_the_chains_at_any_size_and_overload(level):
    for busy, patience in product((0.2, 0.97, 1, 1.03, 2, 10), (1e-6, 0.02, 3, 40)):
        queue = ErlangA(busy * level, 4, patience)
        most = level + 3000 + int(1.2 * max(busy - 0.9, 0) * level * patience / 4)
        in_line = chances_of_present(queue, level, most)[level:] @ np.arange(most - level)
        expected = in_line / (queue.load / 4)  # By Little's law.
        assert queue.counted(level, WAIT) == pytest.approx(expected, rel=1e-7, abs=1e-200)


@pytest.mark.parametrize("load", [0.4, 9.5, 480, 4900])
def test_tiny_patience_gives_erlang_b_and_huge_patience_erlang_c(load):
    level = int(load * 1.01) + 1
    blocked = stats.poisson.pmf(level, load) / stats.poisson.cdf(level, load)
    assert ErlangA(load, 4, 1e-12).counted(level, LOST) == pytest.approx(blocked, rel=1e-6)
    for target in (LATE, WAIT):
        assert erlang_a.least_level(load, 4, target, 1e9) == erlang.least_level(load, 4, target)
    waits = level * blocked / (level - load * (1 - blocked))
    assert ErlangA(load, 4, 1e9).counted(level, WAIT) == pytest.approx(waits * 4 / (level - load))


def test_patient_callers_in_overload_lose_just_the_excess():
    assert ErlangA(5000, 4, 1e9).counted(4000, LOST) == pytest.approx(0.2)


@pytest.mark.parametrize(("level", "patience"), [(6, 3), (9, 1)])
def test_every_measure_is_the_simulators_at_steady_state(level, patience):
    centre = CallCentre(start="00:00", end="24:00", calls_per_hour=[120], patience=patience)
    days = centre.sample(150)
    outcomes = Outcomes(days, fast_engine(centre.queue, days, [level] * 24))
    left, wait = outcomes.abandoned, outcomes.wait
    late = left | (wait > 1 / 3)
    counted = [left, wait, late]
    counted += [each & ~(left & (wait <= grace / 60)) for each in (left, late) for grace in (5, 45)]
    found = [each[days.jobs.release > 60].mean() for each in counted]
    queue = ErlangA(8, 4, patience)
    assert [queue.counted(level, each) for each in TARGETS] == pytest.approx(found, rel=0.04)


@pytest.mark.parametrize("target", TARGETS)
def test_least_level_is_the_first_that_a_scan_finds(target):
    allowed = {"abandonment": 0.05, "mean-wait": 0.25, "service-level": 0.2}[target.kind]
    for load, patience in product((0.01, 2.5, 60), (0.05, 0.5, 3, 100)):
        queue = ErlangA(load, 4, patience)
        first = next(level for level in count(1) if queue.counted(level, target) <= allowed)
        assert erlang_a.least_level(load, 4, target, patience) == first


def test_level_is_zero_for_no_work_and_stops_at_the_limit():
    assert erlang_a.least_level(0, 0, LOST, 3) == 0
    assert erlang_a.least_level(1e9, 4, LOST, 3) == MAX_LEVEL


def test_callers_with_no_patience_need_the_lines_of_an_erlang_b_table():
    assert erlang_a.least_level(10, 4, LOST.replace(share=0.01), 0) == 18


def test_no_steady_state_loses_nobody():
    assert erlang_a.has_formula(LOST)
    assert not erlang_a.has_formula(LOST.replace(share=0.0))
    assert not erlang.has_formula(LOST)
