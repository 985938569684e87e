import csv

import openpyxl
import pytest
from two_teams import desk

import simopt

NAME = "=<b>$x$</b>"


@pytest.fixture(scope="module")
def result():
    model = desk(shift_hours=[1, 2], current_levels=3).replace(**{"teams.1.name": NAME})
    return simopt.assess(model, {NAME: [1, 2, 1], "senior": [2, 2, 2]}, fresh=30)


def test_report_has_each_team_s_shifts_and_each_queue_s_service(result, tmp_path):
    result.save(tmp_path)
    assert simopt.load_result(tmp_path) == result
    periods, shifts = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines()))
        for name in ("periods", "shifts")
    )
    assert [(row["level"], row[f"level_{NAME}"]) for row in periods] == [
        ("3", "1"),
        ("4", "2"),
        ("3", "1"),
    ]
    assert [float(row["service_level_complaints"]) for row in periods] == [
        each.achieved.mean for each in result.fresh.targets[3:]
    ]
    assert list(dict.fromkeys(row["team"] for row in shifts)) == [f"'{NAME}", "senior"]
    page = (tmp_path / "report.html").read_text()
    assert "Service level by period: complaints" in page
    assert NAME not in page
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert [(row[0], *row[3:]) for row in book["Teams"].values][1:] == [
        (NAME, 4, 72),
        ("senior", 6, 180),
    ]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_summary_counts_people_over_all_teams(result):
    text = " ".join(result.summary().split())
    assert "Up to 4 on duty at once" in text
    assert "Absence, abandonment, interruptions and overtime." in text
