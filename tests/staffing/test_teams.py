import itertools
import re

import numpy as np
import pytest
from two_teams import COMPLAINTS, ORDERS, POOLS, desk

import simopt
from simopt.benders.effort import Effort
from simopt.models import Custom
from simopt.staffing.scoring import erlang
from simopt.staffing.system import system_of
from simopt.studies import estimate_gap

PRICED = {"targets": [], "waiting_cost": 0.5}
ONE_HOUR = {"end": "10:00", "demand": [{"kind": "rates", "queue": "complaints", "per_hour": 4}]}


@pytest.fixture
def unproved(monkeypatch):
    """Treat a small study as one with too many plans to try."""
    monkeypatch.setattr("simopt.benders.search.Effort", lambda: Effort(proof_cuts=()))


def least_cost(model):
    system, needs = system_of(model, model.sample()), model.requirements()
    simulation = system.simulation(list(map(system.measure, needs)))
    allowed = np.array([each.allowed * system.chances(each) for each in needs])
    plans = np.array(list(itertools.product(range(4), repeat=6)))
    costs = plans @ np.repeat([18, 30], 3)
    for k in np.argsort(costs):
        if (simulation.run(plans[k]).sum(axis=1) <= allowed + 1e-9).all():
            return costs[k]


@pytest.mark.parametrize("seed", [1, 2])
def test_two_teams_over_three_periods_are_proved(seed):
    model = desk(seed=seed)
    found = simopt.solve(model, fresh=0)
    assert (found.status, found.objective) == ("optimal", least_cost(model))
    assert found.assumed_bound is None
    assert found.in_sample.meets_targets
    assert found.teams == {"junior": found.levels[:3], "senior": found.levels[3:]}


def test_larger_study_has_a_proved_bound_below_an_assumed_one(unproved):
    found = simopt.solve(desk(max_level=None, shift_hours=[1, 2]), fresh=0)
    assert found.status == "feasible"
    assert 0 < found.bound < found.assumed_bound <= found.objective
    assert found.gap == pytest.approx(1 - found.bound / found.objective)
    assert "assumed and not proved" in " ".join(found.summary().split())


def test_assumed_bound_is_dropped_where_more_staff_do_worse(unproved):
    # A second nurse sends both jobs on at once, and one of them then waits for the doctor.
    queues = [
        {"name": "a", "teams": "junior"},
        {"name": "b", "teams": "senior"},
    ]
    model = desk(
        end="10:00",
        demand=[],
        teams=[{"name": "junior"}, {"name": "senior", "max_level": 1}],
        queues=queues,
        targets=[{"share": 1, "minutes": 1, "queue": "b"}, {"share": 1, "minutes": 9}],
    )
    visits = simopt.queueing.Jobs([0] * 4, [5] * 4, queue=[0, 1, 0, 1], follows=[0, 1, 0, 1])
    found = simopt.solve(model, simopt.queueing.Scenarios.of([visits]))
    assert (found.levels, found.assumed_bound) == ((1, 1), None)
    assert "More staff made things worse" in found.message


@pytest.mark.parametrize("patience", [None, 4])
def test_separate_pools_cost_what_each_does_alone(patience):
    hours = {"start": "09:00", "end": "12:00", "shift_hours": [1, 2], "patience": patience}
    model = desk(queues=POOLS, max_level=None, **hours)
    sample, alone = model.sample(), 0
    for number, cost in enumerate([18, 30]):
        own = [day.take(day.queue == number) for day in sample]
        single = Custom(hourly_cost=cost, targets=model.targets, **hours)
        alone += simopt.solve(single, simopt.queueing.Scenarios.of(own)).objective
    found = simopt.solve(model, fresh=0)
    assert (found.status, found.objective) == ("optimal", alone)


def test_baseline_staffs_each_queue_by_erlang_with_its_first_team():
    model = desk(queues=POOLS, max_level=None)
    plain, padded = simopt.solve(model, fresh=0).baselines
    jobs = model.sample().jobs
    for k, level in enumerate(plain.in_sample.levels):
        own = jobs.duration[(jobs.queue == k // 3) & (jobs.release // 60 == k % 3)]
        assert level == erlang.least_level(own.sum() / 20 / 60, own.mean(), model.targets[0])
    assert padded.in_sample.meets_targets


def test_starving_an_early_stage_makes_the_later_one_late():
    score = simopt.evaluate(
        desk(queues=[{**ORDERS, "teams": "junior"}, COMPLAINTS]), [0] * 3 + [3] * 3
    )
    orders, complaints = score.queues
    assert orders.service_level.mean == 0
    assert complaints.service_level.mean < 0.7


def test_frontier_gap_confidence_and_grids_take_teams(tmp_path):
    priced = desk(**PRICED, **ONE_HOUR)
    points = simopt.frontier(priced, budgets=[30, 60], fresh=0).points
    assert [(point.status, point.teams["senior"]) for point in points] == [
        ("optimal", (1,)),
        ("optimal", (2,)),
    ]
    assert estimate_gap(priced, replications=3, workers=1).levels == simopt.solve(priced).levels
    sure = simopt.solve(desk(**ONE_HOUR, max_level=None, confidence=0.8), fresh=200)
    assert sure.confirmation.confirmed
    table = simopt.run_study(
        desk(**ONE_HOUR, shift_hours=[1]), {"teams.2.hourly_cost": [30, 60]}, workers=1
    )
    assert table.objective[0] < table.objective[1]
    assert "x senior 1 h at 09:00" in table.shifts[0]


def test_compare_refuses_with_the_reason():
    with pytest.raises(simopt.InputError, match="one queue"):
        simopt.compare(desk())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"queues.1.teams": ["junoir"]}, 'queues.1.teams: "junoir" is not a team. Did you mean'),
        ({"queues.2.teams": []}, 'queues.2.teams: nobody can serve "complaints"'),
        ({"queues.1.teams": ["senior"]}, 'teams.1: "junior" serves no queue'),
        ({"queues.1.next": {"lab": 0.1}}, 'queues.1.next: "lab" is not a queue'),
        ({"queues.1.next.orders": 0.9}, "queues.1.next: its chances add up to 1.1"),
        ({"queues.2.next": {"complaints": 1}}, 'queues.2.next: no job can ever leave "complaints"'),
        ({"queues.2.next": {"complaints": 0.99}}, "100 visits on average, and the limit is 50"),
        ({"queues.2.durations": None}, "queues.2.durations: jobs go on to"),
        ({"teams.2.name": "Junior"}, 'teams: "Junior" is named twice'),
        ({"teams.2.min_level": [1, 2]}, "teams.2.min_level: 2 levels were given"),
        ({"teams.2.current_levels": 1}, "teams.1.current_levels: another team has"),
        ({"teams": [{"name": f"t{k}"} for k in range(13)]}, "teams: there are 13, and the limit"),
        ({"targets.1.queue": "order"}, 'targets.1.queue: "order" is not a queue'),
        ({"demand.1.queue": "sales"}, 'demand.1.queue: "sales" is not a queue'),
        ({"demand.1.queue": None}, "demand.1.queue: name the one"),
        ({"max_queue": 3}, "max_queue: it is for one queue"),
    ],
)
def test_bad_key_is_named(change, message):
    with pytest.raises(simopt.InputError, match=re.escape(message)):
        desk().replace(**change)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([1, 2, 3], "Give 3 for each of junior, senior"),
        ({"junior": [1, 2, 3]}, '0 were given for "senior"'),
        ({"juniors": [1, 2, 3]}, '"juniors" is not a team'),
    ],
)
def test_bad_levels_are_named(levels, message):
    with pytest.raises(simopt.InputError, match=message):
        simopt.evaluate(desk(), levels)
