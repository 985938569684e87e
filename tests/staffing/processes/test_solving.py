import sqlite3
from contextlib import closing
from itertools import product

import pytest
from help_desk import HelpDesk
from own_models import HOURS, clinic, same_jobs, study, two_stages, visit

import simopt
from simopt import InputError
from simopt.studies import estimate_gap, run_study

TARGET = [{"share": 0.8, "minutes": 5}]
STAGES = {"process": two_stages, "teams": ("nurse", "doctor")}


@pytest.mark.parametrize(
    "keys",
    [
        {"waiting_cost": 1, "shift_hours": [1, 2]},
        {"targets": TARGET, "shrinkage": 0.25},
        {"targets": [{"kind": "mean-wait", "minutes": 2, "over": "day"}], "max_occupancy": 0.5},
        {"goal": "least-wait", "waiting_cost": None, "max_hours": 6, "cvar": 0.5},
    ],
)
def test_plain_queue_has_the_built_in_optimum_which_only_a_promise_proves(keys):
    built_in = HelpDesk(calls=(1, 1, 1), hourly_cost=20, **HOURS, **{"targets": ()} | keys)
    best = simopt.solve(built_in, same_jobs(), fresh=0).objective
    proved, found = (simopt.solve(study(**keys, monotone=m), fresh=0) for m in (True, False))
    assert (proved.status, proved.objective) == ("optimal", pytest.approx(best))
    assert "rests on the study's promise" in proved.summary()
    assert found.objective == pytest.approx(best)
    assert found.status == "feasible" or "max_occupancy" in keys
    assert found.status == "optimal" or found.bound <= found.assumed_bound <= best * (1 + 1e-9)


def brute_force(model):
    plans = product(range(1, 4), repeat=4)
    scores = (simopt.evaluate(model, levels) for levels in plans)
    return min(each.objective.mean for each in scores if each.meets_targets)


@pytest.mark.parametrize(
    "keys",
    [
        {"targets": TARGET},
        {"recorded_costs": {"stay": 0.5}},
        {"targets": [{"kind": "recorded", "name": "stay", "mean": 27}]},
        {"targets": [{"kind": "recorded", "name": "stay", "total": 520}]},
    ],
)
def test_two_stages_get_the_brute_force_optimum(keys):
    model = study(**STAGES, **keys, period_minutes=90, min_level=1, max_level=3, scenarios=4)
    result = simopt.solve(model, fresh=0)
    assert result.objective == pytest.approx(brute_force(model))
    assert result.in_sample.objective.mean == pytest.approx(result.objective)


def test_record_has_the_mean_of_its_values_and_their_total():
    model = study(**STAGES, scenarios=2)
    table, score = simopt.simulate(model, [2] * 6), simopt.evaluate(model, [2] * 6)
    jobs = table.groupby(["scenario", "job"])
    stays = jobs["finish"].max() - jobs["release"].min()
    assert score.recorded["stay"].mean.mean == pytest.approx(stays.mean())
    assert score.recorded["stay"].total.mean == pytest.approx(stays.sum() / 2)


def test_false_promise_is_caught_and_nothing_is_proved():
    def crowded(env, teams, scenario):
        team = teams["nurse"]
        for arrival in range(0, 180, 10):
            env.process(visit(env, team, 8 if team.capacity < 3 else 60, arrival))

    result = simopt.solve(study(crowded, monotone=True, max_level=4), fresh=0)
    assert (result.status, result.bound, result.assumed_bound) == ("feasible", 0, None)
    assert "is not monotone" in result.message
    assert "rests on the study's promise" not in result.summary()


def test_no_plan_is_proved_only_under_the_promise():
    tight = study(targets=TARGET, max_hours=3)
    assert simopt.solve(tight, fresh=0).status == "unknown"
    proved = simopt.solve(tight.replace(monotone=True), fresh=0)
    assert proved.status == "infeasible"
    assert "max_hours is 3" in proved.message


def test_target_that_the_most_staff_miss_is_named():
    result = simopt.solve(study(targets=TARGET, max_level=1), fresh=0)
    assert "Even the most staff miss on jobs started within 5 min (nurse)" in result.message


def test_report_has_fresh_scores_confidence_and_baselines_and_opens_without_the_code(tmp_path):
    model = study(**STAGES, targets=[TARGET[0] | {"over": "day"}], shift_hours=[1, 3])
    result = simopt.solve(model.replace(confidence=0.8, current_levels=4), fresh=60)
    assert result.confirmation.rounds > 1
    assert result.fresh.meets_targets
    assert [each.name for each in result.baselines][:2] == ["Current plan", "Erlang C"]
    result.save(tmp_path)
    assert "Recorded by the model: stay" in (tmp_path / "report.html").read_text()
    again = simopt.load_result(tmp_path)
    assert again.summary() == result.summary()
    with pytest.raises(InputError, match="process: give a function"):
        again.study()
    same = simopt.evaluate(again.study(process=two_stages), again.teams)
    assert same.waiting == result.in_sample.waiting


def test_frontier_grid_and_gap_agree_with_solve():
    model = study(monotone=True, max_level=4, scenarios=3)
    [point] = simopt.frontier(model, budgets=[120], fresh=0).points
    alone = model.replace(goal="least-wait", waiting_cost=None, max_cost=120)
    assert point.objective == simopt.solve(alone, fresh=0).objective
    grid = {"parameters.slowness": [1, 2]}
    table = run_study(model, grid, fresh=5, workers=1, progress=False)
    objectives = [simopt.solve(model.replace(parameters={"slowness": s})).objective for s in (1, 2)]
    assert table["objective"].tolist() == objectives
    found = estimate_gap(model, replications=3, fresh=30, workers=1)
    assert found.objective == objectives[0]
    assert 0 <= found.gap.mean < found.objective


def test_changed_process_is_another_study():
    one, other = (study(process) for process in (clinic, lambda *given: clinic(*given, 2)))
    assert one.fingerprint() != other.replace(name=one.name).fingerprint()
    assert one.fingerprint() == one.replace(workers=2, call_seconds=5).fingerprint()


def test_workers_give_the_same_result():
    here, there = (simopt.solve(study(**STAGES, workers=n), fresh=10) for n in (None, 2))
    assert (there.levels, there.simulations, there.fresh) == (
        here.levels,
        here.simulations,
        here.fresh,
    )


def test_dask_gives_the_same_score():
    from distributed import LocalCluster

    quiet = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(protocol="tcp", threads_per_worker=1, **quiet) as cluster:
        there = simopt.evaluate(study(scheduler=cluster.scheduler_address), [1, 2, 2])
    assert there == simopt.evaluate(study(), [1, 2, 2])


def stored(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT COUNT(*) FROM calls").fetchone()[0]


def test_store_keeps_every_call_before_an_exception_and_a_second_run_makes_only_the_rest(tmp_path):
    calls, path = [], tmp_path / "calls.db"

    def fails_once(*given):
        calls.append(1)
        assert len(calls) != 40
        clinic(*given)

    model = study(fails_once, store=path, version="1")
    with pytest.raises(AssertionError):
        simopt.solve(model, fresh=0)
    # Two calls are repeats.
    assert stored(path) == 39 - 2
    resumed, whole = (simopt.solve(each, fresh=0) for each in (model, study()))
    assert (resumed.levels, resumed.simulations) == (whole.levels, whole.simulations - 37)
    assert simopt.solve(model, fresh=0).simulations == 2
    with pytest.raises(InputError, match="another simulation"):
        simopt.solve(model.replace(version="2"))
    with pytest.raises(InputError, match="other scenarios"):
        simopt.solve(model.replace(closing_level=0))


def test_assumed_bound_can_be_left_out_to_save_calls():
    bounded, bare = (simopt.solve(study(assumed_bound=b), fresh=0) for b in (True, False))
    assert (bare.levels, bare.assumed_bound) == (bounded.levels, None)
    assert bare.simulations < bounded.simulations
