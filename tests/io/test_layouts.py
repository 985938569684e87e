"""Tables as people lay them out, in text files and in workbooks."""

import datetime
import zipfile

import openpyxl
import pytest

from simopt import InputError

COUNTS = "time,calls\n09:00,40\n09:30,10\n10:00,20\n"


@pytest.mark.parametrize(
    "text",
    [
        "09:00,40\n09:30,10\n10:00,20\n",
        "09:00;40,0\n09:30;10,0\n10:00;20,0\n",
        "Calls by half-hour\n\n9:00 AM\t40\n9:30 AM\t10\n10:00 AM\t20\n",
        "2025-03-03,09:00,40\n2025-03-03,09:30,10\n2025-03-03,10:00,20\n",
        "Main,2025-03-03T09:00,40\nMain,2025-03-03T09:30,10\nMain,2025-03-03T10:00,20\n",
        "09:00,40\n,\n09:30,10\n10:00,20\nTotal,70\n",
        "08:30,n/a\n09:00,40\n09:30,10\n10:00,20\n",
        "Uhrzeit,Anrufe\n-,-\n09:00,40\n09:30,10\n10:00,20\n",
        "year,month,day,hour,minute,n\n2025.0,3.0,3.0,9.0,0.0,4E1\n2025.0,3.0,3.0,9.0,30.0,10\n"
        "2025.0,3.0,3.0,10.0,0.0,20\n",
        "Call volume,Start of term\n,09:00,09:30,10:00\nMon,40,10,20\n",
        "900,40\n930,10\n1000,20\n",
        "Uhrzeit;Anrufe\n09:00;40\n09:30;10\n10:00;20\n",
        "Time,Calls,Time,Calls\n09:00,40,09:00,40\n09:30,10,09:30,10\n10:00,20,10:00,20\n",
        "Time,Calls,Time\n09:00,40,\n09:30,10,\n10:00,20,\n",
        "Time,Calls\n09:00,40\n09:30,10\nTime,Calls\n10:00,20\n",
        "Time,Calls\n09:00,40\n09:30,10\nSubtotal,50\n10:00,20\nTotal,70\n",
        "Time,Sales,Billing\n09:00,30,10\n09:30,10,\n10:00,5,15\n",
        "Time,Sales calls,Billing calls,Agents,SL %\n09:00,30,10,5,80\n09:30,10,0,5,90\n"
        "10:00,5,15,4,70\n",
        "Time,Sales,Billing,Total\n09:00,30,10,40\n09:30,10,0,10\n10:00,5,15,20\n",
        "Time,Verkauf,Technik,Gesamt\n09:00,30,10,40\n09:30,10,0,10\n10:00,5,15,20\n",
        ",Time,Sales,Billing\n0,09:00,30,10\n1,09:30,10,0\n2,10:00,5,15\n",
        "Skill,09:00,09:30,10:00\nSales,30,10,5\nBilling,10,0,15\n",
        "Period,From,Calls received,Calls answered\n1,09:00,40,3\n2,09:30,10,2\n3,10:00,20,1\n",
        "Time,Forecast,Actual\n09:00,1,40\n09:30,2,10\n10:00,3,20\n",
        "half_hour,num_calls\n09:00,40\n09:30,10\n10:00,20\n",
        "time,calls\n08:30,closed\n09:00,40\n09:30,10\n10:00,20\n",
    ],
)
def test_counts_in_any_layout(drawn, text):
    assert drawn(text) == drawn(COUNTS)


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        (
            "09:00,40,7\n09:30,10,7\n10:00,20,8\n",
            '"column 2" or "column 3" could be the count',
            {"count": "column 2"},
        ),
        (
            "Time,Calls,Calls\n09:00,1,40\n09:30,2,10\n10:00,3,20\n",
            'columns.count = "column 2"',
            {"count": "column 3"},
        ),
        (
            "Time,Answered,Abandoned\n09:00,30,10\n09:30,10,0\n10:00,5,15\n",
            'Row 1 has "Time", "Answered", "Abandoned". Name it, as with columns.count',
            {"count": ["Answered", "Abandoned"]},
        ),
    ],
)
def test_columns_in_doubt_can_be_named(drawn, text, message, columns):
    with pytest.raises(InputError, match=message):
        drawn(text)
    assert drawn(text, columns=columns) == drawn(COUNTS)


def test_blank_counts_may_be_zero(drawn):
    text = "date,09:00,10:00\n2025-03-03,5,8\n2025-03-04,5,\n"
    assert drawn(text, blank="zero") == drawn(text.replace(",\n", ",0\n"))
    assert drawn(text) == drawn(text.replace(",\n", ",8\n"))


LOG = """date,who,time,minutes
2025-03-03,A,09:00,10
{0},{0},09:20,{0}
{0},B,09:40,10
2025-03-04,{0},10:00,5
{0},C,10:20,{0}
"""
JOBS = [[(0, 10), (20, 10), (40, 10)], [(60, 5), (80, 5)]]


@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize("mark", ['"', ' " ', '""""', "\u3003", "''", "\u201d", "ditto"])
def test_a_ditto_mark_is_the_cell_above(replayed, mark, separator):
    assert replayed(LOG.format(mark).replace(",", separator)) == JOBS


@pytest.mark.parametrize("remark", ['","', '"\nsecond line"', '"first line\n"', '"\n,\n"'])
def test_quoted_cells_are_not_ditto_marks(replayed, remark):
    assert replayed(f"time,minutes,remark\n09:00,1,{remark}\n09:30,2,x\n") == [[(0, 1), (30, 2)]]


def test_a_date_that_is_written_once_holds_for_the_rows_below(replayed):
    assert replayed(LOG.replace("\n{0}", "\n").format("ditto")) == JOBS


def test_a_log_needs_no_header(replayed):
    text = "2025-03-03,09:00,600\n2025-03-03,09:20,600\n"
    assert replayed(text, unit="seconds") == [JOBS[0][:2]]


def book(*rows, merge=(), formats=None):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merge:
        made.active.merge_cells(cells)
    for letter, form in (formats or {}).items():
        for cell in made.active[letter]:
            cell.number_format = form
    return made


def test_merged_cells_hold_for_each_of_their_rows(replayed):
    rows = [["date", "team", "time", "minutes"], [datetime.date(2025, 3, 3), "A", "09:00", 10]]
    rows += [[None, None, "09:20"], [None, None, "09:40"], ["2025-03-04", None, "10:00", 5]]
    rows += [[], [None, None, "10:20", 5], [None, "B", "11:00", 9]]
    merged = book(*rows, merge=["A2:A4", "A5:A8", "B2:B7", "D2:D4", "C5:C6", "D5:D6"])
    assert replayed(merged, keep={"team": "A"}) == JOBS


def test_a_merged_count_is_not_counted_twice(drawn):
    rows = [["time", "team", "calls"], ["09:00", "A", 40], [None, "B"], ["09:30", "A", 10]]
    assert drawn(book(*rows, ["10:00", "A", 20], merge=["A2:A3", "C2:C3"])) == drawn(COUNTS)


@pytest.mark.parametrize(
    "cells", [[44257, "09:30"], [None, 44257 + 9.5 / 24], [datetime.date(2025, 3, 3), "09:30"]]
)
def test_a_workbook_may_count_its_days_from_1904(load, cells):
    made = book(["date", "time", "minutes"], [*cells, 4])
    made.epoch = datetime.datetime(1904, 1, 1)
    assert "from 2025-03-03" in "".join(load("log", made).notes())


@pytest.mark.parametrize(
    ("heading", "form", "keys", "minutes"),
    [
        ("Talk time (min)", "h:mm", {}, 3.5),
        ("Talk (mm:ss)", "hh:mm", {}, 3.5),
        ("Duration", "[h]:mm", {"unit": "minutes"}, 3.5),
        ("Duration (hours)", "h:mm", {}, 210),
        ("Duration", "h:mm", {}, 210),
    ],
)
def test_a_typed_3_30_goes_by_the_unit(replayed, heading, form, keys, minutes):
    made = book(["time", heading], ["09:00", datetime.time(3, 30)], formats={"B": form})
    assert replayed(made, **keys) == [[(0, minutes)]]


def test_true_durations_in_a_sheet_are_left_alone(replayed):
    for length, minutes in ((datetime.time(0, 3, 30), 3.5), (datetime.time(0, 30), 30)):
        made = book(["time", "minutes"], ["09:00", length], formats={"B": "h:mm"})
        assert replayed(made) == [[(0, minutes)]]


def with_values(made, path, value):
    """Return a workbook's bytes, with one value stored for every formula."""
    made.save(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_suffix(".new"), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, part.replace(b"<v></v>", b"<v>%d</v>" % value))
    return path.with_suffix(".new").read_bytes()


def test_formulas_need_values_but_only_where_they_are_read(drawn, tmp_path):
    rows = [["time", "calls", "share"], ["09:00", 40, "=B2/70"], ["09:30", 10]]
    made = book(*rows, ["10:00", "=B3*2"])
    for content in (made, with_values(made, tmp_path / "zeros", 0)):
        with pytest.raises(InputError, match=r'row 4: "calls" .* never computed. Open .* save'):
            drawn(content)
    assert drawn(with_values(made, tmp_path / "saved", 20)) == drawn(COUNTS)
    for label in ("Total", None):
        assert drawn(book(*rows, ["10:00", 20], [label, "=SUM(B2:B4)"])) == drawn(COUNTS)


@pytest.mark.parametrize(
    "rows",
    [
        [["time", "calls"], ["=1/2", 4], ["=A2+1/24", 5]],
        [["time", "n"], ["09:00", "=1"], ["10:00", "=2"]],
        [["time", "Sales", "Billing"], ["09:00", 1, "=1"], ["10:00", 2, "=2"]],
        [["time", "2025-03-03", "=B1+1"], ["09:00", 1, 2], ["10:00", 3, 4]],
    ],
)
def test_a_whole_column_or_a_heading_of_formulas_is_refused(drawn, rows):
    with pytest.raises(InputError, match="never computed"):
        drawn(book(*rows))
