import csv
import filecmp
import shutil
from pathlib import Path

import openpyxl
import pytest
from help_desk import HelpDesk

import simopt
from simopt.report.folder import ANSWER_FILES, prepare_folder

NAMES = ["=1+1", "#REF!", "[bold]x[/]", "a\x1b[2Jb", "$x^$ 日本"]


@pytest.fixture(scope="module")
def result():
    shifts = [{"hours": 1, "name": name, "min_count": 1} for name in NAMES]
    return simopt.solve(HelpDesk(name="=A1", shifts=shifts, current_levels=4), fresh=30)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "new" / "plan"
    result.save(path)
    return path


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_folder_holds_its_files_and_no_others(folder):
    assert sorted(path.name for path in folder.iterdir()) == sorted(ANSWER_FILES)


def test_csv_tables_hold_the_results_numbers_in_full(result, folder):
    periods = rows(folder / "periods.csv")
    assert [int(row["level"]) for row in periods] == list(result.levels)
    assert float(periods[1]["mean_wait"]) == result.fresh.periods[1].mean_wait
    assert (periods[0]["period"], periods[0]["format"]) == ("09:00-10:00", "1")
    shifts = rows(folder / "shifts.csv")
    assert sum(int(row["count"]) * float(row["paid_hours"]) for row in shifts) == result.hours
    plans = {(row["plan"], row["scored_on"]): row for row in rows(folder / "plans.csv")}
    assert float(plans["Current plan", "fresh"]["hours"]) == 16
    assert float(plans["This plan", "fresh"]["service_level"]) == result.fresh.service_level.mean
    fresh = [float(row["fresh"]) for row in rows(folder / "targets.csv")]
    assert fresh == [each.achieved.mean for each in result.fresh.targets]


def test_names_stay_text_in_csv(folder):
    names = {row["shift"] for row in rows(folder / "shifts.csv")}
    assert names == {"'=1+1", "#REF!", "[bold]x[/]", "a [2Jb", "$x^$ 日本"}


def test_names_stay_text_and_numbers_stay_numbers_in_the_workbook(result, folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert book.sheetnames == ["Summary", "Periods", "Shifts", "Plans", "Targets", "Study"]
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n"}
    assert book["Summary"]["B2"].value == "=A1"
    assert {"=1+1", "#REF!"} <= {cell.value for cell in book["Shifts"]["A"]}
    assert [cell.value for cell in book["Periods"]["B"][1:]] == list(result.levels)


def test_workbook_prints_one_page_wide_with_shares_as_percentages(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
        assert sheet.print_title_rows == "$1:$1"
    required = book["Targets"]["D2"]
    assert (required.value, required.number_format) == (0.8, "0.0%")
    summary = {item.value: value for item, value in book["Summary"].iter_rows()}
    assert summary["Gap"].number_format == "0.0%"
    assert list(summary).index("On new days") < list(summary).index("Proof and solver")


@pytest.mark.parametrize("name", ["periods", "shifts", "plans", "targets"])
def test_csv_columns_of_a_release_keep_their_places(name, folder):
    released = next(Path(__file__).parents[1].glob(f"released/*/result/{name}.csv"))
    before, now = (path.read_text().splitlines()[0] for path in (released, folder / released.name))
    assert now.startswith(before)


def test_names_stay_text_on_a_terminal(result):
    assert "[bold]x[/]" in result.summary()
    assert "\x1b" not in result.summary()


def test_later_plan_leaves_nothing_of_an_earlier_one(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    simopt.solve(HelpDesk(targets=(), waiting_cost=1), fresh=0).save(tmp_path)
    assert rows(tmp_path / "targets.csv") == []


def test_result_with_no_plan_leaves_an_earlier_plan_and_says_why(folder, tmp_path, caplog):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    none = simopt.solve(HelpDesk(max_level=1))
    none.save(tmp_path)
    assert filecmp.cmpfiles(folder, tmp_path, ANSWER_FILES, shallow=False)[1:] == ([], [])
    assert f"{tmp_path} keeps its earlier" in caplog.text
    assert none.message in caplog.text


def test_result_with_no_plan_is_saved_where_no_plan_is_lost(tmp_path):
    for name in ("first", "second"):
        simopt.solve(HelpDesk(name=name, max_level=1)).save(tmp_path)
        assert simopt.load_result(tmp_path).inputs.name == name
    assert rows(tmp_path / "shifts.csv") == []
    assert "No plan is possible" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_links_to_a_folder_and_files_not_yet_made_are_written_through(result, tmp_path):
    (tmp_path / "latest").symlink_to("march")
    prepare_folder(tmp_path / "latest", ANSWER_FILES)
    for name in ANSWER_FILES:
        (tmp_path / "march" / name).symlink_to(tmp_path / name)
    result.save(tmp_path / "latest")
    assert all((tmp_path / name).is_file() for name in ANSWER_FILES)


@pytest.mark.parametrize("name", ["shifts.csv", "result.json"])
def test_file_of_the_users_own_is_never_replaced(name, result, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(simopt.InputError, match="saving would replace it"):
        result.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("where", ["file", "file/below"])
def test_folder_that_cannot_be_made_gets_a_message(where, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(simopt.InputError, match=r"is a file|cannot be written"):
        prepare_folder(tmp_path / where, ANSWER_FILES)
