"""Notes say what was understood, absurd data is pointed out, and misreads change fingerprints."""

import pickle

import pytest

from simopt import InputError
from simopt.staffing import Model

LOG = "id,call_started,Talk (s),Agent\n1,2025-03-03 09:10,60,A\n2,2025-03-04 11:45,180,B\n"


def test_notes_give_the_columns_the_jobs_their_length_and_their_hours(load):
    assert load("log", LOG).notes() == [
        'data.csv: read time from "call_started", duration from "Talk (s)"; ignored "id", "Agent".',
        "data.csv: used 2 jobs on 2 days, from 2025-03-03 to 2025-03-04: 1 a day, of 2 minutes on "
        "average, from 09:10 to 11:45.",
    ]


@pytest.mark.parametrize(
    ("kind", "text", "keys", "words"),
    [
        ("counts", "time,n\n10:00,5\n10:30,7\n", {"durations": 4}, "12 a day, of 4 minutes"),
        ("timetable", "time,minutes\n10:00,5\n11:00,15\n", {}, "2 a day, of 10 minutes"),
        (
            "flights",
            "std,pax\n11:00,90\n",
            {"profile": [1, 1], "durations": 0.5},
            "90 a day, of 30 seconds",
        ),
    ],
)
def test_every_kind_says_what_it_understood(load, kind, text, keys, words):
    assert f"{words} on average, from 10:00 to 11:00." in "".join(load(kind, text, **keys).notes())


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("log", "time,minutes\n" + "09:00,3\n" * 6, "all of its jobs arrive at 09:00"),
        ("log", "time,seconds\n09:00,0.2\n09:30,0.3\n", "take only 0.25 seconds"),
        ("log", "time,minutes\n09:00,200\n09:30,400\n", "take 300 minutes on average"),
        ("log", "time,minutes\n" + "09:00,3\n10:00,3\n" * 50 + "09:30,2000\n", "longest job"),
        ("log", "time,minutes\n1:10,3\n09:00,3\n1:30,3\n", "12-hour clock"),
        ("log", "time,minutes\n2025-03-03T13:00Z,3\n2025-03-03T15:00Z,3\n", "time_zone"),
        ("log", "time,minutes\n09:00,3\n,3\n,4\n", "dropped 2 rows with no date or time"),
        ("counts", "x,time,calls\na,9:00,1\na,10:00,1\nb,9:00,1\nb,10:00,1\n", "columns.date"),
        ("counts", "time,calls\n9:00,0\n10:00,0\n", "every count"),
        ("counts", "hour,calls\n" + "".join(f"{n},1\n" for n in range(1, 25)), "times_mark"),
        ("timetable", "time,hours\n09:00,30\n", "very long"),
    ],
)
def test_absurd_data_is_the_first_note(load, kind, text, words):
    first = load(kind, text, **({"durations": 4} if kind == "counts" else {})).notes()[0]
    assert first.startswith("Warning: data.csv: ")
    assert words in first


@pytest.mark.parametrize("kind", ["log", "timetable"])
@pytest.mark.parametrize(
    "text",
    [
        "time,minutes\n2025-03-03T00:00:00,4\n2025-03-04T00:00:00,5\n",
        "date,time,minutes\n2025-03-03,12:00 AM,4\n2025-03-03,12:00 AM,5\n",
        "date,time,minutes\n2025-03-03,0,4\n2025-03-03,0,5\n",
    ],
)
def test_dates_with_nothing_but_midnight_are_refused(load, kind, text):
    with pytest.raises(InputError, match="every time is midnight"):
        load(kind, text, "00:00-24:00").sample(1)


@pytest.mark.parametrize(
    ("text", "is_misread"),
    [
        ("time,talk (s)\n09:00,60\n", False),
        ("time,talk (s),hold (s)\n09:00,60,0\n", False),
        ("time,talk (s),hold (s)\n09:00,60,5\n", True),
        ("time,minutes\n9:00 - 9:30AM,4\n", False),
        ("time,minutes\n1:00 - 1:30PM,4\n", True),
        ("dow,time,minutes\nMon,09:00,4\nMon,10:00,4\n", False),
        ("dow,time,minutes\nMon,09:00,4\nTue,10:00,4\n", True),
        ("start,answer,end\n09:00,09:01,09:05\n", True),
        ("time,minutes\n2025-03-03 00:00,4\n2025-03-04 00:00,4\n", True),
    ],
)
def test_only_a_file_that_was_misread_has_a_new_fingerprint(load, monkeypatch, text, is_misread):
    model = load("log", text, "00:00-24:00")
    now = model.fingerprint()
    assert pickle.loads(pickle.dumps(model)).fingerprint() == now
    monkeypatch.setattr(type(model), "_corrections", Model._corrections)
    assert (model.fingerprint() != now) == is_misread
