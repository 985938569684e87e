import runpy
from dataclasses import replace
from pathlib import Path

import pytest

import simopt
from simopt import comparison
from simopt.benders import Solution
from simopt.models import NursingHome
from simopt.staffing.direct.minutes import whole_minutes

HOME = NursingHome.small()
METHODS = ("benders", "ip", "ip_fixed")


@pytest.mark.parametrize("formulation", ["pairwise", "time-indexed"])
def test_all_three_methods_prove_the_same_optimum(cli, formulation):
    ran = cli("compare", "nursing-home-small", "--formulation", formulation, "--json")
    simulated = simopt.evaluate(HOME, ran.json["ip"]["levels"], engine="simpy").objective.mean
    assert ran.code == 0
    for found in map(ran.json.get, METHODS):
        assert found["status"] == "optimal"
        assert found["objective"] == pytest.approx(simulated) == found["bound"]
        assert found["seconds"] > 0


def test_rounding_must_be_asked_for_and_applies_to_every_method(cli):
    arguments = ("compare", "nursing-home-small", "--set", "whole_minutes=false", "--json")
    refused, ran = cli(*arguments), cli(*arguments, "--round")
    assert (refused.code, refused.out, "--round" in refused.err) == (2, "", True)
    home = HOME.replace(whole_minutes=False)
    rounded = simopt.solve(home, whole_minutes(home.sample(), home.horizon), fresh=0).objective
    assert rounded != pytest.approx(simopt.solve(home, fresh=0).objective)
    assert [ran.json[method]["objective"] for method in METHODS] == pytest.approx([rounded] * 3)


def test_a_wrong_optimum_from_benders_exits_1(cli, monkeypatch):
    sound = comparison.solve
    monkeypatch.setattr(
        comparison, "solve", lambda model, *rest: sound(model.replace(max_hours=14), *rest)
    )
    ran = cli("compare", "nursing-home-small")
    assert ran.code == 1
    assert "DISAGREEMENT: Benders finds" in ran.out


def test_both_methods_prove_that_too_few_hours_leave_no_plan():
    found = simopt.compare(HOME.replace(max_hours=3))
    assert (found.agree, found.ip_fixed.status) == (True, "unknown")
    assert "Both methods prove that there is no plan." in found.summary()


def test_running_out_of_time_is_no_disagreement_and_no_proof(cli):
    ran = cli("compare", "nursing-home-small", "--time-limit", 0)
    assert ran.code == 0
    assert "not every method finished" in ran.out


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--memory-gb", 0.001, "GB of memory"),
        ("--formulation", "best", "formulation"),
        ("--time-limit", -1, "time_limit"),
        ("--set", "patience=3", "abandon"),
    ],
)
def test_what_cannot_be_compared_is_bad_input(cli, option, value, message):
    ran = cli("compare", "nursing-home-small", option, value)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


@pytest.fixture(scope="module")
def best():
    return simopt.staffing.solve(HOME, HOME.sample())


@pytest.mark.parametrize(
    ("ip", "fixed", "clashes"),
    [
        ((0, 0), (0, 0), []),
        ((-9, 9), (-9, 9), []),
        ((1, 9), (0, 0), ["Benders finds"]),
        ((-9, -1), (0, 0), ["Benders finds", "At its own plan"]),
        ((0, 0), (1, 1), ["At the same plan"]),
        ((0, 0), (-1, -1), ["At the same plan"]),
        (None, None, ["Benders finds", "At the same plan"]),
    ],
)
def test_results_disagree_just_when_their_brackets_do_not_overlap(best, ip, fixed, clashes):
    def bracket(offsets):
        if offsets is None:
            return Solution(status="infeasible")
        low, high = (best.objective + offset for offset in offsets)
        return replace(best, status="feasible", bound=low, objective=high)

    found = comparison.disagreements(HOME, HOME.sample(), best, bracket(ip), bracket(fixed))
    assert [text[:13] for text in found] == [text[:13] for text in clashes]


def test_the_type_b_table_has_a_proved_row_for_each_instance(capsys):
    script = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "benchmark_direct_ip.py"))
    assert script["main"](["--instances", "2", "--programs", "pairwise"]) == 0
    assert "| pairwise | 2 of 2 | 2 of 2 |" in capsys.readouterr().out
