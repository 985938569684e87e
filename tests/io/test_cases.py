"""The made-up files in ../shared/cases, against the right values in its README."""

import numpy as np
import pytest

from simopt import InputError, load_study


@pytest.fixture
def case(shared_data):
    return lambda name, **keys: load_study(
        shared_data.parent / "cases" / name / "study.toml", **keys
    )


@pytest.mark.parametrize(
    ("name", "jobs", "minutes"),
    [
        ("afternoon-ranges", 90, "4 minutes on average, from 11:00 to 14:00"),
        ("weekday-by-hour", 30, "4"),
        ("ditto-marks", 5, "10"),
        ("talk-hold-and-wrap", 6, "5"),
        ("phone-system-records", 6, "2"),
        ("fractions-of-a-day", 3, "4"),
        ("blank-means-closed", 135, "1"),
        ("minutes-typed-as-hours", 3, "3.33"),
        ("merged-dates", 6, "4"),
        ("dates-from-1904", 4, "4"),
        ("asterisk-queue-log", 4, "2.5"),
        ("handle-time-by-interval", 120, "4"),
        ("column-for-each-skill", 44 + 80 + 20, "4"),
        ("hour-numbers", 30, "4"),
        ("hour-ranges", 34, "4"),
        ("no-header", 70, "4"),
        ("repeated-heading", 44, "4"),
        ("date-in-parts", 300, "2 minutes on average, from 03:45 to 09:30"),
        ("elapsed-minutes-and-gaps", 33, "4"),
    ],
)
def test_case_gives_its_jobs(case, name, jobs, minutes):
    model = case(name)
    assert model.sources()[0].jobs_per_day == pytest.approx(jobs)
    notes = " ".join(model.notes())
    assert f"{jobs} a day, of {minutes}" in notes
    assert "Warning" not in notes
    mean = float(minutes.split()[0])
    assert model.sample(300).jobs.duration.mean() == pytest.approx(mean, rel=0.08)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("dates-without-times", {}, "every time is midnight"),
        ("formulas-without-values", {}, "never computed"),
        ("interval-report-in-utc", {}, "time_zone"),
        ("fractions-of-a-day", {"demand.1.unit": None}, 'unit = "days"'),
    ],
)
def test_case_is_refused_with_its_cause(case, name, keys, message):
    with pytest.raises(InputError, match=message):
        case(name, **keys).sample(1)


def test_utc_case_is_right_on_both_sides_of_the_clock_change(case):
    model = case("interval-report-in-utc", **{"demand.1.time_zone": "America/New_York"})
    hours = (model.sample(200).jobs.release // 60).astype(int)
    assert np.bincount(hours) / 200 == pytest.approx([50, 90], rel=0.03)
