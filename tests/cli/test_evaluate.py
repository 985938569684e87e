import pytest

import simopt

# With one server, the days' total waits are 5 and 9 minutes.
JOBS = "scenario,release,duration\n0,0,10\n0,5,10\n1,0,10\n1,1,3\n"
EVALUATE = ("evaluate", "nursing-home-small")


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_objective_and_interval_are_those_worked_out_by_hand(engine, cli, tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    flags = ("--levels", "1,1,1,1", "--jobs", tmp_path / "jobs.csv", "--engine", engine)
    keys = cli(*EVALUATE, *flags, "--json").json
    assert keys["objective"] == 7
    # The standard error is 2, and Student's t with one degree of freedom is 12.706.
    assert keys["confidence_interval"] == pytest.approx([7 - 25.412, 7 + 25.412], abs=1e-3)


def test_one_scenario_has_no_interval(cli):
    assert cli(*EVALUATE, "--levels", "4,4,4,3", "--json").json["confidence_interval"] is None


def test_current_levels_are_the_default_plan(cli):
    assert cli(*EVALUATE, "--set", "current_levels=3", "--json").json["levels"] == [3] * 4


def test_plan_over_the_budget_is_scored_with_a_warning(cli):
    ran = cli(*EVALUATE, "--levels", "9,9,9,9")
    assert ran.code == 0
    assert "No roster within the study's rules" in ran.out


@pytest.mark.parametrize(
    "flags",
    [[], ["--levels", "1,2"], ["--levels", "1,2,x,4"], ["--levels", "1,1,1,1", "--engine", "ciw"]],
)
def test_bad_input_gets_one_line_and_exit_2(flags, cli):
    ran = cli(*EVALUATE, *flags)
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)


def test_out_saves_a_report_with_fresh_scores_that_claims_no_proof(cli, tmp_path):
    flags = ("--levels", "4,4,4,3", "--json")
    plain = cli(*EVALUATE, *flags).json
    keys = cli(*EVALUATE, *flags, "--fresh", 7, "--out", tmp_path).json
    fresh = keys.pop("fresh")
    assert keys == plain
    model = simopt.load_study("nursing-home-small")
    waits = simopt.simulate(model, [4, 4, 4, 3], model.fresh(7))["wait"]
    assert fresh["objective"] == pytest.approx(waits.sum() / 7)
    saved = simopt.load_result(tmp_path)
    assert (saved.levels, saved.bound, saved.fresh.scenarios) == ((4, 4, 4, 3), None, 7)
    for text in (saved.summary(), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Given, not optimised." in text
        assert "optimal" not in text
        assert "Solving took" not in text


def test_out_that_cannot_be_written_gets_one_line_and_exit_2(cli, tmp_path):
    (tmp_path / "file").touch()
    ran = cli(*EVALUATE, "--levels", "4,4,4,3", "--out", tmp_path / "file")
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)


def test_levels_are_given_team_by_team(cli):
    plan = {"senior": 9, "sales": 30, "support": 25}
    flags = [f"--levels={team}={','.join([str(level)] * 12)}" for team, level in plan.items()]
    scored = cli("evaluate", "contact-centre", "--scenarios", 2, *flags, "--json").json
    assert scored["levels"] == [30] * 12 + [25] * 12 + [9] * 12
    assert scored["teams"]["senior"] == [9] * 12
    assert 'for "support"' in cli("evaluate", "contact-centre", *flags[:2]).err
