import itertools
import random
import traceback

import numpy as np
import pytest
import simpy
from help_desk import HelpDesk
from own_models import HOURS, clinic, same_jobs, study, two_stages, visit

import simopt
from simopt import InputError
from simopt.queueing import Jobs, Scenarios
from simopt.queueing.network.measuring import TeamMeasures
from simopt.queueing.processes.replay import replay
from simopt.staffing.system import system_of

BUILT_IN = HelpDesk(calls=(1, 1, 1), **HOURS)


def waits(model, levels):
    return simopt.simulate(model, levels).sort_values(["scenario", "release"])["wait"].to_numpy()


@pytest.mark.parametrize("engine", ["fast", "simpy"])
@pytest.mark.parametrize(
    "keys", [{}, {"closing_level": 0}, {"shrinkage": 0.4}, {"closing_level": 2}]
)
def test_plain_queue_has_exactly_the_waits_of_the_built_in_engines(keys, engine):
    for levels in ([1, 1, 1], [3, 0, 2], [0, 4, 1], [2, 5, 0]):
        built_in = simopt.simulate(BUILT_IN.replace(**keys), levels, same_jobs(), engine)
        assert np.array_equal(waits(study(**keys), levels), built_in["wait"])


def endless(env, teams, scenario):
    """A patient every 10 minutes, for ever, who sees a nurse and then a doctor."""

    def patient():
        yield from visit(env, teams["nurse"], 9)
        yield env.timeout(20)
        yield env.process(visit(env, teams["doctor"], 5))

    while True:
        env.process(patient())
        yield env.timeout(10)


ENDLESS = study(endless, ("nurse", "doctor"), scenarios=1)


def test_jobs_that_came_in_time_are_followed_past_closing_and_later_ones_are_not_scored():
    table = simopt.simulate(ENDLESS, [1] * 6)
    assert table.groupby("queue").size().to_dict() == {"nurse": 18, "doctor": 18}
    assert table["release"].max() == 170 + 9 + 20


def in_line(env, teams, arrival):
    yield from visit(env, teams["nurse"], 10, arrival)
    yield from visit(env, teams["doctor"], 10, 150)


def by_sub_process(env, teams, arrival):
    yield env.timeout(arrival)
    yield env.process(visit(env, teams["nurse"], 10))
    yield env.timeout(150)
    yield env.process(visit(env, teams["doctor"], 10))


def handed_on(env, teams, arrival):
    yield from visit(env, teams["nurse"], 10, arrival)
    env.process(visit(env, teams["doctor"], 10, 150))


@pytest.mark.parametrize("style", [in_line, by_sub_process, handed_on])
@pytest.mark.parametrize("level", [1, 3])
def test_same_jobs_and_records_are_scored_in_any_style_and_under_any_plan(style, level):
    def process(env, teams, scenario):
        for arrival in (160, 160, 175, 185, 250):
            env.process(style(env, teams, arrival))
        while True:
            scenario.record("look")
            yield env.timeout(50)

    model = study(process, ("nurse", "doctor"), scenarios=1)
    score = simopt.evaluate(model, [level] * 6)
    assert [queue.jobs for queue in score.queues] == [3, 3]
    assert score.recorded["look"].total.mean == 4


def test_job_that_is_blocked_at_closing_before_its_first_request_is_scored():
    def one_bed(env, teams, scenario):
        def patient(bed=simpy.Resource(env)):  # noqa: B008
            with bed.request() as turn:
                yield turn
                yield from visit(env, teams["nurse"], 100)

        for _ in range(4):
            env.process(patient())

    assert len(simopt.simulate(study(one_bed, scenarios=1), [1, 1, 1])) == 4


def test_whoever_still_waits_when_the_run_is_stopped_is_charged():
    model = ENDLESS.replace(overrun_minutes=90)
    score = simopt.evaluate(model, {"nurse": [1, 1, 0], "doctor": [1, 1, 1]})
    assert (score.missed, score.waiting.mean) == (6, 6 * (180 + 90))


def test_plan_that_repeats_inherits_its_backlog_as_a_built_in_one_does():
    def nightly(env, teams, scenario):
        for midnight in range(0, int(scenario.end), 1440):
            for minute in (30, 1400, 1410):
                env.process(visit(env, teams["nurse"], 100, midnight + minute))

    day = {"start": "00:00", "end": "24:00", "period_minutes": 720}
    jobs = Scenarios.of([Jobs([30, 1400, 1410], [100] * 3)])
    built_in = simopt.evaluate(HelpDesk(calls=(1, 1), **day), [1, 1], jobs)
    ours = simopt.evaluate(study(nightly, scenarios=1, **day), [1, 1])
    assert ours.waiting.mean == built_in.waiting.mean == 90 + 130
    assert [p.utilisation for p in ours.periods] == [p.utilisation for p in built_in.periods]
    with pytest.raises(InputError, match="repeats = false"):
        simopt.solve(study(**day))


def test_cancelled_request_is_a_job_that_left():
    def impatient(env, teams, scenario):
        env.process(visit(env, teams["nurse"], 60))
        yield env.timeout(1)
        with teams["nurse"].request() as turn:
            yield turn | env.timeout(7)

    score = simopt.evaluate(study(impatient, scenarios=1), [1, 1, 1])
    assert (score.abandoned, score.waiting.mean, score.missed) == (0.5, 7, 0)


def test_fresh_scenarios_have_other_indices_and_streams():
    seen = {}

    def noting(env, teams, scenario):
        seen[scenario.index] = scenario.rng("x").random()
        clinic(env, teams, scenario)

    simopt.assess(study(noting), [2, 2, 2], fresh=4)
    assert sorted(seen) == [*range(6), *range(100_000, 100_004)]
    assert len(set(seen.values())) == 10


def test_replay_is_exact_for_a_team_with_priorities_whose_requests_no_plan_changes():
    def urgent_first(env, teams, scenario):
        def patient(arrival, minutes, priority):
            yield env.timeout(arrival)
            with teams["nurse"].request(priority) as turn:
                yield turn
                yield env.timeout(minutes)

        rng = scenario.rng("patients")
        for _ in range(30):
            env.process(patient(rng.uniform(0, 180), rng.exponential(12), rng.integers(3)))

    model = study(urgent_first, targets=[{"share": 0.8, "minutes": 5}])
    system = system_of(model, model.sample())
    measures = list(map(system.measure, model.requirements()))
    replayed = TeamMeasures(replay(system.queue, system.calls.logs(system.top, range(6))), measures)
    for levels in map(np.array, ([1, 2, 1], [2, 2, 3], [3, 0, 1])):
        true = system.simulation(measures).run(levels)
        assert true.any()
        assert replayed.run(levels) == pytest.approx(true)


def warnings(process, teams=("nurse",), **keys):
    notes = simopt.assess(study(process, teams, **keys), [2] * 3 * len(teams), fresh=0).notes
    return " ".join(note for note in notes if note.startswith("Warning"))


def test_sound_models_get_no_warning():
    def bed_held_while_waiting(env, teams, scenario):
        def patient(arrival):
            yield env.timeout(arrival)
            with teams["nurse"].request() as turn:
                yield turn
                yield from visit(env, teams["doctor"], 10)

        for arrival in scenario.rng("patients").uniform(0, 180, 30):
            env.process(patient(arrival))

    def random_for_ever(env, teams, scenario):
        rng = scenario.rng("patients")
        while True:
            env.process(visit(env, teams["nurse"], rng.exponential(12)))
            yield env.timeout(rng.exponential(5))

    def idle_worker(env, teams, scenario):
        tray = simpy.Store(env)
        tray.items += [5, 10]
        while True:
            yield from visit(env, teams["nurse"], (yield tray.get()))

    for process in (two_stages, endless, bed_held_while_waiting, random_for_ever, idle_worker):
        assert not warnings(process, ("nurse", "doctor"))


def test_model_that_does_not_repeat_is_warned_of_and_gets_no_bound():
    def unseeded(env, teams, scenario):
        for _ in range(10):
            env.process(visit(env, teams["nurse"], 10, random.uniform(0, 180)))

    result = simopt.solve(study(unseeded, monotone=True), fresh=0)
    assert (result.status, result.assumed_bound) == ("feasible", None)
    assert "the same scenario gave different runs" in result.summary()
    assert "scenario.rng" in result.notes[0]


def test_drawing_in_the_order_of_events_is_warned_of():
    def one_stream(env, teams, scenario):
        def patient():
            with teams["nurse"].request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(1 / 12))

        rng = random.Random(scenario.index)
        while True:
            env.process(patient())
            yield env.timeout(rng.expovariate(1 / 5))

    assert "in the order of events" in warnings(one_stream)


def test_loop_that_outlasts_the_day_and_a_misspelt_record_are_warned_of():
    def machine(env, teams, scenario):
        while True:
            yield from visit(env, teams["nurse"], 30)

    assert "stopped at minute 1620" in warnings(machine)
    said = warnings(two_stages, ("nurse", "doctor"), recorded_costs={"stays": 1})
    assert 'no run recorded "stays". Did you mean "stay"?' in said


def test_arrivals_that_ignore_the_days_are_warned_of():
    def notes(process, teams):
        model = study(process, teams, days=2, scenarios=1)
        return " ".join(simopt.assess(model, [2] * 6 * len(teams), fresh=0).notes)

    assert "78% of jobs arrive in closed hours" in notes(endless, ("nurse", "doctor"))
    assert "every request is on the first day" in notes(clinic, ("nurse",))


def with_its_own_env(_, teams, scenario):
    clinic(env := simpy.Environment(), teams, scenario)
    env.run()


class Jammed(Exception):
    def __init__(self, door, why):
        super().__init__(f"{door} is {why}")


def jams(env, teams, scenario):
    def door():
        yield env.timeout(5)
        if scenario.index in (4, 100_001):
            raise Jammed("the door", "stuck")

    clinic(env, teams, scenario)
    env.process(door())


@pytest.mark.parametrize("workers", [None, 2])
def test_users_exception_comes_with_its_traceback_the_plan_and_the_scenario(workers):
    with pytest.raises(Exception, match="the door is stuck") as caught:
        simopt.evaluate(study(jams, workers=workers), [2, 3, 1])
    shown = "".join(traceback.format_exception(caught.value))
    assert type(caught.value).__name__ == "Jammed"
    assert 'raise Jammed("the door", "stuck")' in shown
    assert "scenario 4 of seed 1, with nurse=2,3,1" in shown


def test_exception_on_a_fresh_scenario_keeps_the_plan():
    result = simopt.solve(study(jams, scenarios=3), fresh=5)
    assert result.levels
    assert result.fresh is None
    assert "the door is stuck The SimPy model was running scenario 100001" in result.notes[-1]


def spins(env, teams, scenario):
    while True:
        yield env.timeout(0)


def never_yields(env, teams, scenario):
    yield env.timeout(7)
    for _ in itertools.count():
        try:  # noqa: SIM105
            int("busy")
        except Exception:
            pass


@pytest.mark.parametrize(("process", "minute"), [(spins, 0), (never_yields, 7)])
def test_model_that_never_ends_is_stopped_and_named(process, minute):
    with pytest.raises(InputError, match=f"at minute {minute}, in {process.__name__} ") as caught:
        simopt.solve(study(process, call_seconds=0.2))
    assert "scenario 0" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"process": "clinic.py:clinic"}, "--process"),
        ({"process": lambda env: None}, "called with env, teams, scenario"),
        ({"parameters": {"speed": 2}}, "speed"),
        ({"patience": 3}, "patience: .*env.timeout"),
        ({"penalty": 10}, "penalty: 10 is below"),
        ({"process": lambda env, *_: env.run()}, "it calls env.run"),
        ({"process": with_its_own_env}, "use the env that it is given"),
        (
            {"process": lambda env, teams, _: visit(env, teams["nurse"], 5, 480)},
            "minutes from start",
        ),
        ({"workers": 0}, "workers"),
        ({"teams": ["nurses"]}, 'Did you mean "nurses"'),
        ({"process": lambda *given: None}, "requested no team"),
        ({"targets": [{"minutes": 5, "share": 0.8, "queue": "nurs"}]}, 'Did you mean "nurse"'),
        ({"targets": [{"kind": "recorded", "name": "stay", "mean": 9}]}, "nothing asks for team"),
        ({"targets": [{"kind": "recorded", "name": "stay"}]}, 'needs one of "mean" and "total"'),
    ],
)
def test_bad_input_is_named(keys, said):
    with pytest.raises(InputError, match=said):
        simopt.solve(study(**keys))


def test_what_needs_jobs_of_our_own_is_refused():
    with pytest.raises(InputError, match="makes its own jobs"):
        simopt.solve(study(), same_jobs())
    with pytest.raises(InputError, match="its own simulator"):
        simopt.validate(study())
    with pytest.raises(InputError, match="only a SimPy model records"):
        BUILT_IN.replace(targets=[{"kind": "recorded", "name": "stay", "mean": 9}])
