import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from scipy import stats

import simopt
from simopt import InputError
from simopt.io.demand.patience import Waits, estimate_patience, rounding_of, unrounded
from simopt.models import CallCentre, NursingHome
from simopt.models.custom import Custom
from simopt.queueing import Outcomes, fast_engine

HUNG_UP = {"Outcome": "abandoned"}
# Each has a mean of 3 minutes.
KNOWN = {
    "exponential": ({"minutes": 3}, stats.expon(scale=3)),
    "lognormal": (
        {"distribution": "lognormal", "minutes": 3, "sd_minutes": 3},
        stats.lognorm(np.sqrt(np.log(2)), scale=3 / np.sqrt(2)),
    ),
}


@cache
def simulated(family, hours):
    """Return a made-up centre's calls: arrival, wait and talk in whole seconds, and who left."""
    end = f"{hours:02}:00"
    centre = CallCentre(start="00:00", end=end, calls_per_hour=[1200], handling=0.4)
    day = centre.replace(patience=KNOWN[family][0]).sample(1)
    outcomes = Outcomes(day, fast_engine(centre.queue, day, [7] * hours))
    arrival = np.floor(day.jobs.release * 60)
    wait = np.floor((day.jobs.release + outcomes.wait) * 60) - arrival
    seconds = np.array([arrival, wait, np.ceil(day.jobs.duration * 60)], int).tolist()
    return list(zip(*seconds, outcomes.abandoned.tolist(), strict=True))


def stamp(second):
    return f"2025-03-03 {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"


def log_of(calls, headings="Talk (s),Wait (s)", cells=lambda at, wait, talk, left: (talk, wait)):
    rows = [f"Time,Outcome,{headings}"]
    for at, wait, talk, left in calls:
        own = cells(at, wait, 0 if left else talk, left)
        rows.append(",".join([stamp(at), "abandoned" if left else "answered", *map(str, own)]))
    return "\n".join(rows)


def queue_log_of(calls, leaving="ABANDON"):
    events = []
    for number, (at, wait, talk, left) in enumerate(calls):
        steps = [(0, "ENTERQUEUE"), (wait, leaving if left else "CONNECT")]
        steps += [] if left else [(wait + talk, "COMPLETEAGENT")]
        events += [(1740960000 + at + after, number, event) for after, event in steps]
    events.sort(key=lambda event: event[0])
    return "\n".join(f"{at}|1.{number}|help|NONE|{event}|" for at, number, event in events)


@pytest.fixture
def study(load):
    def study(text, hours="00:00-24:00", **keys):
        keys = {"unserved": HUNG_UP} | keys
        return load("log", text, hours, **keys).replace(patience="from-log")

    return study


@pytest.fixture
def calls():
    return simulated("exponential", 1)


def drawn(model):
    return model.sample(1).jobs.patience.tolist()


def notes(model):
    return "\n".join(model.notes())


@pytest.mark.parametrize("family", KNOWN)
def test_known_patience_is_recovered_where_the_mean_of_abandoned_waits_is_far_off(study, family):
    calls, truth = simulated(family, 23), KNOWN[family][1]
    patience = study(log_of(calls)).sample(10).jobs.patience
    for minutes in (1 / 3, 1):
        assert (patience <= minutes).mean() == pytest.approx(truth.cdf(minutes), abs=0.01)
    assert np.median(patience) == pytest.approx(truth.median(), rel=0.1)
    naive = np.mean([wait for _, wait, _, left in calls if left]) / 60
    assert naive < truth.mean() / 3
    assert patience.mean() == pytest.approx(truth.mean(), rel={"exponential": 0.1}.get(family, 0.3))


def test_curve_is_the_product_limit_by_hand_and_the_tail_has_the_last_rate():
    # Of 200, 50 leave at minute 1 and 50 are answered at 2. Of the other 100, 40 leave at 3.
    minutes = np.repeat([1.0, 2, 3, 4], [50, 50, 40, 60])
    waits = Waits("calls.csv", minutes, np.isin(minutes, [1, 3]))
    spread = Waits(waits.file, unrounded(minutes, waits.hung_up, 1), waits.hung_up)
    estimate = estimate_patience(spread)
    values = np.array(estimate.durations.values)
    assert [(values > t).mean() for t in (0.4, 2, 4)] == pytest.approx([1, 0.75, 0.75 * 0.6])
    # The last 30 left after minute 2.75. From then they waited 0.375 each, and 60 others 1.25.
    tail = values[values > 4]
    assert tail.mean() - tail.min() == pytest.approx((30 * 0.375 + 60 * 1.25) / 30, rel=0.02)
    assert "200 calls that waited, of which 90 hung up" in estimate.note
    assert "the 45% who would stay longer is extrapolated" in estimate.note


def test_ties_from_rounding_do_not_make_callers_look_patient():
    # Answers come within seconds, so that most hang-ups are tied with many of them.
    patience, offered = np.random.default_rng(1).exponential([[10], [2]], (2, 100_000))
    seconds = np.rint(np.minimum(patience, offered))
    minutes, hung_up = seconds[seconds > 0] / 60, (patience < offered)[seconds > 0]
    assert rounding_of(minutes) == 1 / 60

    def stay(minutes):
        values = estimate_patience(Waits("", minutes, hung_up)).durations.values
        return np.mean(np.array(values) > 5.5 / 60)

    # Waits that round to zero are left out, so this is the chance of staying 5 seconds more.
    assert stay(unrounded(minutes, hung_up, 1 / 60)) == pytest.approx(np.exp(-0.5), abs=0.01)
    assert stay(minutes) > np.exp(-0.5) + 0.04


def in_times(at, wait, talk, left):
    return "" if left else stamp(at + wait), stamp(at + wait + talk)


@pytest.mark.parametrize(
    ("headings", "cells", "keys"),
    [
        ("Talk,Wait", lambda a, w, t, left: (t, w), {"unit": "seconds"}),
        ("Talk (s),Queue time", lambda a, w, t, left: (t, f"0:{w // 60:02}:{w % 60:02}"), {}),
        ("Talk (s),X", lambda a, w, t, left: (t, w), {"columns": {"queue_time": "X"}}),
        ("Duration (s),X", lambda a, w, t, left: (t + w, w), {"columns": {"wait": "X"}}),
        ("Total duration (s),Wait (s)", lambda a, w, t, left: (t + w, w), {}),
        (
            "Talk (s),A,B",
            lambda a, w, t, left: (t, "", w) if left else (t, w, ""),
            {"columns": {"queue_time": ["A", "B"]}},
        ),
        ("Answered at,End", in_times, {}),
        ("Answer,End,billsec", lambda a, w, t, left: (*in_times(a, w, t, left), t), {}),
    ],
)
def test_every_way_to_give_the_waits_gives_the_same_jobs(study, calls, headings, cells, keys):
    model, usual = study(log_of(calls, headings, cells), **keys), study(log_of(calls))
    assert drawn(model) == pytest.approx(drawn(usual))
    for each in (model, model.replace(patience=None)):
        assert each.sample(1).jobs.duration == pytest.approx(usual.sample(1).jobs.duration)


def test_queue_log_gives_the_same_patience_and_a_time_out_is_no_hang_up(study, calls):
    expected, keys = drawn(study(log_of(calls))), {"time_zone": "UTC", "unserved": {}}
    assert drawn(study(queue_log_of(calls), **keys)) == pytest.approx(expected)
    timed_out = queue_log_of(calls, "EXITWITHTIMEOUT")
    with pytest.raises(InputError, match="and found 0 in"):
        study(timed_out, **keys).sample(1)
    keys["unserved"] = {"event": "EXITWITHTIMEOUT"}
    assert drawn(study(timed_out, **keys)) == pytest.approx(expected)


def test_call_that_timed_out_counts_as_one_answered_then(study, calls):
    text = queue_log_of(calls) + "\n1740960100|9.9|help|NONE|ENTERQUEUE|\n1740960200|9.9|help|NONE|"
    keys = {"time_zone": "UTC", "unserved": {}}
    timed_out, answered = (study(text + last, **keys) for last in ("EXITWITHTIMEOUT|", "CONNECT|"))
    assert drawn(timed_out) == drawn(answered)


def test_logs_pool_and_one_that_marks_no_hang_ups_is_named(study, calls):
    halves = [study(log_of(calls[first::2])).demand[0] for first in (0, 1)]
    unmarked = study(log_of(calls), unserved={}).demand[0]
    pooled = Custom(demand=[*halves, unmarked], patience="from-log")
    waited = [left for _, wait, _, left in calls if wait]
    assert f"{len(waited):,} calls that waited, of which {sum(waited)} hung up" in notes(pooled)
    assert "so patience is not from it" in notes(pooled)


def test_rows_outside_the_hours_and_hang_ups_with_no_wait_are_left_out(study, calls):
    others = [(7200, 500, 0, True)] * 50 + [(60, 0, 0, True)] * 50
    plain, more = (study(log_of(each), "00:00-01:00") for each in (calls, calls + others))
    assert more.notes()[-1] == plain.notes()[-1]
    at_once = 50 + sum(left and not wait for _, wait, _, left in calls)
    assert f"leaves out {at_once} calls that hung up with no wait" in notes(more)


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (lambda a, w, t, left: (t, "" if left and a % 2 else w), "with no known wait, from row"),
        (lambda a, w, t, left: (t, 30 * round(w / 30)), "in steps of 30 seconds"),
    ],
)
def test_waits_that_would_bias_the_estimate_get_a_warning(study, calls, cells, warning):
    first = study(log_of(calls, cells=cells)).notes()[0]
    assert first.startswith("Warning:")
    assert warning in first


@pytest.mark.parametrize(
    ("headings", "cells", "keys", "message"),
    [
        ("Talk (s)", lambda a, w, t, left: [t], {}, "no column for the waits.*columns.queue_time"),
        ("Talk (s),Wait", lambda a, w, t, left: (t, 0), {}, "no call has a wait"),
        ("Talk (s),Wait", lambda a, w, t, left: (t, w * left), {}, "no answered call has a wait"),
        (
            "Talk (s),Wait",
            lambda a, w, t, left: (t, w * (not left or a % 20 == 0)),
            {},
            "at least 30.*unserved",
        ),
        ("Talk (s),Wait", lambda a, w, t, left: (t, -4), {}, 'row 2: Wait "-4" is negative'),
        ("Wait", lambda a, w, t, left: [w], {"durations": 4}, "has no unit"),
        ("Talk (s),Wait,Ring", lambda a, w, t, left: (t, w, 1), {}, "could be the queue_time"),
        ("Talk (s),X", lambda a, w, t, left: (t, w), {"columns": {"wait": "X"}}, "queue_time = "),
        ("Talk (s),Wait", lambda a, w, t, left: (t, w), {"unserved": {}}, "needs a .*unserved"),
    ],
)
def test_log_that_cannot_give_a_patience_is_refused(study, calls, headings, cells, keys, message):
    model = study(log_of(calls, headings, cells), **keys)
    with pytest.raises(InputError, match=message):
        model.sample(1)
    assert model.replace(patience=3).sample(1).jobs.patience is not None


@pytest.mark.parametrize("model", [CallCentre(), NursingHome.small()])
def test_study_with_no_log_is_refused(model):
    with pytest.raises(InputError, match=r'patience: "from-log" needs .* kind "log"'):
        model.replace(patience="from-log").sample(1)


@pytest.mark.parametrize(
    ("patience", "message"),
    [("log", 'patience: "log" is not allowed.*"from-log"'), (-1, "^patience: minutes: -1 is not")],
)
def test_other_patience_is_refused_by_its_key(patience, message):
    with pytest.raises(InputError, match=message):
        Custom(patience=patience)


def test_replayed_calls_draw_from_the_estimate(study, calls):
    replayed = drawn(study(log_of(calls), use="replay"))
    assert len(replayed) == len(calls)
    assert set(replayed) <= set(study(log_of(calls)).sample(30).jobs.patience)


def test_saved_result_rebuilds_its_study_and_a_pickle_needs_no_file(study, calls, tmp_path):
    model = study(log_of(calls), "00:00-01:00").replace(scenarios=2, max_hours=8)
    simopt.solve(model, fresh=0).save(tmp_path / "result.json")
    rebuilt = simopt.load_result(tmp_path / "result.json").study()
    assert rebuilt.patience == "from-log"
    assert rebuilt.fingerprint() == model.fingerprint()
    assert drawn(rebuilt) == drawn(model)
    pickled = pickle.dumps(model.loaded())
    model.demand[0].file.unlink()
    assert drawn(pickle.loads(pickled)) == drawn(rebuilt)


def test_other_studies_do_not_import_scipy_stats():
    code = "import sys, simopt; simopt.load_study('call-centre').sample(1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "simopt.io.demand.patience" in modules
    assert "scipy.stats" not in modules


def test_real_log_has_callers_far_more_patient_than_its_abandoned_waits(shared_data, request):
    path = request.config.rootpath / "scripts/studies/call-log-patience.toml"
    model = simopt.load_study(path, **{"demand.1.file": shared_data / "call-log.txt"})
    assert "17,130 calls that waited, of which 3,758 hung up" in notes(model)
    assert np.median(model.sample(20).jobs.patience) == pytest.approx(4.7, abs=0.15)
