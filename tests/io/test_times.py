"""Times and days in many spellings give the same jobs as plain ones."""

import pytest

from simopt import InputError


def table(heading, times, counts=(10, 20, 30, 40, 50), count="calls"):
    rows = zip(times.split("|"), counts, strict=False)
    return f"{heading},{count}\n" + "".join(f'"{time}",{number}\n' for time, number in rows)


HOURLY = table("time", "09:00|10:00|11:00|12:00|13:00")
HALF_HOURLY = table("time", "11:30|12:00|12:30|13:00|13:30")


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("period", "9AM-10AM|10AM-11AM|11AM-12PM|12PM-1PM|1PM-2PM"),
        ("Interval", "9-10am|10-11am|11-12pm|12-1pm|1-2pm"),
        ("Slot", "9 a.m. to 10 a.m.|10 to 11 a.m.|11 a.m. to Noon|Noon to 1 p.m.|1 to 2 p.m."),
        ("Hour", "9a–10a|10a–11a|11a–12p|12p–1p|1p–2p"),
        ("Hours", "9-10|10-11|11-12|12-13|13-14"),
        ("Time", "9-10|10-11|11-12|12-1|1-2"),
        ("Time", "9h-10h|10h-11h|11h-12h|12h-13h|13h-14h"),
        ("Zeit", "9 - 10 Uhr|10 - 11 Uhr|11 - 12 Uhr|12 - 13 Uhr|13 - 14 Uhr"),
        ("Time band", "0900-0959|1000-1059|1100-1159|1200-1259|1300-1359"),
        ("bin", "[9:00, 10:00)|[10:00, 11:00)|[11:00, 12:00)|[12:00, 13:00)|[13:00, 14:00)"),
        ("Time", "9 AM|10 AM|11 AM|Noon|1 PM"),
        ("Time", "9am|10am|11am|12 noon|1pm"),
        ("Time", "9:00|10:00|11:00|12:00|1:00"),
        ("Time", "9|10|11|Noon|1"),
        ("Time", "9h|10h|11h|12h|13h"),
        ("hour", "9|10|11|12|13"),
        ("hour_of_day", "09|10|11|12|13"),
        ("Time", "9.0|10.0|11.0|12.0|13.0"),
        ("Hour", "9|10|11|12|1"),
        ("Hour", "900|1000|1100|1200|1300"),
        ("Hour ending", "10|11|12|13|14"),
        ("Interval End", "10:00|11:00|12:00|13:00|14:00"),
        ("t", "0|60|120|180|240"),
        ("Minutes from start", "0|60|120|180|240"),
        ("minute", "540|600|660|720|780"),
        ("elapsed (s)", "0|3600|7200|10800|14400"),
        ("Hours since opening", "0|1|2|3|4"),
        ("Period", "1|2|3|4|5"),
    ],
)
def test_hours_in_any_spelling(drawn, heading, times):
    assert drawn(table(heading, times)) == drawn(HOURLY)


@pytest.mark.parametrize(
    "times",
    [
        "11:30 - 12:00PM|12:00 - 12:30PM|12:30 - 1:00PM|1:00 - 1:30PM|1:30 - 2:00PM",
        "11:30AM-12:00|12:00PM-12:30|12:30PM-1:00|1:00PM-1:30|1:30PM-2:00",
        "11:30—noon|noon—12:30|12:30—1 pm|1—1:30 p.m.|1:30—2 p.m.",
        "11:30-12:00|12:00-12:30|12:30-1:00|1:00-1:30|1:30-2:00",
        "11.30-12.00|12.00-12.30|12.30-13.00|13.00-13.30|13.30-14.00",
        "11h30 à 12h|12h à 12h30|12h30 à 13h|13h à 13h30|13h30 à 14h",
        "11:30~11:59|12:00~12:29|12:30~12:59|13:00~13:29|13:30~13:59",
        "11.30am|12.00pm|12.30pm|1.00pm|1.30pm",
        "1130|1200|1230|1300|1330",
        "11.30|12.00|12.30|13.00|13.30",
        "11.3|12|12.3|13|13.3",
        "11.5|12|12.5|13|13.5",
        "150|180|210|240|270",
        "113000|120000|123000|130000|133000",
    ],
)
def test_half_hours_in_any_spelling(drawn, times):
    assert drawn(table("Interval", times)) == drawn(HALF_HOURLY)


def test_a_range_may_follow_a_date_or_end_at_midnight(drawn):
    times = "2025-03-03 10:00 - 11:00 PM|2025-03-03 11:00 - 12:00 AM"
    expected = drawn(table("time", "22:00|23:00"), "22:00-24:00")
    assert drawn(table("time", times), "22:00-24:00") == expected
    assert drawn(table("time", "10-11pm|11pm-Midnight"), "22:00-24:00") == expected


@pytest.mark.parametrize(
    "form", ["{day} {0}-{1}", "{day} {0} - {day} {1}", "{day}T{0}:00+01:00/{day}T{1}:00+01:00"]
)
def test_a_dated_range_is_not_an_offset_from_utc(drawn, form):
    times = [form.format(f"{h:02d}:00", f"{h + 1}:00", day="2025-03-03") for h in range(9, 14)]
    assert drawn(table("time", "|".join(times)), time_zone="Europe/Oslo") == drawn(HOURLY)


@pytest.mark.parametrize(
    "text",
    [
        table("time", "9-10|10-12", (10, 60)),
        "start_min,end_min,mean_gap\n0,60,6\n60,180,2\n",
        "From,To,Calls\n9:00,10:00,10\n10:00,12:00,60\n",
    ],
)
def test_a_longer_range_spreads_its_count(drawn, text):
    assert drawn(text) == drawn(table("time", "09:00|10:00|11:00", (10, 30, 30)))


def test_a_night_on_a_24_hour_clock_stays_where_it_is(load):
    text = table("time", "11:00|12:00|1:00")
    for form, hours in ((None, {11, 12, 13}), ("clock", {1, 11, 12})):
        model = load("counts", text, "00:00-24:00", durations=4, times_as=form)
        assert set(model.sample(3).jobs.release // 60) == hours


def test_numbers_that_fit_the_hours_in_two_ways_need_a_key(drawn):
    text = table("t", "|".join(str(60 * hour) for hour in range(24)), range(24))
    with pytest.raises(InputError, match=r'times_as: "minutes-from-start" for 08:00 or "minutes-'):
        drawn(text)
    expected = drawn(table("time", "09:00|10:00|11:00|12:00|13:00", range(9, 14)))
    assert drawn(text, times_as="minutes-from-midnight") == expected


@pytest.mark.parametrize(
    ("count", "numbers"),
    [
        ("mean_iat", (6, 3, 2, 1.5, 1.2)),
        ("Mean inter-arrival time (s)", (360, 180, 120, 90, 72)),
        ("Minutes between arrivals", (6, 3, 2, 1.5, 1.2)),
    ],
)
def test_gaps_give_the_counts(drawn, count, numbers):
    assert drawn(table("t", "0|60|120|180|240", numbers, count)) == drawn(HOURLY)


def test_rates_give_the_counts_once_their_unit_is_known(drawn):
    times, rates = "11:30|12:00|12:30|13:00|13:30", (20, 40, 60, 80, 100)
    assert drawn(table("time", times, rates, "Calls per hour")) == drawn(HALF_HOURLY)
    assert drawn(table("time", times, rates, "arrivals/hr")) == drawn(HALF_HOURLY)
    text = table("time", times, rates, "arrival_rate")
    with pytest.raises(InputError, match=r'"arrival_rate" has no unit\. Set counts_are'):
        drawn(text)
    assert drawn(text, counts_are="per-hour") == drawn(HALF_HOURLY)


TWO_DAYS = [[(5, 2), (270, 3)], [(45, 4)]]


@pytest.mark.parametrize(
    "text",
    [
        "call_started,minutes\n2025-03-03 09:05,2\n2025-03-03 13:30,3\n2025-03-04 09:45,4\n",
        "calldate,minutes\n202503030905,2\n20250303T133000,3\n2025-03-04 0945,4\n",
        "updated_at,created_at,minutes\n2025-04-01 10:00,2025-03-03 09:05,2\n"
        "2025-04-01 10:00,2025-03-03 13:30,3\n2025-04-01 10:00,2025-03-04 09:45,4\n",
        "date,time,minutes\n2025-03-03,905,2\n2025-03-03,1330,3\n2025-03-04,0945,4\n",
        "date,time,minutes\n2025-03-03,9.05,2\n2025-03-03,13.30,3\n2025-03-04,9.45,4\n",
        "date,time,minutes\n2025-03-03,9:05,2\n2025-03-03,1:30,3\n2025-03-04,9:45,4\n".replace(
            "1:30", "1.30 pm"
        ),
        "date,time,AM/PM,minutes\n2025-03-03,9:05,AM,2\n2025-03-03,1:30,PM,3\n"
        "2025-03-04,9:45,AM,4\n",
        "Year,Month,Day,Hour,Minute,Duration (min)\n2025,3,3,9,5,2\n2025,3,3,13,30,3\n"
        "2025,3,4,9,45,4\n",
        "DAY_OF_MONTH,MONTH,YEAR,DAY_OF_WEEK,time,minutes\n3,March,25,1,9:05,2\n"
        "3,March,25,1,13:30,3\n3,Apr,25,4,9:45,4\n",
        "month,day,time,minutes\n3,3,9:05,2\n3,3,13:30,3\n4,3,9:45,4\n",
        "biz_dt,time,minutes\n20250303,9:05,2\n20250303,13:30,3\n20250304,9:45,4\n",
        "Day,time,minutes\nDay 1,9:05,2\nDay 1,13:30,3\nDay 2,9:45,4\n",
        "label,time,minutes\nMon,9:05,2\nMon,13:30,3\nTue,9:45,4\n",
        "arrival_min,service_min\n5,2\n270,3\n1485,4\n",
    ],
)
def test_a_log_keeps_its_days_apart(replayed, text):
    assert replayed(text) == TWO_DAYS


def test_a_log_may_give_gaps_or_elapsed_starts_and_ends(replayed):
    assert replayed("Interarrival (min),Service (min)\n5,2\n265,3\n") == TWO_DAYS[:1]
    assert replayed("arrival,start,end\n5,6,8\n270,271,274\n") == TWO_DAYS[:1]


def week(heading, days, extra=""):
    rows = (f"{day},{at},{n}{extra}\n" for day in days for at, n in (("09:00", 10), ("10:00", 20)))
    return f"{heading},time,arrivals{extra}\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        week("dow_name", ["Mon", "Tue", "Wed"]),
        week("Weekday", ["MONDAY", "TUESDAY"]),
        week("", ["Tues", "Weds", "Thurs"]),
        week("Wochentag", ["Mo", "Di", "Mi"]),
        week("day_of_week", [0, 1, 2, 3]),
        week("day", ["Mon", "Tue", "Mon", "Tue"]),
        week("week,day", ["1,Mon", "1,Tue", "2,Mon"], ",x"),
        "day,team,hour,calls\nMon,A,9,10\nMon,B,9,20\nMon,A,10,0\nTue,A,9,30\n",
        week("Day,Date of call", ["Mon,2025-03-03", "Mon,2025-03-10"]),
        "Hour,Mo,Tu,We\n9,10,10,10\n10,20,20,20\n",
        "time,Day 1,Day 2\n09:00,10,10\n10:00,20,20\n",
        "Weekday,9,10\nMon,10,20\nTue,10,20\n",
        ",9-10am,10-11am\nMon,10,20\nTue,10,20\n",
    ],
)
def test_a_week_is_never_added_up_into_a_day(load, text):
    assert load("counts", text, durations=4).sources()[0].jobs_per_day == pytest.approx(30)


def test_each_weekday_of_a_long_table_goes_to_its_own_day(load):
    text = "dow,hour,n\nMon,9,10\nMon,10,0\nTue,9,70\n"
    model = load("counts", text, durations=4).replace(days=2, first_weekday="Mon")
    assert [day.jobs_per_day for day in model.sources()[0].sources] == [10, 70]


def test_numbered_days_have_no_weekdays(load):
    with pytest.raises(InputError, match="only numbered"):
        load("counts", week("day", [1, 2]), durations=4, weekdays="Mon").sample(1)


def test_repeated_weekdays_beside_an_unknown_column_need_a_key(load):
    text = week("day", ["Mon", "Mon", "Tue"], ",x")
    with pytest.raises(InputError, match=r'"x" tells the weeks apart.*columns.week'):
        load("counts", text, durations=4).sample(1)
    model = load("counts", text, durations=4, columns={"week": ""})
    assert model.sources()[0].jobs_per_day == pytest.approx(45)


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,dep_time,sched_dep_time,arr_time,pax\n2025,3,3,552,545,800,7\n",
        "FlightDate,CRSDepTime,Passengers booked\n2025-03-03,0545,7\n",
        "Flight,ETD,Total pax\nXY1,5.45am,7\n",
    ],
)
def test_545_is_a_quarter_to_six(load, text):
    jobs = load("flights", text, "03:00-10:00", profile=[1], durations=2).sample(1).jobs
    assert jobs.deadline.tolist() == [165] * 7


def test_a_range_gives_an_appointment_its_length(load):
    text = "Client,Slot\nA,9-9:20am\nB,1:00 - 1:45 PM\n"
    jobs = load("timetable", text, distribution="fixed").sample(1).jobs
    assert (jobs.release.tolist(), jobs.duration.tolist()) == ([0, 240], [20, 45])


def test_a_heading_may_say_that_times_are_in_utc(replayed):
    text = "start_time_utc,minutes\n2025-03-03 14:05,2\n"
    assert replayed(text, time_zone="America/New_York") == [[(5, 2)]]
