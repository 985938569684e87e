import pandas as pd
import pytest

GAP = ("gap", "nursing-home-small", "--replications", 3, "--fresh", 20, "--workers", 1)


def test_a_grid_file_gives_a_row_for_each_run(cli, tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text(
        'study = "nursing-home"\n[grid]\nscenarios = [5]\nmax_hours = [76, 80, 84]\nseed = [1, 2]'
    )
    ran = cli("study", grid, "--out", tmp_path / "out", "--workers", 1, "--json")
    assert (ran.code, ran.json["statuses"]) == (0, {"optimal": 6})
    assert "6/6" in ran.err
    table = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert list(table)[:5] == ["scenarios", "max_hours", "seed", "status", "objective"]
    # Runs with one seed share their scenarios, so more hours can only help.
    assert table.groupby("seed")["objective"].is_monotonic_decreasing.all()


def test_a_study_with_no_plan_leaves_a_table_of_plans_and_says_why(cli, tmp_path):
    grid, table = tmp_path / "grid.toml", tmp_path / "runs.csv"
    grid.write_text('study = "nursing-home"\n[grid]\nscenarios = [1]\nmax_hours = [20]')
    study = ("study", grid, "--out", tmp_path, "--workers", 1, "--json")
    table.write_text(earlier := "status,reason\nfailed,no luck\noptimal,\n")
    ran = cli(*study)
    assert (ran.code, ran.json["table"], table.read_text()) == (1, None, earlier)
    assert "keeps its earlier" in ran.err
    assert "needs 32 hours" in ran.err

    table.write_text("status,reason\nfailed,no luck\n")
    assert cli(*study).json["table"] == str(table)
    assert pd.read_csv(table)["status"].tolist() == ["infeasible"]


def test_a_runs_csv_of_the_users_own_is_refused_before_any_run(cli, tmp_path):
    grid, table = tmp_path / "grid.toml", tmp_path / "runs.csv"
    grid.write_text('study = "nursing-home-small"\n[grid]')
    table.write_text(mine := "date,miles\nMonday,5\n")
    ran = cli("study", grid, "--out", tmp_path)
    assert (ran.code, table.read_text()) == (2, mine)
    assert "runs.csv: this is not" in ran.err
    assert not list(tmp_path.glob("runs/*"))


def test_an_out_that_is_a_file_is_bad_input(cli, tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text('study = "airport"\n[grid]')
    ran = cli("study", grid, "--out", grid)
    assert ran.code == 2
    assert "cannot be written" in ran.err


def test_gap_exits_1_if_the_share_is_not_reached(cli):
    ran = cli(*GAP, "--within", "0.1%", "--max-scenarios", 2, "--confidence", "0.9", "--json")
    found = ran.json
    assert (ran.code, found["reached"], found["rounds"]) == (1, False, [1, 2])
    assert (found["within"], found["confidence"]) == (0.001, 0.9)


@pytest.mark.parametrize(
    "given", [("--within", "1"), ("--confidence", "x"), ("--max-scenarios", 9)]
)
def test_gap_names_a_bad_option(cli, given):
    ran = cli(*GAP, *given)
    assert ran.code == 2
    assert given[0] in ran.err
