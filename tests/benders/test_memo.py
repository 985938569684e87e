import numpy as np
import pytest

from simopt.benders.memo import Memo


class Counting:
    scenarios = 3

    def __init__(self):
        self.rows = 0

    def probe(self, plans, measures):
        self.rows += len(plans)
        return np.where(measures == 0, plans[:, 0], plans @ [1, 1000])[:, None] + np.arange(3.0)

    def run(self, levels):
        return self.probe(np.array([levels, levels]), np.arange(2))


@pytest.mark.parametrize("size", [1, 1000, 1 << 20])
def test_memo_of_any_size_answers_as_the_simulation_does(size):
    memo, rng = Memo(Counting(), size), np.random.default_rng(1)
    for _ in range(100):
        plans, measures = rng.choice([0, 1, 256, 257], (9, 2)), rng.integers(0, 2, 9)
        assert np.array_equal(memo.probe(plans, measures), Counting().probe(plans, measures))
        assert np.array_equal(memo.run(plans[0]), Counting().run(plans[0]))


def test_only_what_an_earlier_solve_made_counts_as_reused():
    inner = Counting()
    memo = Memo(inner)
    memo.run(np.array([1, 2]))
    memo.run(np.array([1, 2]))
    assert (inner.rows, memo.reused) == (2, 0)
    memo.probe(np.array([[1, 2]]), np.array([0]))
    memo.solve = 1
    memo.probe(np.array([[1, 2], [1, 5]]), np.array([0, 1]))
    assert (inner.rows, memo.reused) == (4, 3)


def test_full_memo_forgets():
    inner = Counting()
    memo, plans = Memo(inner, 4000), np.arange(200).reshape(100, 2)
    for _ in range(2):
        memo.probe(plans, np.ones(100, np.int64))
    assert 180 < inner.rows < 200
