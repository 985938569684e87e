"""Proofs for studies whose jobs leave or are turned away."""

import itertools

import numpy as np
import pytest
from brute_force import Given
from help_desk import HelpDesk

import simopt
from simopt.benders import Options
from simopt.benders.cuts.boxes import Boxed
from simopt.benders.cuts.families import CutContext
from simopt.benders.oracle import Term
from simopt.benders.search import Search
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import solve
from simopt.staffing.solving.formulation import Formulation
from simopt.studies import estimate_gap

# A second server in the first hour takes a long job that would have left, and so blocks the next.
TRAP = Scenarios.of([Jobs([0, 1, 60], [30, 200, 5], patience=[99, 1, 99])])
MORNING = {"start": "08:00", "end": "10:00", "max_level": [2, 1]}


@pytest.mark.parametrize("options", [{}, {"initial_cuts": False}, {"as_published": True}])
def test_plan_is_found_where_the_top_levels_miss_the_target(options):
    model = Given(**MORNING, targets=[{"share": 0.5, "minutes": 0}])
    assert not simopt.evaluate(model, [2, 1], TRAP).meets_targets
    found = solve(model, TRAP, Options(**options))
    assert (found.status, found.levels) == ("optimal", (1, 1))


def test_least_waiting_can_leave_staff_unused():
    found = solve(Given(**MORNING, max_hours=9), TRAP)
    assert (found.status, found.levels, found.objective) == ("optimal", (1, 1), 1)


def test_every_cut_holds_at_every_plan_and_cuts_off_its_own():
    for seed in range(4):
        model = HelpDesk(
            end="12:00", calls=(9, 14, 9), handling_minutes=25, patience=10, max_level=3
        )
        form = Formulation.of(model.replace(waiting_cost=1), model.sample(2, seed), Options())
        search, rng = Search(form.problem, form.simulation, Options()), np.random.default_rng(seed)
        family = Boxed(CutContext(form.problem, search.oracle, search.rules.box))
        truth = {
            y: search.oracle.run(np.array(y))[0] for y in itertools.product(range(4), repeat=3)
        }
        for at, (m, measure) in itertools.product(
            rng.integers(0, 4, (4, 3)), enumerate(form.problem.measures)
        ):
            value = truth[tuple(at)][m]
            limit = value - 0.25 if measure.limit is not None else None
            cut = (
                family.cut(Term(m), at, value)
                if limit is None
                else family.exclude(Term(m), at, lambda v, most=limit: v > most)
            )
            sides = {y: cut.value - sum(d[y[j]] for j, d in cut.drops.items()) for y in truth}
            assert sides[tuple(at)] == pytest.approx(value if limit is None else 1)
            for y, side in sides.items():
                assert side <= (truth[y][m] + 1e-9 if limit is None else truth[y][m] > limit)


def test_too_many_states_end_the_solve_with_a_plan_a_valid_bound_and_the_reason(monkeypatch):
    model = HelpDesk(patience=3, scenarios=10)
    best = solve(model, model.sample())
    monkeypatch.setattr("simopt.queueing.fifo.reach.MOST_STATES", 1)
    narrowed = solve(model, model.sample())
    assert (narrowed.status, narrowed.objective) == ("optimal", best.objective)
    monkeypatch.setattr("simopt.queueing.fifo.reach.MOST_GIVEN_UP", 0)
    capped = solve(model, model.sample())
    assert (best.status, capped.status) == ("optimal", "feasible")
    assert capped.bound < best.objective <= capped.objective
    assert "too many different states" in capped.message


def test_who_counts_as_late_or_lost():
    # One is served, one leaves after 3 seconds, one after a minute, and one finds the queue full.
    day = Scenarios.of([Jobs([0, 1, 2, 2.5], [60] * 4, patience=[9, 0.05, 1, 9])])
    kinds = [{"share": 0.5, "seconds": 20}, {"kind": "abandonment", "share": 0.5}]
    targets = [kind | grace for kind in kinds for grace in ({}, {"grace_seconds": 5})]
    score = simopt.evaluate(Given(end="01:00", max_queue=1, targets=targets), [1], day)
    assert [each.achieved.mean for each in score.targets] == [0.25, 0.5, 0.75, 0.5]
    assert [each.met for each in score.targets] == [False, True, False, True]


def test_abandonment_target_is_proved_tightened_and_put_in_words(tmp_path):
    targets = [{"kind": "abandonment", "share": 0.05}]
    result = simopt.solve(
        HelpDesk(patience=2, max_queue=4, targets=targets, confidence=0.9), fresh=300
    )
    assert (result.status, result.confirmation.confirmed) == ("optimal", True)
    assert all(each.required <= 0.05 for each in result.confirmation.requirements)
    assert "Jobs lost at most 5.0%" in result.summary()
    result.save(tmp_path)
    assert simopt.load_result(tmp_path) == result


def test_grids_and_gap_prove_plans_with_patience():
    model = HelpDesk(patience=5, targets=[], max_hours=15, min_level=3, max_level=6, scenarios=5)
    table = simopt.run_study(model, {"seed": [1]}, workers=1, progress=False, fresh=0)
    assert table["status"].tolist() == ["optimal"]
    gap = estimate_gap(model, replications=3, fresh=50, workers=1)
    assert gap.objective == pytest.approx(table["objective"][0])
    assert gap.lower.mean > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_queue": 2, "targets": [], "max_hours": 9}, "with max_queue, .* serve nobody"),
        ({"max_queue": 2, "targets": [{"kind": "longest-queue", "share": 1, "jobs": 1}]}, "caps"),
        ({"targets": [{"kind": "abandonment", "share": 0.1, "seconds": 5}]}, "takes no time"),
        ({"targets": [{"kind": "mean-wait", "minutes": 1, "grace_seconds": 5}]}, "only for"),
    ],
)
def test_key_that_makes_no_sense_is_named(keys, message):
    with pytest.raises(simopt.InputError, match=message):
        simopt.solve(HelpDesk(**keys))
