"""Ties, a queue that never closes, shrinkage, occupancy and opening hours."""

import numpy as np
import pytest
from brute_force import Given
from help_desk import HelpDesk

import simopt
from simopt.benders import Options
from simopt.models import Airport, Custom, NursingHome
from simopt.queueing import Jobs, Scenarios

RATES = {"kind": "rates", "per_hour": 30, "durations": 5}


def test_jobs_booked_together_are_not_served_shortest_first(cases):
    model = simopt.load_study(cases / "booked-together", scenarios=4000)
    assert simopt.evaluate(model, [3, 3, 3]).mean_wait.mean == pytest.approx(10.6, abs=0.3)


def test_ties_keep_the_order_of_the_rows(tmp_path):
    (tmp_path / "visits.csv").write_text("Time,Minutes\n09:30,7\n09:00,30\n09:00,5\n09:00,20\n")
    entry = {"kind": "timetable", "file": tmp_path / "visits.csv"}
    days = Custom(start="09:00", end="10:00", demand=entry).sample(3000)
    assert days.jobs.duration.reshape(-1, 4).mean(axis=0) == pytest.approx([30, 5, 20, 7], rel=0.1)


def test_the_papers_applications_keep_their_published_order():
    home = NursingHome().sample(1)[0]
    assert np.array_equal(np.lexsort((home.duration, home.release)), np.arange(len(home)))
    # Two flights with one deadline, each with all its passengers in one minute.
    keys = {"passengers": [5, 5], "check_in_opens": [0, 0], "profile": [1], "profile_minutes": 1}
    first, second = Airport(**keys).sample(1)[0].duration.reshape(2, 5).tolist()
    assert (first, second) == (sorted(first), sorted(second))
    assert first[-1] > second[0]


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_queue_that_never_closes_inherits_its_backlog_and_hands_it_on(engine):
    day = Scenarios.of([Jobs([10, 1400, 1430], [5, 100, 30])])
    model = Given(period_minutes=720)

    def starts(model, levels):
        return simopt.simulate(model, levels, day, engine)["start"].tolist()

    # Last night's two jobs keep one server busy until 01:30.
    assert starts(model, [1, 1]) == [90, 1400, 1500]
    assert starts(model, [2, 1]) == [30, 1400, 1440]
    assert starts(model.replace(repeats=False), [2, 1]) == [10, 1400, 1500]


def test_plan_for_a_queue_that_never_closes_holds_when_worked_day_after_day(cases):
    model = simopt.load_study(cases / "round-the-clock")
    found = simopt.staffing.solve(model, model.sample(), Options(gap=0.3))
    weeks = model.replace(days=100, repeats=False)
    jobs = simopt.simulate(weeks, found.levels * 100, weeks.sample(10, seed=7))
    by_hour = (jobs["wait"] <= 30).groupby(jobs["release"] % 1440 // 60).mean()
    assert by_hour.min() > 0.75


def test_backlog_that_grows_from_lap_to_lap_is_reported():
    model = Custom(demand=RATES, period_minutes=720, scenarios=3, goal="least-wait")
    short, ample = (simopt.solve(model.replace(max_level=most), fresh=30) for most in (2, 3))
    assert (short.fresh.backlog_grows, ample.fresh.backlog_grows) == (True, False)
    assert short.fresh.mean_wait.mean > 5 * short.in_sample.mean_wait.mean


def test_very_long_jobs_get_a_longer_lead_in():
    # One stay of 60 hours begins each day, so two beds are taken whenever it does.
    model, day = Given(period_minutes=1440), Scenarios.of([Jobs([0], [3600])])
    assert [simopt.simulate(model, [beds], day)["wait"][0] > 0 for beds in (2, 3)] == [True, False]


@pytest.mark.parametrize(
    "keys",
    [
        {"period_minutes": 240, "shrinkage": [0.3, 0, 0.5, 0, 0, 0.2]},
        {"period_minutes": 240, "patience": 10},
        {
            "start": "10:00",
            "end": "14:00",
            "days": 3,
            "open": {"Mon": "closed", "Wed": "11:00-12:00"},
        },
    ],
)
def test_both_engines_and_every_shortcut_agree(keys):
    demand = {"kind": "rates", "per_hour": 2, "durations": 70}
    targets = [{"share": 0.5, "minutes": 9}, {"kind": "mean-wait", "minutes": 60, "over": "day"}]
    model = Custom(demand=demand, first_weekday="Mon", scenarios=3, targets=targets, **keys)
    assert simopt.validate(model, time_limit=0).ok


@pytest.mark.parametrize(("on_shift", "serving"), [(20, 14), (90, 63), (10, 7), (1, 0), (19, 13)])
def test_shrinkage_leaves_the_whole_part_serving(on_shift, serving):
    shrunk = simopt.evaluate(HelpDesk(shrinkage=0.3, calls=(170,) * 4), [on_shift] * 4)
    whole = simopt.evaluate(HelpDesk(calls=(170,) * 4), [serving] * 4)
    assert (shrunk.periods[0].serving, shrunk.hours) == (serving, 4 * on_shift)
    assert shrunk.waiting == whole.waiting


def test_shrinkage_and_occupancy_reach_the_plan_and_the_erlang_baselines():
    plain, shrunk = (simopt.solve(HelpDesk(shrinkage=s), fresh=0) for s in (None, 0.5))
    assert shrunk.levels == tuple(2 * level for level in plain.levels)
    erlang = [result.baselines[0].in_sample.levels for result in (plain, shrunk)]
    assert erlang[1] == tuple(2 * level for level in erlang[0])
    calm = simopt.solve(HelpDesk(max_occupancy=0.4), fresh=0)
    for score in (calm.in_sample, *(each.in_sample for each in calm.baselines)):
        assert score.levels == tuple(np.ceil([period.load / 0.4 for period in score.periods]))


def test_hours_by_day_staff_only_the_open_hours(cases):
    found = simopt.solve(cases / "hours-by-day", fresh=0)
    assert (found.status, found.levels) == ("optimal", (4,) * 7 + (0,) * 5)


@pytest.mark.parametrize("closing", [0, 1, "keep"])
def test_early_close_behaves_as_a_real_one(closing):
    keys = {"start": "09:00", "closing_level": closing, "waiting_cost": 0.02, "max_change": 1}
    keys |= {"shift_hours": [1, 2], "min_level": 1, "demand": RATES}
    real = Custom(end="12:00", **keys)
    early = Custom(end="14:00", first_weekday="Sat", open={"saturday": "9:00 – 12:00"}, **keys)
    sample = real.sample(10)
    one, other = (simopt.solve(model, sample, fresh=0) for model in (real, early))
    assert (other.levels, other.objective) == ((*one.levels, 0, 0), one.objective)
    assert early.sample(10).jobs.release.max() < 180


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shrinkage": 30}, "shrinkage: 30 is not a share .* Write 30% as 0.3"),
        ({"shrinkage": [0.1, 0.2]}, "shrinkage: 2 shares were given"),
        ({"max_occupancy": 85}, "max_occupancy: 85 is not allowed"),
        ({"repeats": True}, "repeats: only a study that is always open"),
        ({"first_weekday": None, "open": {"Sat": "closed"}}, "open: say which day"),
        ({"open": {"Sat": "closed"}}, "every day of the study is closed"),
        ({"open": {"Sat": "08:00-12:00"}}, "not within start and end, 09:00-13:00"),
        ({"open": {"Sat": "09:30-12:00"}}, "edges of the 60-minute periods"),
        ({"open": {"Sat": "mornings"}}, 'open: Sat: "mornings" is neither'),
        ({"open": {"Caturday": "closed"}}, "not a weekday"),
        ({"open": {"Sat": "closed", "saturday": "closed"}}, "Sat is given twice"),
    ],
)
def test_bad_key_is_named(keys, message):
    with pytest.raises(simopt.InputError, match=message):
        HelpDesk(**{"first_weekday": "Sat"} | keys)
