from dataclasses import replace

import pytest
from help_desk import HelpDesk

import simopt
from simopt.queueing import Horizon
from simopt.report.days import break_times
from simopt.report.readable import readable_tables
from simopt.staffing import Shift

SPLIT = {"hours": 4, "name": "split", "breaks": [{"after_hours": 2, "minutes": 60}]}


@pytest.fixture(scope="module")
def weekend():
    keys = {"days": 3, "first_weekday": "Sat", "open": {"Sun": "closed"}, "shrinkage": 0.3}
    desk = HelpDesk(scenarios=2, shifts=[SPLIT], **keys)
    return simopt.assess(desk, [10, 10, 0, 10, 0, 0, 0, 0, 5, 5, 0, 5], fresh=0)


def test_shifts_have_weekdays_breaks_and_totals_of_people(weekend):
    assert readable_tables(weekend)[1].brief().shown() == [
        ["split", "Sat", "09:00", "13:00", "11:00-12:00", "10", "3"],
        ["Total", "Sat", "", "", "", "10", ""],
        ["split", "Mon", "09:00", "13:00", "11:00-12:00", "5", "3"],
        ["Total", "Mon", "", "", "", "5", ""],
        ["All days", "", "", "", "", "15", ""],
    ]


def test_periods_show_those_on_shift_those_serving_and_closed_hours(weekend):
    rows = readable_tables(weekend)[0].brief().shown()
    assert rows[0][:3] == ["Sat 09:00-10:00", "10", "7"]
    assert rows[4][:3] == ["Sun 09:00-10:00", "closed", ""]
    assert rows[8][:3] == ["Mon 09:00-10:00", "5", "3"]


def test_staff_that_a_given_plan_puts_in_closed_hours_are_not_hidden(weekend):
    rows = readable_tables(replace(weekend, levels=(2,) * 12))[0].rows
    assert rows[4][1] == "2, closed"


def test_breaks_of_a_shift_that_wraps_past_midnight_are_in_clock_time():
    breaks = [{"after_hours": 1, "minutes": 60}, {"after_hours": 4, "minutes": 30}]
    horizon = Horizon(30, 48)
    (night,) = Shift(hours=8, starts=["22:00"], breaks=breaks).placements(horizon, 1)
    assert list(break_times(night, horizon)) == ["23:00-24:00", "02:00-02:30"]
