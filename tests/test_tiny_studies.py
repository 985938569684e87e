"""A quick slice of what scripts/check_claims.py runs."""

from dataclasses import replace

import pytest
from tiny import checks
from tiny.studies import study

import simopt
from simopt.benders import Options
from simopt.models import Custom

SEEDS = range(240)


@pytest.mark.parametrize("block", range(6))
def test_every_claim_about_a_tiny_study_is_true(block):
    assert [fault for seed in SEEDS[block::6] for fault in checks.faults(seed)] == []


def test_teams_that_need_many_cuts_are_proved_under_the_iterative_method_too():
    assert checks.faults(2742) == []


@pytest.mark.parametrize("seed", [538, 1104])
def test_a_turn_that_comes_just_as_a_simpy_model_is_stopped_is_taken(seed):
    assert checks.faults(seed) == []


@pytest.mark.parametrize("seed", [1865, 3594, 9524])
def test_an_open_range_of_levels_is_proved_when_jobs_are_lost(seed):
    assert checks.faults(seed) == []


def test_the_studies_use_every_key_and_option():
    studies = list(map(study, SEEDS))
    about_demand = {"name", "scenarios", "seed", "demand", "keep_aside"}
    assert {
        key for each in studies for key in each.keys
    } == Custom.model_fields.keys() - about_demand
    options = {key for each in studies for key in each.options}
    assert options == Options.model_fields.keys() - {"time_limit"}


@pytest.mark.parametrize(
    ("lie", "caught"),
    [
        (lambda found: {"objective": 0.999 * found.objective}, "is given"),
        (lambda found: {"bound": 1.001 * found.objective}, "its bound"),
        (lambda found: {"bound": 0.5 * found.objective}, "not proved"),
        (lambda found: {"levels": None, "status": "infeasible"}, "it is infeasible"),
    ],
)
def test_a_false_claim_is_caught(lie, caught, monkeypatch):
    def lying(*given, solve=simopt.solve, **options):
        found = solve(*given, **options)
        return replace(found, **lie(found)) if found.objective else found

    monkeypatch.setattr(simopt, "solve", lying)
    assert any(caught in fault for seed in range(20) for fault in checks.faults(seed))
