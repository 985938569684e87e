import json
import subprocess
import sys

import pytest

import simopt

SMALL = ("solve", "nursing-home-small", "--fresh", 5)
TARGET = ("--set", "targets=[{share=0.8, minutes=5}]", "--set", "max_hours=none")


@pytest.fixture(scope="module")
def optimum():
    return simopt.solve("nursing-home-small", fresh=0).objective


def test_json_is_one_strict_object_with_the_promised_keys(cli):
    ran = cli(*SMALL, "--scenarios", 3, "--json")
    keys = json.loads(ran.out, parse_constant=pytest.fail)
    assert (ran.code, keys["status"], keys["solver"]) == (0, "optimal", "scip")
    assert {"bound", "gap", "shifts", "seconds", "cuts", "simulations"} <= keys.keys()
    waits = simopt.simulate(simopt.load_study("nursing-home-small", scenarios=3), keys["levels"])
    assert keys["objective"] == pytest.approx(waits["wait"].sum() / 3)
    assert keys["confidence_interval"][0] < keys["objective"] < keys["confidence_interval"][1]
    assert "incumbent" in ran.err


@pytest.mark.parametrize(
    ("flags", "option", "value"),
    [
        (["--solver", "scip"], "solver", "scip"),
        (["--method", "iterative"], "method", "iterative"),
        (["--cuts", "local"], "cuts", "local"),
        (["--no-initial-cuts"], "initial_cuts", False),
        (["--no-narrowing"], "narrowing", False),
        (["--per-scenario"], "per_scenario", True),
        (["--as-published"], "as_published", True),
        (["--time-limit", 600], "time_limit", 600),
        (["--gap", 0], "gap", 0),
        (["--threads", 1], "threads", 1),
    ],
)
def test_flag_reaches_the_solver_and_leaves_the_optimum_alone(flags, option, value, cli, optimum):
    keys = cli(*SMALL, *flags, "--json").json
    assert keys["inputs"]["options"][option] == value
    assert keys["objective"] == optimum


def test_answer_is_a_table_of_levels_and_shifts_in_clock_time(cli):
    out = cli(*SMALL).out
    for words in ("07:00-08:00", "Mean wait (min)", "Utilisation", "Shifts", "Proved optimal"):
        assert words in out


def test_out_saves_what_json_prints(cli, tmp_path):
    ran = cli(*SMALL, "--out", tmp_path, "--json")
    assert json.loads((tmp_path / "result.json").read_text()) == ran.json


def test_out_that_cannot_be_written_is_refused_before_the_solve(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("simopt.api.solve", lambda *_, **__: pytest.fail("it was solved"))
    (tmp_path / "file").touch()
    assert cli(*SMALL, "--out", tmp_path / "file" / "plan").code == 2


def test_infeasible_study_exits_1_and_names_the_clash(cli):
    ran = cli("solve", "nursing-home", "--scenarios", 1, "--set", "max_hours=20", "--json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (1, "infeasible", None)
    assert "needs 32 hours" in ran.json["message"]


def test_no_time_to_find_a_plan_exits_1(cli):
    ran = cli(*SMALL, "--time-limit", 0)
    assert ran.code == 1
    assert "The time limit was reached." in ran.out


def test_confidence_that_is_not_confirmed_exits_1_with_the_plan(cli):
    solve = ("solve", "nursing-home-small", *TARGET, "--fresh", 50)
    # The budget leaves no room to tighten a plan that is fitted to a single scenario.
    budget = f"max_hours={cli(*solve, '--json').json['hours']}"
    ran = cli(*solve, "--set", budget, "--set", "confidence=0.99")
    assert ran.code == 1
    assert "07:00-08:00" in ran.out
    assert "Not confirmed" in ran.out


def test_scenarios_of_a_jobs_file_that_are_not_solved_on_are_the_fresh_ones(cli, tmp_path):
    jobs = tmp_path / "jobs.csv"
    cli("sample", "nursing-home-small", "--scenarios", 5, "--seed", 9, "--out", jobs)
    solve = ("solve", "nursing-home-small", "--jobs", jobs, "--json")
    assert cli(*solve).json["fresh"] is None
    keys = cli(*solve, "--scenarios", 2).json
    rest = simopt.load_study("nursing-home-small").sample(5, seed=9).part(2, 5)
    expected = simopt.evaluate("nursing-home-small", keys["levels"], rest).objective.mean
    assert keys["fresh"]["objective"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "flags",
    [
        ["--solver", "cplex"],
        ["--gap", "nan"],
        ["--time-limit", -1],
        ["--threads", 0],
        ["--fresh", -1],
        ["--scenarios", 0],
        ["--set", "max_hour=3"],
        ["--jobs", "missing.csv"],
    ],
)
def test_bad_input_gets_one_line_and_exit_2(flags, cli):
    ran = cli("solve", "nursing-home-small", *flags, "--json")
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)


def test_plain_solve_imports_no_library_for_reports():
    code = (
        "import sys, simopt; simopt.solve('nursing-home-small', fresh=2).summary();"
        "print(*{'matplotlib', 'openpyxl', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
