import itertools
import math
import os
import signal

import numpy as np
import pytest

import simopt
from simopt import InputError
from simopt.benders import Constraint, Measure

DAYS = [(4.0, 9.0, 2.0, 6.0), (7.0, 3.0, 5.0, 8.0), (1.0, 6.0, 9.0, 4.0)]
SHOP = {"ranges": [(0, 6)] * 4, "scenarios": DAYS, "costs": [3, 1, 2, 2], "max_total": 13}


def parts(levels, day):
    return [6 * work / (1 + level) for work, level in zip(day, levels, strict=True)]


def total(levels, day):
    return sum(parts(levels, day)) + max(parts(levels, day))


def brute_force(simulate, ranges, scenarios, costs, max_total=math.inf):
    return min(
        np.dot(costs, y) + np.mean([np.sum(simulate(y, day)) for day in scenarios])
        for y in itertools.product(*(range(low, high + 1) for low, high in ranges))
        if sum(y) <= max_total
    )


class Counted:
    def __init__(self, simulate):
        self.simulate, self.calls = simulate, []

    def __call__(self, levels, scenario):
        self.calls.append((levels, scenario))
        return self.simulate(levels, scenario)


@pytest.mark.parametrize("simulate", [total, parts])
def test_optimum_matches_brute_force_in_a_fraction_of_its_calls(simulate):
    counted = Counted(simulate)
    result = simopt.optimise(counted, **SHOP)
    assert (result.status, result.gap, result.breach) == ("optimal", 0, None)
    assert result.objective == pytest.approx(brute_force(simulate, **SHOP))
    assert result.calls == len(counted.calls) < 7**4 * len(DAYS) / 5
    # The only repeats are the checks at the first plan and at the best.
    assert len(counted.calls) - len(set(counted.calls)) == 2 + len(DAYS)


class RandomProblem:
    """Monotone tables with cliffs and plateaus, which no smooth guess fits."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        count, outputs = rng.integers(1, 5), rng.integers(1, 5)
        low, sizes = rng.integers(0, 3, count), rng.integers(1, 6, count)
        self.low, self.ranges = low, list(zip(low, low + sizes - 1, strict=True))
        scale = 10.0 ** rng.choice([-12, 0, 0, 7])
        self.tables, self.measures = [], []
        for m in range(outputs):
            used = rng.random(count) < (1 if outputs == 1 else 0.4)
            shape = (2, *np.where(used, sizes, 1))
            table = rng.exponential(size=shape) * (rng.random(shape) < 0.4)
            if rng.random() < 0.2:
                table[(slice(None), *[0] * count)] += 1e13
            for axis in range(1, count + 1):
                table = np.flip(np.flip(table, axis).cumsum(axis), axis)
            table = np.broadcast_to((table - rng.choice([0, 5])) * scale, (2, *sizes))
            limit = rng.choice(table.mean(axis=0).ravel()) if rng.random() < 0.3 else None
            depends_on = np.flatnonzero(used).tolist() if rng.random() < 0.5 else None
            self.tables.append(table)
            self.measures.append(
                Measure(f"m{m}", rng.choice([0, 1, 1, 2.5]), limit, None, depends_on)
            )
        self.costs = rng.choice([-0.5, 0, 0.3, 1, 2], count) * scale
        self.row = rng.integers(-1, 4, count)
        self.high = self.row @ (low + rng.integers(0, sizes))
        self.least = rng.choice([-math.inf, self.high - 3, self.high])
        self.tolerance = 1e-8 * scale

    def simulate(self, levels, k):
        return [table[k][tuple(levels - self.low)] for table in self.tables]

    def objective(self, levels):
        means = np.mean([self.simulate(levels, k) for k in range(2)], axis=0)
        pairs = list(zip(self.measures, means, strict=True))
        broken = any(m.limit is not None and v > m.limit + 1e-9 * abs(m.limit) for m, v in pairs)
        if broken or not self.least <= self.row @ levels <= self.high:
            return math.inf
        return self.costs @ levels + sum(m.weight * value for m, value in pairs)

    def optimum(self):
        return min(
            map(self.objective, itertools.product(*(range(a, b + 1) for a, b in self.ranges)))
        )

    def solve(self, **keys):
        rule = Constraint("rule", dict(enumerate(self.row)), low=self.least, high=self.high)
        described = {"costs": self.costs, "constraints": [rule], "measures": self.measures}
        return simopt.optimise(self.simulate, self.ranges, range(2), **described, **keys)


@pytest.mark.parametrize("seed", range(80))
def test_random_monotone_problem_is_solved_and_any_budget_leaves_a_valid_bound(seed):
    problem = RandomProblem(seed)
    optimum, result = problem.optimum(), problem.solve()
    if optimum == math.inf:
        assert (result.status, result.levels) == ("infeasible", None)
        return
    expected = pytest.approx(optimum, rel=1e-6, abs=problem.tolerance)
    assert result.status == "optimal"
    assert result.objective == expected
    assert problem.objective(result.levels) == expected
    budget = result.calls * (seed % 7 + 2) // 10
    short = problem.solve(max_calls=budget)
    assert short.calls <= budget
    assert short.status != "infeasible"
    assert short.bound is None or short.bound <= optimum or short.bound == expected


def test_separate_costs_of_scattered_resources_are_found_out_without_hints():
    pairs = [(0, 7), (1, 10), (2, 5), (3, 11), (4, 9), (6, 8)]

    def simulate(levels, load):
        return [
            load * (k + 2) / (1 + levels[a] + 0.6 * levels[b]) for k, (a, b) in enumerate(pairs)
        ]

    optimum = sum(
        min(a + 0.7 * b + 5 * (k + 2) / (1 + a + 0.6 * b) for a in range(5) for b in range(5))
        for k in range(6)
    )
    costs = [1 if j in dict(pairs) else 0.7 for j in range(12)]
    result = simopt.optimise(simulate, [(0, 4)] * 12, [5], costs=costs)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.calls < 400  # of 244 million plans


def test_backlog_that_carries_over_is_proved_from_small_neighbourhoods():
    def simulate(levels, day):
        backlog, costs = 0, []
        for work, level in zip(day, levels, strict=True):
            backlog = max(0, backlog + work - level)
            costs.append(backlog + work / (1 + level))
        return costs

    day, least = (3, 5, 6, 4, 2, 3, 5), {0: 0.0}
    for work in day:  # Dynamic programming over the backlog.
        steps = [
            (max(0, b + work - y), cost + y + work / (1 + y))
            for b, cost in least.items()
            for y in range(8)
        ]
        least = {b: b + min(cost for after, cost in steps if after == b) for b, _ in steps}
    result = simopt.optimise(simulate, [(0, 7)] * 7, [day], costs=[1] * 7)
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(least.values())))
    assert result.calls < 1000  # of 2 million plans


def test_wide_range_takes_few_calls():
    result = simopt.optimise(lambda y, _: 1e4 / (1 + y[0]), [(0, 5000)], [0], costs=[1])
    assert (result.status, result.levels) == ("optimal", (99,))
    assert result.calls < 150


def test_summary_replaces_the_mean():
    worst = [Measure("worst day", summary=np.max)]
    result = simopt.optimise(lambda y, d: d / y[0], [(1, 9)], [2, 36], costs=[1], measures=worst)
    assert (result.levels, result.objective, result.measures) == ((6,), 12, (6,))


@pytest.mark.parametrize("simulate", [total, parts])
@pytest.mark.parametrize("budget", [3, 40, 70])
def test_budget_is_never_passed_and_gives_the_best_plan_so_far(simulate, budget):
    counted = Counted(simulate)
    result = simopt.optimise(counted, **SHOP, max_calls=budget)
    assert len(counted.calls) == result.calls <= budget
    assert result.status == "feasible"
    assert "budget" in result.summary()
    assert result.objective == result.history[-1][1] >= brute_force(simulate, **SHOP) - 1e-9


@pytest.mark.parametrize("limit", [{"max_calls": 2}, {"time_limit": 0}])
def test_limit_below_one_plan_gives_no_plan(limit):
    result = simopt.optimise(total, **SHOP, **limit)
    assert (result.status, result.levels, result.calls) == ("unknown", None, 0)


@pytest.mark.parametrize("simulate", [total, parts])
@pytest.mark.parametrize("call", [10, 75])
def test_ctrl_c_returns_the_best_plan_so_far(simulate, call):
    def interrupted(levels, day):
        if len(counted.calls) == call:
            signal.raise_signal(signal.SIGINT)
        return simulate(levels, day)

    counted = Counted(interrupted)
    result = simopt.optimise(counted, **SHOP)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.calls < call + len(DAYS)


def test_rules_that_clash_are_named_without_a_call():
    result = simopt.optimise(total, [(4, 6)] * 4, DAYS, max_total=13)
    assert (result.status, result.calls) == ("infeasible", 0)
    assert "max_total 13" in result.message


def test_workers_give_the_same_result_from_other_processes():
    here = os.getpid()

    def simulate(levels, day):
        assert os.getpid() != here
        return day / (1 + levels[0]) + day / (1 + levels[1])

    result = simopt.optimise(simulate, [(0, 5)] * 2, [8, 10], costs=[1, 1], workers=2)
    assert (result.status, result.levels, result.objective) == ("optimal", (2, 2), 10)


def test_dask_runs_the_scenarios_and_does_not_hide_noise_in_its_cache():
    from distributed import LocalCluster

    quiet = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(protocol="tcp", **quiet) as cluster:
        keys = {"costs": [1], "scheduler": cluster.scheduler_address}
        steady = simopt.optimise(lambda y, d: d / y[0], [(1, 5)], [8, 10], **keys)
        noisy = simopt.optimise(
            lambda y, d: np.random.default_rng().random(), [(1, 2)], [0], **keys
        )
    assert (steady.status, steady.levels) == ("optimal", (3,))
    assert noisy.breach.kind == "repeatable"


@pytest.mark.parametrize("simulate", [total, parts])
def test_own_exception_reaches_the_caller(simulate):
    def failing(levels, day):
        if len(counted.calls) == 75:
            raise KeyError("mine")
        return simulate(levels, day)

    counted = Counted(failing)
    with pytest.raises(KeyError, match="mine"):
        simopt.optimise(counted, **SHOP)


@pytest.mark.parametrize(
    "output", [None, math.nan, math.inf, "3", [], [1, None], [[1], [2]], [1, [2]], {"a": 1}, 1j]
)
def test_output_that_is_not_numbers_is_refused_with_its_plan(output):
    with pytest.raises(InputError, match=r"simulate returned .* at levels \(2,\) in scenario 0"):
        simopt.optimise(lambda *_: output, [(2, 2)], [0])


def test_outputs_of_changing_length_are_refused():
    with pytest.raises(InputError, match="Earlier calls returned 1"):
        simopt.optimise(lambda _, day: [0] * day, [(0, 2)], [1, 2])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ranges": (0, 6)}, r"ranges\[0\]"),
        ({"ranges": [(0, 1.5)] * 4}, "whole numbers"),
        ({"ranges": [(3, 1)] * 4}, "above the maximum"),
        ({"ranges": [(-1, 1)] * 4}, "from 0 to"),
        ({"costs": [1, 2]}, "2 were given for 4"),
        ({"costs": [1, 2, "3", 4]}, "not a number"),
        ({"costs": [1, 2, math.nan, 4]}, "finite"),
        ({"scenarios": []}, "scenarios"),
        ({"scenarios": 10}, "scenarios: give a list"),
        ({"max_total": "13"}, "max_total"),
        ({"max_calls": -1}, "max_calls"),
        ({"time_limit": -1}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"start": [1]}, "start"),
        ({"measures": [Measure("a"), Measure("b")]}, "2 were described"),
        ({"measures": [Measure("a", depends_on=[4])]}, "4 is not one of"),
        ({"constraints": [Constraint("c", measures={0: 1}, high=1)]}, "levels alone"),
    ],
)
def test_bad_argument_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        simopt.optimise(total, **SHOP | keys)
