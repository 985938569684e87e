import datetime
import logging
import pickle

import numpy as np
import pytest

from simopt import InputError, load_study
from simopt.io.demand import Log
from simopt.models import NursingHome
from simopt.models.custom import Custom

MONDAY = datetime.date(2024, 3, 4)
FIXED = {"distribution": "fixed", "minutes": 2}


@pytest.fixture
def study(tmp_path):
    def study(text, entry, **keys):
        path = tmp_path / f"{entry['kind']}.csv"
        path.write_text(text, encoding="utf-8")
        return Custom(demand=[{"file": path, **entry}], **keys)

    return study


def day(number):
    return MONDAY + datetime.timedelta(days=number)


def numbered_days(count):
    """A log with one job a day, whose duration is the day's number from 1."""
    return "date,time,minutes\n" + "".join(f"{day(n)},09:00,{n + 1}\n" for n in range(count))


def durations(scenarios):
    return [jobs.duration.tolist() for jobs in scenarios]


def mean_counts(model, count=400):
    jobs, horizon = model.sample(count).jobs, model.horizon
    return np.bincount(horizon.period_of(jobs.release), minlength=horizon.periods) / count


REPLAY = {"kind": "log", "use": "replay"}
CALLS = """date,time,minutes,outcome
2024-03-04,09:00,7,served
2024-03-04,09:00,3,served
2024-03-04,09:10,,served
2024-03-04,09:20,99,gone
2024-03-04,09:30,0,served
2024-03-04,09:40,rubbish,test
2024-03-04,17:00,50,served
2024-03-04,,50,served
2024-03-09,09:00,50,served
"""
CALL_KEYS = REPLAY | {
    "drop": {"outcome": "test"},
    "unserved": {"outcome": "gone"},
    "weekdays": "Mon",
}


def test_replay_keeps_ties_in_order_and_draws_missing_durations_from_the_rest(study):
    model = study(CALLS, CALL_KEYS, start="09:00", end="17:00")
    assert model.sample()[0].release.tolist() == [0, 0, 10, 20, 30]
    assert durations(model.sample())[0][:2] == [7, 3]
    assert {x for seed in range(9) for x in durations(model.sample(1, seed))[0][2:]} == {3, 7}
    kept = model.replace(**{"demand.1.zero_durations": "keep"})
    assert durations(kept.sample())[0][4] == 0


def test_notes_say_what_was_dropped_or_filled_and_are_logged_once(study, caplog):
    model = study(CALLS, CALL_KEYS, start="09:00", end="17:00")
    with caplog.at_level(logging.INFO, "simopt"):
        model.sample()
        model.replace(seed=2).sample()
    assert caplog.messages == model.notes()
    assert [
        note.removeprefix("log.csv: ").split(", drawing")[0] for note in model.notes()[:-1]
    ] == [
        'read date from "date", time from "time", duration from "minutes".',
        "dropped 1 row whose outcome is test.",
        "dropped 1 row with no date or time, from row 9.",
        "dropped 1 row on other weekdays (Saturday).",
        "dropped 1 row outside the hours 09:00-17:00.",
        "used 5 jobs on 1 day, from 2024-03-04 to 2024-03-04: 5 a day, of 5 minutes on average, "
        "from 09:00 to 09:30.",
        "kept 2 jobs that went unserved or had no duration",
        "kept 1 job whose duration is zero",
    ]


def test_a_filter_value_that_no_row_has_is_pointed_out(study):
    with pytest.raises(InputError, match='Did you mean "served"'):
        study(CALLS, REPLAY | {"keep": {"outcome": "servd"}}).sample()
    model = study(CALLS, CALL_KEYS | {"unserved": {"outcome": "goen"}})
    assert any('Did you mean "gone"' in note for note in model.notes())


def test_days_kept_aside_are_never_solved_on_whatever_the_seed(study):
    model = study(numbered_days(20), REPLAY)
    parts = [model.sample(seed=1), model.fresh(99, seed=2), model.fresh(99, seed=3, stream=2)]
    assert [len(part) for part in parts] == [model.sample_size(), 4, 4] == [12, 4, 4]
    assert sorted(x for part in parts for x in part.jobs.duration) == list(range(1, 21))
    assert durations(model.sample(5)) == durations(parts[0])[:5]
    with pytest.raises(InputError, match="has 12 to solve on"):
        model.sample(13)
    with pytest.raises(InputError, match="no further days kept aside"):
        model.replace(keep_aside=0).fresh(1)


def test_a_replayed_week_starts_on_the_first_weekday(study):
    keys = {"days": 7, "first_weekday": "Wed", "keep_aside": 0}
    weeks = study(numbered_days(20), REPLAY | {"weekdays": ["Mon", "Wed", "Fri"]}, **keys).sample()
    assert durations(weeks) == [[3, 5, 8], [10, 12, 15]]
    assert weeks[0].release.tolist() == [540, 540 + 2 * 1440, 540 + 5 * 1440]


def test_a_night_belongs_to_the_day_that_it_starts_on_and_part_nights_are_dropped(study):
    rows = [(0, "01:00", 1), (0, "23:00", 2), (1, "02:00", 3), (1, "23:30", 4)]
    text = "date,time,minutes\n" + "".join(f"{day(n)},{at},{x}\n" for n, at, x in rows)
    (night,) = study(text, REPLAY, start="22:00", end="06:00", keep_aside=0).sample()
    assert (night.release.tolist(), night.duration.tolist()) == ([60, 240], [2, 3])


def test_skipped_dates_are_left_out(study):
    model = study(numbered_days(3), REPLAY | {"skip_dates": ["2024-03-05"]}, keep_aside=0)
    assert durations(model.sample()) == [[1], [3]]


def test_durations_can_come_from_when_service_began_and_ended(study):
    text = "arrived,service start,end\n09:00,09:05,09:12\n23:50,23:58,00:03\n"
    assert durations(study(text, REPLAY).sample()) == [[7, 5]]
    with pytest.raises(InputError, match=r"row 2: end .* is before"):
        study(text.replace("09:12", "09:02"), REPLAY).sample()


def test_sources_add_up_and_replayed_jobs_get_patience(study):
    model = study(numbered_days(1), REPLAY, patience=FIXED)
    rates = {"kind": "rates", "per_hour": 10, "durations": FIXED}
    (jobs,) = model.replace(demand=[*model.demand, rates]).sample()
    assert jobs.release[jobs.duration == 1].tolist() == [540]
    assert len(jobs) == pytest.approx(241, abs=60)
    assert set(jobs.patience) == {2}


def test_resampling_follows_the_log_and_leaves_an_empty_period_empty(study):
    times = ["09:05"] * 12 + ["11:50"] * 4
    text = "date,time,minutes\n" + "".join(f"{day(n)},{t},{n + 1}\n" for n in (0, 1) for t in times)
    model = study(text, {"kind": "log"}, start="09:00", end="12:00")
    assert mean_counts(model) == pytest.approx([12, 0, 4], rel=0.08)
    assert set(model.sample(20).jobs.duration) == {1, 2}
    assert durations(model.sample(3)) == durations(model.sample(5))[:3]
    assert durations(model.sample(3)) != durations(model.fresh(3))


def test_a_log_that_gives_only_the_hour_fills_the_hour(study):
    text = "time,minutes\n" + "09:00,1\n10:00,1\n" * 20
    release = study(text, {"kind": "log"}, start="09:00", end="11:00").sample(100).jobs.release
    assert np.histogram(release, 8, (0, 120))[0] / 100 == pytest.approx([5] * 8, rel=0.2)


COUNTS = {"kind": "counts", "durations": FIXED}
LONG = """date,time,calls
2024-03-04,09:00,40
2024-03-04,09:30,0
2024-03-04,10:00,10
2024-03-05,09:00,20
2024-03-05,09:30,0
2024-03-05,10:00,30
"""
HOURS = {"start": "09:00", "end": "10:30", "period_minutes": 30}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Date,09:00,09:30,10:00,Total\n2024-03-04,40,0,10,50\n2024-03-05,20,0,30,50\n", {}),
        (",Mon,Tue\n09:00-09:30,40,20\n09:30-10:00,0,0\n10:00-10:30,10,30\nTotal,50,50\n", {}),
        ("Time;4 Mar 2024;5 Mar 2024\n9:00;40;20\n9:30;0;0\n10:00;10;30\n", {}),
        ("09:00,09:30,10:00\n40,0,10\n20,0,30\n", {}),
        ("Week 10,09:30,10:00,10:30\nMon,40,0,10\nMon,20,0,30\n", {"times_mark": "end"}),
        (LONG.replace("2024-03-05,09:30,0\n", ""), {}),
        (LONG.replace("09:00,40", "09:00,15\n2024-03-04,09:00,25"), {}),
        (LONG + "2024-03-06,09:00,n/a\n", {}),
    ],
)
def test_counts_give_the_same_sample_in_any_layout(study, text, keys):
    expected = study(LONG, COUNTS, **HOURS).sample(9).jobs.release.tolist()
    assert study(text, COUNTS | keys, **HOURS).sample(9).jobs.release.tolist() == expected


def test_counts_are_shared_out_between_periods_of_another_length(study):
    assert mean_counts(study(LONG, COUNTS, **HOURS)) == pytest.approx([30, 0, 20], rel=0.06)
    model = study(LONG, COUNTS, start="09:10", end="10:10", period_minutes=10)
    assert mean_counts(model) == pytest.approx([10, 10, 0, 0, 0, 20 / 3], rel=0.08)


def test_a_blank_count_is_the_mean_of_the_other_days(study):
    model = study(LONG.replace(",40", ","), COUNTS, **HOURS)
    assert model.sources()[0].jobs_per_day == pytest.approx(40)
    assert any("filled 1 blank count" in note for note in model.notes())


def test_each_day_of_the_horizon_draws_from_its_own_weekday(study):
    model = study(LONG, COUNTS, **HOURS, days=3, first_weekday="Sun")
    assert mean_counts(model) == pytest.approx([0, 0, 0, 40, 0, 10, 20, 0, 30], rel=0.06)


def test_counts_cover_a_24_hour_day_that_ends_at_24_00(study):
    text = "date,time,calls\n" + "".join(f"{MONDAY},{6 * n}:00,{10 * n}\n" for n in (1, 2, 3, 4))
    model = study(text, COUNTS | {"times_mark": "end"}, period_minutes=360)
    assert mean_counts(model) == pytest.approx([10, 20, 30, 40], rel=0.06)


@pytest.mark.parametrize("days", [("2024-03-04", "2024-03-05"), ("Mon", "Mon")])
def test_a_row_of_counts_may_run_across_midnight(study, days):
    text = "Night,23:00,00:00,01:00\n{},30,20,10\n{},30,20,10\n".format(*days)
    model = study(text, COUNTS, start="23:00", end="02:00", first_weekday="Mon")
    assert mean_counts(model) == pytest.approx([30, 20, 10], rel=0.06)
    assert model.notes()[1].startswith("counts.csv: used 120 jobs on 2 days")


def test_a_date_in_a_title_is_not_taken_for_a_wide_header(study):
    model = study(
        "Date,2024-04-01\ndatetime,calls\n2024-03-04 09:00,7\n2024-03-04 10:00,5\n", COUNTS
    )
    assert model.sources()[0].jobs_per_day == pytest.approx(12)


def test_a_day_past_the_limit_of_jobs_is_refused_though_the_mean_is_within_it(study):
    with pytest.raises(InputError, match="one day has 60,000,010 arrivals"):
        study(LONG.replace(",40", ",60000000"), COUNTS, **HOURS).sample(1)


def test_a_surge_is_pointed_out_and_comes_back_unless_only_volume_varies(study):
    rows = "".join(f"{day(n)},20,{200 if n == 2 else 20},20\n" for n in range(9))
    model = study("date,09:00,09:30,10:00\n" + rows, COUNTS, **HOURS)
    assert "200 jobs in 09:30-10:00 on 2024-03-06, against a usual 20" in model.notes()[-1]

    def most_in_second_period(model):
        return max(((d.release // 30) == 1).sum() for d in model.sample(60))

    assert most_in_second_period(model) > 170
    # The busy day's 240 jobs, of which the mean shape puts half there.
    assert most_in_second_period(model.replace(**{"demand.1.vary": "volume"})) < 150


def test_uneven_intervals_are_refused(study):
    with pytest.raises(InputError, match="interval_minutes"):
        study(LONG.replace("10:00", "10:10"), COUNTS, **HOURS).sample()


TIMETABLE = {"kind": "timetable", "distribution": "fixed"}


def test_a_timetable_repeats_every_day(study):
    text = "start,end\n09:30,09:50\n08:00,08:10\n"
    (jobs,) = study(text, TIMETABLE, start="09:00", end="12:00", days=2).sample(1)
    assert (jobs.release.tolist(), jobs.duration.tolist()) == ([30, 1470], [20, 20])


@pytest.mark.parametrize("days", [("Tue", "Sunday"), ("2024-03-05", "2024-03-03")])
def test_a_timetable_with_days_puts_each_row_on_its_own(study, days):
    text = "day,time,minutes\n{},01:00,5\n{},02:00,6\n".format(*days)
    model = study(text, TIMETABLE, days=3, first_weekday="Sun")
    assert model.sample(1)[0].release.tolist() == [120, 2 * 1440 + 60]
    with pytest.raises(InputError, match="rows are for 2 days"):
        study(text, TIMETABLE).sample(1)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
def test_appointments_vary_around_their_expected_length(study, distribution):
    entry = {"kind": "timetable", "distribution": distribution, "sd_share": 0.25}
    drawn = study("time,minutes\n" + "09:00,20\n" * 500, entry).sample(10).jobs.duration
    assert (drawn.mean(), drawn.std()) == pytest.approx((20, 5), rel=0.04)


FLIGHTS = {"kind": "flights", "profile": [1, 3], "closes_minutes": 30, "durations": FIXED}


def test_passengers_show_up_by_the_profile_and_are_due_when_check_in_closes(study):
    hours = {"start": "08:00", "end": "10:00", "period_minutes": 30}
    model = study("flight,departure,pax\nXY1,10:00,200\n", FLIGHTS, **hours)
    jobs = model.sample(20).jobs
    assert (len(jobs), set(jobs.deadline)) == (4000, {90})
    assert (jobs.release.min(), jobs.release.max()) == (31, 90)
    assert (jobs.release <= 60).mean() == pytest.approx(0.25, abs=0.02)
    with pytest.raises(InputError, match="row 2: its passengers arrive 08:30-09:30"):
        model.replace(start="09:00").sample(1)


def test_a_flight_just_after_midnight_checks_in_on_the_evening_before(study):
    jobs = study("departure,pax\n01:00,200\n", FLIGHTS).sample(50).jobs
    assert len(jobs) / 50 == pytest.approx(200, rel=0.02)
    assert set(jobs.deadline[jobs.release > 1400]) == {1470}
    assert set(jobs.deadline[jobs.release < 1400]) == {30}


def test_rates_are_per_hour_and_may_apply_on_some_weekdays_only():
    rates = {"kind": "rates", "per_hour": [20, 0, 60], "durations": 3, "weekdays": ["Sat"]}
    model = Custom(demand=[rates], **HOURS, days=2, first_weekday="Fri")
    assert mean_counts(model) == pytest.approx([0, 0, 0, 10, 0, 30], rel=0.06)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"file": "a.csv"}, "demand.1: kind: this key is required"),
        ({"kind": "logs"}, 'Did you mean "log"'),
        ({"kind": "log", "file": "a.csv", "units": "s"}, 'demand.1: .*Did you mean "unit"'),
        ({"kind": "log", "file": "a.csv", "columns": {"tme": "x"}}, 'Did you mean "time"'),
        ({"kind": "log", "file": "a.csv", "weekdays": ["Mo"]}, "not a weekday"),
        ({"kind": "log", "file": "a.csv", "time_zone": "Mars"}, "not a time zone"),
        ({"kind": "log", "file": "a.csv", "encoding": "hex"}, "not an encoding"),
        ({"kind": "log", "file": "absent.csv"}, "absent.csv: cannot be read"),
        ({"kind": "rates", "per_hour": 1}, "durations: this key is required"),
        ({"kind": "rates", "per_hour": [1, 2], "durations": 3}, "2 rates were given"),
        ({"kind": "rates", "per_hour": 1, "durations": 3, "weekdays": "Mon"}, "first_weekday"),
        ({"kind": "rates", "per_hour": 1e9, "durations": 3}, "the limit is 50,000,000"),
    ],
)
def test_a_bad_entry_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        Custom(demand=[entry]).sample()


def test_a_loaded_model_needs_no_disk_even_for_other_hours(study):
    model = study(numbered_days(5), {"kind": "log"})
    expected = durations(model.replace(start="08:00").sample(4))
    packed = pickle.dumps(Custom(demand=model.demand).loaded())
    model.data_files()[0].write_text("another machine's file")
    assert durations(pickle.loads(packed).replace(start="08:00").sample(4)) == expected
    model.data_files()[0].unlink()
    assert durations(pickle.loads(packed).replace(start="08:00").sample(4)) == expected


def test_a_file_is_read_again_only_when_it_changes(study, monkeypatch):
    reads, read = [], Log.read
    monkeypatch.setattr(Log, "read", lambda *given: reads.append(1) or read(*given))
    model = study(numbered_days(1), REPLAY).loaded()
    before = model.fingerprint()
    assert durations(model.replace(period_minutes=30).replace(max_hours=9).sample()) == [[1]]
    assert len(reads) == 1
    model.data_files()[0].write_text(numbered_days(1).replace(",1\n", ",8\n"))
    assert durations(model.sample()) == [[8]]
    assert model.fingerprint() != before


@pytest.mark.parametrize("exclude_unset", [False, True])
def test_a_saved_study_describes_the_same_model(exclude_unset):
    model = Custom(demand=[Log(file="a.csv", keep={"team": 2}, skip_dates=[MONDAY])])
    assert Custom(**model.model_dump(mode="json", exclude_unset=exclude_unset)) == model


def test_the_nursing_home_takes_the_published_timetable_as_it_stands(shared_data):
    path = shared_data / "care-requests.csv"
    home = NursingHome(timetable=path, unscheduled_gap_minutes=1e9)
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    clocks = [[int(part) for part in row[1].split(":")] for row in rows]
    sample = home.sample(300)
    assert sample[0].release == pytest.approx(
        sorted(60 * h + m + s / 60 - 420 for h, m, s in clocks)
    )
    assert sample.jobs.duration.mean() == pytest.approx(np.mean([int(r[2]) for r in rows]), 0.02)
    assert home.data_files() == [path]
    assert len(NursingHome.small(timetable=path, unscheduled_gap_minutes=1e9).sample()[0]) == 56


def test_the_nursing_home_timetable_takes_the_keys_of_an_entry(tmp_path):
    (tmp_path / "visits.csv").write_text("wanneer,duur\n08:00,12\n")
    (tmp_path / "home.toml").write_text('model = "nursing-home"\ntimetable = "visits.csv"')
    keys = {"timetable.columns": {"time": "wanneer", "duration": "duur"}}
    home = load_study(tmp_path / "home.toml", unscheduled_gap_minutes=1e9, **keys)
    assert durations(home.replace(**{"timetable.distribution": "fixed"}).sample(1)) == [[12]]


def test_the_real_log_is_replayed_call_for_call(shared_data, request):
    rows = [line.split("\t") for line in (shared_data / "call-log.txt").read_text().splitlines()]
    calls = [
        row
        for row in rows[1:]
        if row[12] != "PHANTOM"
        and int(row[7].split(":")[0]) >= 7
        and datetime.datetime.strptime(row[5], "%y%m%d").weekday() not in (4, 5)
    ]
    path = request.config.rootpath / "scripts/studies/call-log.toml"
    changes = {"demand.1.use": "replay", "keep_aside": 0}
    days = load_study(path).replace(**changes).sample(20)
    assert len(days.jobs) == len(calls)


def test_the_real_counts_keep_their_day_to_day_variation(shared_data, request):
    rows = (shared_data / "bank-counts.tsv").read_text().splitlines()[1:]
    totals = np.reshape([int(row.split("\t")[1]) for row in rows], (164, 169))[:, :-1].sum(axis=1)
    drawn = np.diff(
        load_study(request.config.rootpath / "scripts/studies/bank.toml").sample(200).offsets
    )
    assert drawn.mean() == pytest.approx(totals.mean(), rel=0.02)
    assert drawn.std() == pytest.approx(totals.std(), rel=0.2)


def test_the_shipped_call_centre_has_abandoned_calls_and_a_rota_of_88_hours():
    model = load_study("call-centre")
    assert sum(model.current_levels) / 2 == (7 + 4) * 8
    assert any("unserved" in note for note in model.notes())
