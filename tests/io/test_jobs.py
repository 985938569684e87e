import csv
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simopt import InputError
from simopt.io import jobs as jobs_module
from simopt.io.jobs import read_jobs, write_jobs
from simopt.queueing import Horizon, Jobs, Scenarios

HEADER = "scenario,release,duration\n"
minutes = st.floats(0, 1e9) | st.sampled_from([0.0, 1.125, 5e-324, 0.1 + 0.2])
limits = minutes | st.just(np.inf)


@pytest.fixture
def read(tmp_path):
    def read(text, horizon=None):
        (tmp_path / "jobs.csv").write_text(text, encoding="utf-8")
        return read_jobs(tmp_path / "jobs.csv", horizon)

    return read


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(st.tuples(minutes, minutes, limits, limits), max_size=4), min_size=1),
    st.integers(2, 4),
)
def test_written_jobs_come_back_bit_for_bit(tmp_path_factory, days, width):
    written = Scenarios.of(Jobs(*np.reshape(day, (-1, 4)).T[:width]) for day in days)
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_jobs(written, path)
    found = read_jobs(path)
    assert found.offsets.tolist() == written.offsets.tolist()
    for name in ("release", "duration", "deadline", "patience"):
        ours, theirs = getattr(found.jobs, name), getattr(written.jobs, name)
        assert ours is theirs is None or ours.tobytes() == theirs.tobytes()


def test_written_table_is_plain_csv(tmp_path):
    write_jobs(Scenarios.of([Jobs([0, 1.5], [2, 3]), Jobs([], [])]), tmp_path / "jobs.csv")
    assert (tmp_path / "jobs.csv").read_text() == HEADER + "0,0.0,2.0\n0,1.5,3.0\n1,,\n"


def test_published_instances_read_as_the_csv_module_reads_them(shared_data):
    paths = sorted((shared_data / "nursing").glob("*.csv"))
    assert len(paths) == 20
    for path in paths:
        rows = list(csv.DictReader(path.read_text().splitlines()))
        found = read_jobs(path, Horizon(60, 16))
        assert found.scenario_of_jobs().tolist() == [int(row["scenario"]) for row in rows]
        assert found.jobs.duration.tolist() == [float(row["duration"]) for row in rows]


def test_ties_keep_the_order_of_the_file(read):
    found = read(HEADER + "0,5,9\n1,0,1\n0,5,2\n0,1,4\n0,5,7\n")
    assert found[0].duration.tolist() == [4, 9, 2, 7]


def test_numbered_scenarios_come_by_number_and_named_ones_as_they_appear(read):
    assert read(HEADER + "10,0,1\n2,0,2\n7,0,3\n2.0,1,4\n").jobs.duration.tolist() == [2, 4, 3, 1]
    assert read(HEADER + "Tue,0,1\nMon,0,2\ntue,1,3\n").jobs.duration.tolist() == [1, 3, 2]


def test_a_row_of_totals_is_left_out_but_a_scenario_called_average_is_not(read):
    assert len(read(HEADER + "0,0,1\n0,2,1\nTotal,2,2\n").jobs) == 2
    assert len(read(HEADER + "busy,0,1\naverage,0,1\naverage,2,1\n").jobs) == 3


def test_a_unit_in_a_heading_is_honoured(read):
    assert read("scenario,release (h),duration_s\n0,2,90\n")[0].duration.tolist() == [1.5]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,5,-3", 'row 3: duration "-3" is negative'),
        ("0,-1,3", 'row 3: release "-1" is negative'),
        ("0,nan,3", 'row 3: release "nan" is not a number'),
        ("0,5,inf", 'row 3: duration "inf" is not a finite number'),
        ("0,5,1e12", "row 3: .* above the limit"),
        ("0,5,", 'row 3: duration "" is not a number'),
        ("0,07:30,3", 'row 3: release "07:30" is not a number'),
        (",5,3", "row 3: scenario .* is blank"),
        ("0,120,3", 'row 3: release "120" is outside the horizon'),
        ("0,5,3,5", "row 3: it has 4 cells"),
    ],
)
def test_a_bad_row_is_named(read, row, message):
    with pytest.raises(InputError, match=f"jobs.csv, {message}"):
        read(f"{HEADER}0,0,1\n{row}\n", Horizon(60, 2))


def test_a_missing_or_misspelt_column_is_named(read):
    with pytest.raises(InputError, match='no column "duration"'):
        read("scenario,release\n0,1\n")
    with pytest.raises(InputError, match='Did you mean "deadline"'):
        read("scenario,release,duration,dealine\n0,1,2,3\n")


def test_too_many_scenarios_are_refused(read, monkeypatch):
    monkeypatch.setattr(jobs_module, "MAX_SCENARIOS", 2)
    with pytest.raises(InputError, match=r"row 4: .* limit of 2 scenarios"):
        read(HEADER + "0,0,1\n1,0,1\n2,0,1\n")


def test_jobs_are_not_written_under_a_workbook_name(tmp_path):
    with pytest.raises(InputError, match="written as CSV"):
        write_jobs(Scenarios.of([Jobs([0], [1])]), tmp_path / "jobs.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_reading_text_tables_imports_neither_pandas_nor_openpyxl():
    code = (
        "import sys, simopt, simopt.io.jobs; simopt.load_study('call-centre').sample(1); "
        "print('pandas' in sys.modules, 'openpyxl' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False False\n"
