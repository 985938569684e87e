import itertools

import numpy as np
import pytest

import simopt
from simopt import InputError
from simopt.benders import Measure

RANGES = [(0, 6)] * 3


def falling(levels, day):
    return [day * 10 / (1 + level) for level in levels]


def crowded(levels, day):
    return [day * (level - best) ** 2 for level, best in zip(levels, (1, 5, 2), strict=True)]


@pytest.mark.parametrize("simulate", [crowded, lambda y, day: [sum(crowded(y, day))]])
def test_breach_shows_two_plans_that_prove_it_and_ends_all_claims(simulate):
    result = simopt.optimise(simulate, RANGES, [1, 2])
    breach = result.breach
    assert (result.status, result.bound, breach.kind) == ("feasible", None, "monotone")
    assert all(np.less_equal(breach.lower, breach.higher))
    low, high = (simulate(y, [1, 2][breach.scenario]) for y in (breach.lower, breach.higher))
    assert (breach.lower_value, breach.higher_value) in zip(low, high, strict=True)
    assert breach.lower_value < breach.higher_value
    assert str(breach.lower) in result.summary()
    assert str(breach.higher) in result.summary()
    assert result.levels == (1, 5, 2)


@pytest.mark.parametrize("seed", range(20))
def test_any_two_calls_out_of_order_prevent_a_proof(seed):
    rng, seen = np.random.default_rng(seed), {}
    bumps = rng.normal(0, 2, (7, 7, 7)) * (rng.random((7, 7, 7)) < 0.03)

    def simulate(levels, day):
        seen[levels] = sum(falling(levels, day)) + bumps[levels]
        return seen[levels]

    result = simopt.optimise(simulate, RANGES, [1], costs=[1, 1, 1])
    out_of_order = any(
        all(np.less_equal(a, b)) and seen[a] < seen[b] for a, b in itertools.permutations(seen, 2)
    )
    assert result.status == ("feasible" if out_of_order else "optimal")


@pytest.mark.parametrize("scale", [1e-15, 1, 1e15])
def test_breach_is_seen_at_any_scale_and_rounding_is_not_one(scale):
    rising = simopt.optimise(lambda y, _: scale * (1 + 1e-6 * y[0]), RANGES, [0])
    level = simopt.optimise(lambda y, _: scale * (1 + 4e-16 * y[0]), RANGES, [0])
    assert (rising.status, level.status) == ("feasible", "optimal")


def test_breach_in_one_scenario_counts_though_the_mean_falls():
    result = simopt.optimise(lambda y, slope: slope * y[0], [(0, 5)], [-3, 1])
    assert (result.status, result.breach.scenario) == ("feasible", 1)


def test_breach_is_never_called_infeasible():
    limit = [Measure("misfit", 0, limit=-1)]
    result = simopt.optimise(lambda y, _: (y[0] - 2) ** 2, [(0, 6)], [0], measures=limit)
    assert (result.status, result.breach.kind) == ("unknown", "monotone")


def test_wrong_depends_on_is_caught():
    wrong = [Measure(f"queue {j}", depends_on=[(j + 1) % 3]) for j in range(3)]
    result = simopt.optimise(falling, RANGES, [1], costs=[1, 1, 1], measures=wrong)
    assert (result.status, result.breach.kind) == ("feasible", "depends_on")


def test_output_that_only_informs_need_not_be_monotone():
    measures = [Measure("wait"), Measure("idle", weight=0)]
    result = simopt.optimise(
        lambda y, _: (9 / y[0], y[0]), [(1, 6)], [0], costs=[1], measures=measures
    )
    assert (result.status, result.measures) == ("optimal", (3, 3))


@pytest.mark.parametrize("noisy_days", [{1, 2, 3}, {2}])
def test_noise_is_reported_as_not_repeatable(noisy_days):
    rng = np.random.default_rng(0)

    def simulate(levels, day):
        return sum(falling(levels, day)) + 1e-3 * rng.random() * (day in noisy_days)

    result = simopt.optimise(simulate, RANGES, [1, 2, 3], costs=[1, 1, 1])
    assert (result.status, result.bound, result.breach.kind) == ("feasible", None, "repeatable")
    assert simopt.audit(simulate, RANGES, [1, 2, 3]).breach.kind == "repeatable"


def test_nearly_monotone_mode_finds_a_plan_and_proves_nothing():
    result = simopt.optimise(falling, RANGES, [1.6], costs=[1, 1, 1], monotone=False, start=[0] * 3)
    assert (result.status, result.bound, result.levels) == ("feasible", None, (3, 3, 3))
    assert "not proved" in result.summary()


def test_audit_passes_a_monotone_simulation_without_claiming_a_proof():
    report = simopt.audit(falling, RANGES, [1, 2], max_calls=50)
    assert report.passed
    assert report.calls == 50
    assert report.comparisons > report.plans
    assert "does not establish" in str(report)


def test_audit_finds_a_small_rise_that_the_extremes_hide():
    def simulate(levels, day):
        return sum(falling(levels, day)) + 2 * (levels[1] == 4)

    breach = simopt.audit(simulate, RANGES, [1]).breach
    assert simulate(breach.lower, 1) < simulate(breach.higher, 1)
    assert breach.higher[1] == 4


def test_audit_ends_when_small_ranges_run_out():
    assert simopt.audit(falling, [(0, 1)] * 2, [1]).plans == 4


def test_audit_too_short_to_compare_anything_is_refused():
    with pytest.raises(InputError, match="needs 6"):
        simopt.audit(falling, RANGES, [1, 2], max_calls=5)
