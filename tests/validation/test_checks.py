import heapq
import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from two_teams import POOLS, desk

import simopt
from simopt import InputError
from simopt.models import NursingHome
from simopt.queueing import Jobs, Scenarios, Simulator, fast_engine, simpy_engine

HOME = NursingHome.small(scenarios=3)
QUICK = {"random_plans": 4, "time_limit": 0}


def algorithm_2(levels, jobs):
    """The paper's rule: a drop removes the earliest-free servers, a rise adds fresh ones."""
    levels, period, starts = [*levels, 1], 0, []
    free = [0.0] * levels[0]
    for release, duration in zip(jobs.release, jobs.duration, strict=True):
        while period < 4 and (not free or max(release, free[0]) >= 60 * (period + 1)):
            period += 1
            while len(free) > levels[period]:
                heapq.heappop(free)
            while len(free) < levels[period]:
                heapq.heappush(free, 60.0 * period)
        starts.append(max(release, heapq.heappop(free)))
        heapq.heappush(free, starts[-1] + duration)
    return starts


def plant(monkeypatch, method, fault):
    """Spoil what one method of the fast simulator returns."""
    sound = getattr(Simulator, method)
    monkeypatch.setattr(Simulator, method, lambda self, *given: fault(self, sound(self, *given)))


def test_the_engines_agree_on_the_optimal_given_current_and_random_plans():
    home = HOME.replace(current_levels=3)
    found = simopt.validate(home, plans=[[4, 0, 9, 1]], random_plans=2, time_limit=None)
    assert found.ok
    assert found.plans[:3] == ("the optimal plan", "given plan 1", "the current plan")
    assert found.jobs_compared == 5 * len(home.sample().jobs)
    assert found.largest_difference == 0
    assert min(found.monotonicity.compared, found.shortcuts.compared, found.measures.compared) > 0


@pytest.mark.parametrize(
    "keys",
    [
        {"patience": 4, "targets": [{"share": 0.5, "minutes": 2}]},
        {"days": 2, "closing_level": 0, "targets": [{"kind": "mean-wait", "minutes": 9}]},
        {"targets": [{"kind": "longest-queue", "jobs": 3, "share": 0.5, "over": "day"}]},
        {"targets": [{"kind": "longest-wait", "minutes": 5, "share": 0.5, "over": "day"}]},
    ],
)
def test_every_kind_of_study_passes(keys):
    found = simopt.validate(HOME.replace(**keys), **QUICK)
    assert found.ok, found.summary()


def test_by_default_it_takes_the_first_scenarios_and_says_so():
    found = simopt.validate("airport", random_plans=1, time_limit=0)
    assert (found.ok, found.jobs_compared) == (True, 3 * 2160)
    assert "first 3 of 100 scenarios" in found.summary()


def test_a_study_without_a_plan_is_still_checked():
    found = simopt.validate(HOME.replace(max_hours=2), random_plans=1)
    assert found.ok
    assert found.notes[0].startswith("No optimal plan was run")


def test_algorithm_2_is_caught_with_the_state_around_the_job():
    scenarios = Scenarios.of([Jobs([5], [1]), Jobs([50, 50, 120], [100, 100, 10])])
    found = simopt.validate(
        HOME, scenarios, plans=[[2, 1, 2, 2]], simulator=algorithm_2, random_plans=0, time_limit=0
    )
    first = found.first_mismatch
    assert (found.ok, found.mismatches, found.largest_difference) == (False, 1, 30)
    assert (first.scenario, first.job, first.time, first.period) == (1, 2, 120, "09:00-10:00")
    assert (first.level, first.in_service) == (2, (150, 150))
    assert (first.around[-1].fast, first.around[-1].other) == (150, 120)
    assert "by algorithm_2, job 2 of scenario 1 starts at 120" in found.monotonicity.failure


def test_an_engine_may_change_what_it_is_given():
    def untidy(queue, scenarios, levels):
        starts = simpy_engine(queue, scenarios, levels)
        scenarios.jobs.duration[:] = 0
        levels.clear()
        return starts

    assert simopt.validate(HOME, simulator=untidy, **QUICK).ok


@pytest.mark.parametrize("wrong", [math.nan, math.inf, -1.0])
def test_a_start_that_is_no_time_is_a_mismatch(wrong):
    def spoiled(queue, scenarios, levels):
        return np.append(fast_engine(queue, scenarios, levels)[:-1], wrong)

    found = simopt.validate(HOME, simulator=spoiled, **QUICK)
    assert (found.mismatches, found.first_mismatch.scenario) == (4, 2)


@pytest.mark.parametrize(
    ("simulator", "message"),
    [
        (lambda levels: [], r"function of \(levels, jobs\)"),
        (lambda levels, jobs: None, "returned NoneType for 69 jobs"),
        (lambda levels, jobs: [0, 1], r"shape \(2,\) for 69 jobs"),
        (lambda levels, jobs: 1 / 0, r"ZeroDivisionError.*test_checks.py, line \d+"),
    ],
)
def test_a_simulator_that_does_not_work_is_named(simulator, message):
    with pytest.raises(InputError, match=message):
        simopt.validate(HOME, simulator=simulator, **QUICK)


def test_it_does_not_pass_by_comparing_nothing():
    with pytest.raises(InputError, match="no jobs"):
        simopt.validate(HOME, Scenarios.of([Jobs([], [])]))
    with pytest.raises(InputError, match="no plan to run"):
        simopt.validate(HOME, random_plans=0, time_limit=0)


class TestCommand:
    ARGUMENTS = ("validate", "nursing-home-small", "--random-plans", 3, "--time-limit", 0)

    def test_it_exits_0_when_all_agree(self, cli):
        ran = cli(*self.ARGUMENTS, "--levels", "1,2,3,4", "--levels", "4,0,0,4", "--json")
        assert (ran.code, ran.json["ok"], ran.json["jobs_compared"]) == (0, True, 5 * 69)

    def test_a_fault_of_a_millionth_in_the_kernel_exits_1(self, cli, monkeypatch):
        plant(monkeypatch, "start_times", lambda _, starts: starts + 1e-6 * (np.arange(69) == 40))
        ran = cli(*self.ARGUMENTS)
        assert ran.code == 1
        assert "The first to differ is job 40 of scenario 0, on random plan 1." in ran.out

    def test_a_faulty_early_exit_exits_1(self, cli, monkeypatch):
        plant(monkeypatch, "probe", lambda _, values: 0.999 * values)
        ran = cli(*self.ARGUMENTS, "--json")
        assert (ran.code, ran.json["mismatches"]) == (1, 0)
        assert "early-exit" in ran.json["shortcuts"]["failure"]

    def test_a_faulty_warm_start_exits_1(self, cli, monkeypatch):
        plant(monkeypatch, "focus", lambda simulator, _: setattr(simulator, "is_warm", True))
        plant(monkeypatch, "run", lambda simulator, values: values + hasattr(simulator, "is_warm"))
        ran = cli(*self.ARGUMENTS, "--json")
        assert ran.code == 1
        assert "warm-started" in ran.json["shortcuts"]["failure"]

    def test_a_faulty_measure_exits_1(self, cli, monkeypatch):
        for method in ("run", "probe"):
            plant(monkeypatch, method, lambda _, values: values + 1)
        ran = cli(*self.ARGUMENTS, "--json")
        assert (ran.code, ran.json["shortcuts"]["failure"]) == (1, None)
        assert "its jobs add up to" in ran.json["measures"]["failure"]

    @pytest.fixture
    def own_code(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "path", list(sys.path))
        (tmp_path / "my_queue.py").write_text(
            "def never(levels, jobs):\n    print('hi')\n    return jobs.release + float('inf')\n"
        )
        (tmp_path / "broken.py").write_text("import math\nmath.sqrt(-1)\n")

    @pytest.mark.parametrize("name", ["my_queue.py:never", "my_queue:never"])
    def test_a_simulator_comes_from_a_file_or_a_module(self, cli, own_code, name):
        ran = cli(*self.ARGUMENTS, "--simulator", name, "--json")
        assert (ran.code, ran.json["simulator"]) == (1, "never")
        assert ran.json["largest_difference"] is None

    @pytest.mark.parametrize(
        ("name", "message"),
        [
            ("my_queue.py", "write FILE.py:FUNCTION"),
            ("absent.py:f", "no file absent.py"),
            ("absent:f", "No module named 'absent'"),
            ("my_queue.py:f", 'no function "f"'),
            ("broken.py:f", "broken.py, line 2"),
        ],
    )
    def test_a_simulator_that_cannot_be_loaded_is_bad_input(self, cli, own_code, name, message):
        ran = cli(*self.ARGUMENTS, "--simulator", name)
        assert (ran.code, len(ran.err.splitlines())) == (2, 1)
        assert message in ran.err


@pytest.mark.parametrize(
    "changes", [{}, {"patience": 4, "shrinkage": 0.3}, {"queues": POOLS}, {"period_minutes": 480}]
)
def test_teams_are_checked_visit_for_visit(changes):
    if "period_minutes" in changes:
        changes |= {"start": "00:00", "end": "24:00", "scenarios": 1}
    checked = simopt.validate(desk(**changes), random_plans=4, time_limit=0)
    assert checked.ok, checked.summary()
    assert min(checked.jobs_compared, checked.shortcuts.compared, checked.measures.compared) > 0


def test_simulator_of_teams_that_ignores_priorities_is_caught():
    def in_turn(network, scenarios, levels):
        lines = tuple(replace(line, priority=1) for line in network.lines)
        return fast_engine(replace(network, lines=lines), scenarios, levels)

    checked = simopt.validate(desk(), simulator=in_turn, time_limit=0)
    assert not checked.ok
    assert "The first to differ" in checked.summary()
