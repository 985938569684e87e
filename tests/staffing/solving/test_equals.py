from itertools import product

import numpy as np
import pytest
from help_desk import HelpDesk

import simopt
from simopt.queueing import fast_engine


@pytest.mark.parametrize("seed", range(4))
def test_plan_has_the_most_room_and_then_the_least_waiting_at_its_cost(seed):
    model = HelpDesk(shift_hours=(2, 3), scenarios=10, seed=seed, max_level=None)
    sample, found = model.sample(), simopt.solve(model, fresh=0)
    hour, ranks = (sample.jobs.release // 60).astype(int), {}
    spans = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 1, 1, 0], [0, 1, 1, 1]])
    for levels in {tuple(np.array(counts) @ spans) for counts in product(range(7), repeat=5)}:
        if sum(levels) == found.hours:
            waits = fast_engine(model.queue, sample, levels) - sample.jobs.release
            worst = (np.bincount(hour, waits <= 1) / np.bincount(hour)).min()
            ranks[levels] = (-worst, waits.sum())
    assert ranks[found.levels] == min(ranks.values())


def test_baseline_that_is_better_than_a_hurried_plan_takes_its_place():
    model = HelpDesk(shift_hours=(2, 3), seed=2, calls=(90, 200, 150, 60), max_level=40)
    best = simopt.solve(model, fresh=0)
    assert simopt.solve(model, fresh=0, gap=1, as_published=True).levels != best.levels
    hurried = simopt.solve(
        model.replace(current_levels=best.levels), fresh=5, gap=1, as_published=True
    )
    assert (hurried.objective, hurried.levels) == (best.objective, best.levels)
    assert hurried.fresh.levels == hurried.in_sample.levels == best.levels
    assert simopt.evaluate(model, hurried.plan).keeps_rules
