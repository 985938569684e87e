import json

import pytest

FRONTIER = ("frontier", "nursing-home-small", "--fresh", 3)


def test_frontier_is_printed_and_saved_and_outlasts_one_with_no_plan(cli, tmp_path):
    ran = cli(*FRONTIER, "--budgets", "14,16", "--out", tmp_path, "--json")
    solved = cli("solve", "nursing-home-small", "--set", "max_hours=16", "--json").json
    assert ran.json["points"][1]["objective"] == solved["objective"]
    assert json.loads((tmp_path / "frontier.json").read_text()) == ran.json
    assert len((tmp_path / "frontier.csv").read_text().splitlines()) == 3
    assert "<img" in (tmp_path / "frontier.html").read_text()

    none = cli(*FRONTIER, "--budgets", "1,2", "--out", tmp_path)
    assert json.loads((tmp_path / "frontier.json").read_text()) == ran.json
    assert (none.code, "infeasible" in none.out) == (1, True)
    assert "keeps its earlier" in none.err
    assert "Saved" not in none.err


def test_no_plan_for_any_budget_exits_1(cli, tmp_path):
    ran = cli(*FRONTIER, "--budgets", "1,2", "--out", tmp_path)
    assert ran.code == 1
    assert "infeasible" in ran.out


@pytest.mark.parametrize("budgets", ["many", "", "inf", "-4"])
def test_bad_budgets_get_one_line_and_exit_2(budgets, cli):
    ran = cli(*FRONTIER, f"--budgets={budgets}")
    assert (ran.code, len(ran.err.splitlines())) == (2, 1)
