"""One small log, saved in many ways, must always give the same three jobs."""

import datetime

import openpyxl
import pytest

from simopt import InputError
from simopt.io.demand import file_source
from simopt.models.custom import Custom

CLEAN = """date,time,seconds,team
2024-03-01,09:00:30,90,A
2024-03-01,14:15,1230.6,A
2024-03-13,00:00,6,A
"""
JOBS = [[(540.5, 1.5), (855, 20.51)], [(0, 0.1)]]


@pytest.fixture
def replay(tmp_path):
    def replay(content, **keys):
        path = tmp_path / "log.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        entry = {"kind": "log", "file": path, "use": "replay", **keys}
        days = Custom(demand=[entry], keep_aside=0).sample()
        return [list(zip(d.release.round(6), d.duration.round(6), strict=True)) for d in days]

    return replay


def swapped(*pairs, text=CLEAN):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def dated(first, second):
    return swapped("2024-03-01", first, "2024-03-13", second)


def stamped(*stamps):
    rows = zip(stamps, (90, 1230.6, 6), strict=True)
    return "timestamp,seconds\n" + "".join(f'"{stamp}",{length}\n' for stamp, length in rows)


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": swapped(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "a code page in an unused column": swapped(",A", ",Équipe").encode("cp1252"),
    "old Mac line ends": swapped("\n", "\r"),
    "semicolons and decimal commas": swapped(",", ";", "1230.6", "1.230,6"),
    "thousands commas": swapped("1230.6", '"1,230.6"'),
    "thousands spaces": swapped("1230.6", '"1\u00a0230,6"'),
    "spaces": swapped(",", " , "),
    "title rows": "Calls, by day\nDate,2024-04-01\n\n" + CLEAN,
    "separator line": "sep=|\n" + swapped(",", "|"),
    "blank rows": swapped("A\n", "A\n\n  \n,,,\n"),
    "totals": CLEAN + "Total,,1326.6,\n",
    "totals as a time": CLEAN + "Total,,0:22:07,\n",
    "header again": swapped("2024-03-13", "date,time,seconds,team\n2024-03-13"),
    "capitals": swapped("date,time,seconds", "DATE,Start Time,Duration (Sec)"),
    "camel case": swapped("seconds", "HandleTimeSeconds"),
    "units row": swapped("seconds,team\n", "duration,team\n,,(s),\n"),
    "a row of dashes": swapped("team\n", "team\n-,-,-,-\n"),
    "line break in a cell": swapped("90,A", '90,"A\nB"'),
    "own units": swapped(
        "seconds", "duration", ",90,", ",0:01:30,", "1230.6", "20.51 min", ",6,", ",6s,"
    ),
    "day first": dated("01/03/2024", "13/03/2024"),
    "month first": dated("3/1/2024", "3/13/2024"),
    "month names": dated("Fri 1st March 2024", '"Mar 13, 2024"'),
    "compact dates": dated("20240301", "20240313"),
    "serial dates": dated("45352", "45364"),
    "twelve hours": swapped("09:00:30", "9:00:30 AM", "14:15", "2:15pm", "00:00", "12 a.m."),
    "fractions of a day": swapped("09:00:30", "0.3753472", "14:15", "0.59375", "00:00", "0"),
    "24:00": swapped("13,00:00", "12,24:00"),
    "stamps": stamped("2024-03-01T09:00:30", "2024-03-01 14:15", "2024-03-13"),
    "stamps in the date column": stamped(
        "1.3.2024 9:00:30", "1.3.2024, 14:15", "13.3.2024 0:00"
    ).replace("timestamp", "Date"),
    "a clock change": stamped(
        "2024-03-01T09:00:30-05:00", "2024-03-01T14:15-0500", "2024-03-13T00:00:00.000-04:00"
    ),
}
SETTLED = {
    "date_order": (dated("01/03/2024", "02/03/2024"), "dmy", "01 March 2024.*03 January 2024"),
    "decimal": (
        swapped(
            ",", ";", ";90;", ";1.500;", "1230.6", "20.510", ";6;", ";0.100;", "seconds", "minutes"
        ).replace("0.100", "6 s"),
        ".",
        'row 2: minutes "1.500"',
    ),
    "unit": (swapped("seconds", "duration"), "seconds", 'row 2: duration "90" has no unit'),
    "time_zone": (stamped(1709301630, 1709320500000, 1710302400), "America/New_York", "Unix time"),
    "columns": (swapped("team", "length"), {"duration": "seconds"}, '"seconds" or "length"'),
}


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_same_jobs(replay, form):
    assert replay(SAME[form]) == JOBS


@pytest.mark.parametrize("key", SETTLED)
def test_a_doubt_names_the_key_that_settles_it(replay, key):
    text, value, message = SETTLED[key]
    with pytest.raises(InputError, match=message) as raised:
        replay(text)
    assert key in str(raised.value)
    assert replay(text, **{key: value}) == JOBS


def test_utc_is_converted_on_each_side_of_a_clock_change(replay):
    text = stamped("2024-03-01T14:00:30Z", "2024-03-02T00:45+05:30", "2024-03-13 04:00 UTC")
    assert replay(text, time_zone="America/New_York") == JOBS


def test_two_part_durations_need_the_unit_of_the_first(replay):
    text = "time,duration\n09:00,3:30\n"
    with pytest.raises(InputError, match="minutes and seconds, or hours and minutes"):
        replay(text)
    assert replay(text, unit="minutes") == [[(540, 3.5)]]
    assert replay(text, unit="hours") == [[(540, 210)]]


def test_a_code_page_matters_only_where_letters_are_compared(replay):
    text = swapped(",A", ",Équipe") + "2024-03-01,10:00,5,B\n"
    with pytest.raises(InputError, match=r"row 2: .*encoding ="):
        replay(text.encode("cp1252"), keep={"team": "équipe"})
    assert replay(text.encode("cp1252"), keep={"team": "équipe"}, encoding="cp1252") == JOBS
    assert replay(swapped("É", "E\u0301", text=text), keep={"Team": "équipe"}) == JOBS


def workbook(*names):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name in names:
        sheet = book.create_sheet(name)
        sheet.append(["Calls in March"])
        sheet.append([None, "Date", "Time", "Duration", None])
        first, twelfth = datetime.date(2024, 3, 1), datetime.date(2024, 3, 12)
        sheet.append([None, first, datetime.time(9, 0, 30), datetime.time(0, 1, 30), "a remark"])
        sheet.append([None, first, "14:15", datetime.timedelta(seconds=1230.6)])
        sheet.append([None, twelfth, datetime.timedelta(hours=24), "6 s"])
    return book


def test_a_workbook_gives_the_same_jobs_from_the_sheet_that_has_them(replay):
    assert replay(workbook("March")) == JOBS


def test_two_likely_sheets_need_a_choice(replay):
    with pytest.raises(InputError, match='sheet = "March"'):
        replay(workbook("March", "Copy"))
    assert replay(workbook("March", "Copy"), sheet="copy") == JOBS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("date,time,seconds\n", "no rows below the header"),
        (
            "date,ended,seconds\n2024-03-01,09:00,5\n",
            'no column for the time.*"ended".*columns.time',
        ),
        (swapped("date", "Datum"), 'holds dates.*columns.date = "Datum"'),
        ("date,ended,seconds\n2024-03-01 00:00:00,09:00,5\n", "no column for the time"),
        (swapped("14:15", "25:15"), 'row 3: time "25:15" is not a time of day'),
        (swapped("14:15", "14.15"), 'row 3: time "14.15" is not a date or a time'),
        (swapped("14:15", "2024-03-01"), "row 3: .* has no time of day"),
        (swapped("03-13", "02-30"), 'row 4: date "2024-02-30" is not a date'),
        (dated("13/03/2024", "03/14/2024"), "row 4: .* order of the dates before it"),
        (swapped(",6,", ",-6,"), 'row 4: seconds "-6" is negative'),
        (swapped(",6,", ",#DIV/0!,"), 'row 4: seconds "#DIV/0!" is not a number'),
        (swapped(",6,", ',"6,5",'), 'row 4: .* with the decimal mark "."'),
        (swapped(",6,", ",\x1b[31m6,"), r'row 4: seconds " \[31m6"'),
        (swapped("90,A", '90,"A'), "row 2: .*stray quotation mark"),
        (b"PK\x03\x04 cut short", "cannot be read as an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "Save it as CSV or .xlsx"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_cause(replay, content, message):
    with pytest.raises(InputError, match=message) as raised:
        replay(content)
    assert "log.csv" in str(raised.value)
    assert "\n" not in str(raised.value)


def test_a_unit_that_contradicts_the_heading_is_refused(replay):
    with pytest.raises(InputError, match='says seconds, but unit is "minutes"'):
        replay(CLEAN, unit="minutes")


def test_too_many_rows_are_refused_before_any_is_parsed(replay, monkeypatch):
    monkeypatch.setattr(file_source, "MAX_ROWS", 3)
    assert replay(CLEAN) == JOBS
    with pytest.raises(InputError, match="more rows than the limit of 3"):
        replay(swapped("90,A", "90,A,too,many,cells") + "2024-03-14,09:00,1,A\n")
    monkeypatch.setattr(file_source, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more rows than the limit of 2"):
        replay(workbook("March"))
