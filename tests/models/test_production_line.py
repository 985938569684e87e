import itertools

import numpy as np
import pytest

import simopt
from simopt.models import ProductionLine
from simopt.models.production_line import completion_time


def test_full_buffer_blocks_the_machine_before_it():
    # With no buffer, part 2 holds machine 1 until minute 6, so part 3 runs there from 6 to 11.
    times = np.array([[1.0, 5.0], [1.0, 1.0], [5.0, 1.0]])
    line = ProductionLine(minutes=(1, 1), parts=3)
    assert [line.simulate([size], times) for size in (0, 1)] == [12, 8]


def test_simpy_model_agrees_with_the_recursion():
    line, rng = ProductionLine(parts=25), np.random.default_rng(0)
    for times in line.sample(30):
        sizes = rng.integers(0, 4, line.buffers).tolist()
        assert line.simulate(sizes, times) == pytest.approx(completion_time(sizes, times))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_best_buffers_match_brute_force(seed):
    line = ProductionLine(parts=20)
    days = line.sample(3, seed)
    plans = [sizes for sizes in itertools.product(range(7), repeat=4) if sum(sizes) <= 6]
    best = min(np.mean([completion_time(sizes, day) for day in days]) for sizes in plans)
    result = simopt.optimise(line.simulate, [(0, 6)] * 4, days, max_total=6)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
