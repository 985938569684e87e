import itertools

import numpy as np
import pytest

import simopt
from simopt import InputError
from simopt.models import PooledQueues, Zone
from simopt.queueing import Outcomes, Queue, fast_engine

ZONES = [Zone("a", (30, 50, 20), 3.0), Zone("b", (40, 20, 60), 2.0, weight=2.0)]
SMALL = PooledQueues(ZONES, pool=5, max_hours=14, max_level=4)


def brute_force(sample):
    """Score every plan from its jobs' own waits, which uses none of the model's measures."""
    queue, plans = Queue(SMALL.horizon), list(itertools.product(range(1, 5), repeat=3))
    first, second = (
        {y: Outcomes(jobs, fast_engine(queue, jobs, y)).wait.sum() / len(jobs) for y in plans}
        for jobs in sample
    )
    return min(
        first[a] + 2 * second[b]
        for a, b in itertools.product(plans, plans)
        if max(np.add(a, b)) <= 5 and sum(a + b) <= 14
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_best_share_of_the_pool_matches_brute_force(seed):
    sample = SMALL.sample(4, seed)
    best = pytest.approx(brute_force(sample))
    solution = SMALL.solve(sample)
    assert (solution.status, solution.objective) == ("optimal", best)

    problem, simulation = SMALL.problem(), SMALL.simulation(sample)
    result = simopt.optimise(
        lambda levels, k: simulation.run(np.array(levels))[:, k],
        [(1, 4)] * 6,
        range(4),
        constraints=problem.constraints,
        measures=problem.measures,
    )
    assert (result.status, result.objective) == ("optimal", best)


def test_pool_smaller_than_the_number_of_zones_is_infeasible():
    model = PooledQueues(ZONES, pool=1)
    solution = model.solve(model.sample(1))
    assert solution.status == "infeasible"
    assert "the pool" in solution.message


def test_zones_of_different_lengths_are_refused():
    with pytest.raises(InputError, match="same periods"):
        PooledQueues([ZONES[0], Zone("c", (1, 2), 1.0)])
