"""Studies whose periods depend on many others, against every plan of six periods."""

import itertools
from unittest import mock

import numpy as np
import pytest
from brute_force import Given
from tiny.checks import EVERY_SHORTCUT

from simopt import staffing
from simopt.benders import Options, Plan
from simopt.benders.annealing import anneal
from simopt.benders.cuts.failures import add_failure_cuts
from simopt.benders.effort import Effort
from simopt.benders.master import Master
from simopt.benders.search import Search
from simopt.queueing import Horizon, Jobs, Queue, QueueMeasure, Scenarios, Simulator, Statistic
from simopt.staffing.solving.formulation import Formulation

PLANS = np.array(list(itertools.product(range(1, 5), repeat=6)))
GOALS = [
    {"targets": [{"share": 0.7, "minutes": 80}]},
    {"targets": [{"share": 0.9, "minutes": 300}]},
    {"targets": [{"kind": "mean-wait", "minutes": 50}]},
    {"targets": [{"share": 0.8, "minutes": 80, "over": "day"}]},
    {"targets": [{"kind": "longest-wait", "share": 0.7, "minutes": 150, "over": "day"}]},
    {"targets": [{"kind": "longest-queue", "share": 0.7, "jobs": 2, "over": "day"}]},
    {"waiting_cost": 0.02},
    {"waiting_cost": 0.01, "cvar": 0.75},
]


def long_jobs(rng, count=12):
    """Thirds of a period make ties, and sevenths of a minute are rounded anew in each lap."""

    def day():
        release = np.sort(rng.choice(18, rng.integers(4, 11)) * 80 + rng.choice([0, 1 / 7]))
        return Jobs(release, rng.choice([0, 80, 80 - 1 / 7, 240, 400, 1e3 / 3], len(release)))

    return Scenarios.of(day() for _ in range(count))


def objectives(form):
    """Return each plan's objective, or infinity, from whole runs alone."""
    search = Search(form.problem, form.simulation, Options())
    rules, found = search.rules, np.full(len(PLANS), np.inf)
    for k, levels in enumerate(PLANS):
        if not form.problem.bundles or is_supplied(levels.tolist()):
            values = search.oracle.truth(levels)[0]
            over = rules.row_measures @ values > rules.row_high + 1e-9
            if not (rules.over_limit(values).any() or over.any()):
                found[k] = 4 * levels.sum() + rules.weight @ values
    return found


def is_supplied(levels):
    """Whether shifts of two periods, which wrap round, can give these levels."""
    for last in range(5):
        starts = list(itertools.accumulate(levels, lambda before, y: y - before, initial=last))
        if min(starts) >= 0 and starts[-1] == last:
            return True
    return False


@pytest.mark.parametrize("seed", range(24))
def test_optimum_is_that_of_trying_every_plan(seed):
    rng, repeats = np.random.default_rng(seed), seed % 3 > 0
    keys = {"period_minutes": 240, "min_level": 1, "max_level": 4, "repeats": repeats}
    model = Given(**keys, **GOALS[seed % 8], shift_hours=[8] * (seed >= 16))
    sample = long_jobs(rng)
    found = objectives(Formulation.of(model, sample, Options(narrowing=False)))
    for effort in (Effort(), EVERY_SHORTCUT):
        with (
            mock.patch("simopt.benders.search.Effort", lambda effort=effort: effort),
            mock.patch("simopt.staffing.solving.steps.best_of_equals", lambda *given: given[-1]),
        ):
            ours = staffing.solve(model, sample)
        assert ours.status == ("optimal" if found.min() < np.inf else "infeasible")
        assert (ours.objective or np.inf) == pytest.approx(found.min())


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_annealing_reaches_the_optimum_from_the_dearest_plan(seed):
    model = Given(period_minutes=240, min_level=1, max_level=4, max_change=2, **GOALS[seed])
    form = Formulation.of(model, long_jobs(np.random.default_rng(seed)), Options(narrowing=False))
    search = Search(form.problem, form.simulation, Options())
    search.adopt(Plan((4,) * 6, ()))
    anneal(search, 300)
    is_smooth = np.abs(PLANS - np.roll(PLANS, 1, axis=1)).max(axis=1) <= 2
    assert search.best.objective == objectives(form)[is_smooth].min() < 96


@pytest.mark.parametrize("repeats", [False, True])
def test_stages_add_up_to_no_more_than_a_whole_run(repeats):
    kinds = [(each, minutes) for each in list(Statistic)[:6] for minutes in (0, 2, 80, 300)]
    measures = [QueueMeasure(each, t, t + 1, minutes) for t in range(6) for each, minutes in kinds]
    centred = np.arange(len(measures)).reshape(6, -1).tolist()
    is_late, moved = np.array([m.statistic == Statistic.LATE for m in measures]), 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        simulator = Simulator(Queue(Horizon(240, 6), repeats=repeats), long_jobs(rng), measures)
        stages, counted = simulator.stages(), np.arange(seed % 3, 12)
        route = stages.route(centred, counted)
        moved += route[0][0] != 0
        for plan in rng.integers(0, 4, (6, 6)):
            states, total = stages.first(plan), np.zeros((len(measures), 12))
            for stage, (period, adding) in enumerate(route):
                states, values, _ = stages.advance(stage, states, np.zeros(1, int), plan[[period]])
                total[adding] += values[0]
            whole = simulator.run(plan)
            assert (total <= whole + 1e-7).all(), seed
            assert repeats or np.array_equal(total[is_late][:, counted], whole[is_late][:, counted])
    assert (moved > 10) == repeats


def test_a_failure_cut_counts_only_scenarios_that_fail():
    counted = 0
    for seed in range(6):
        model = Given(period_minutes=240, min_level=1, max_level=4, **GOALS[4 + seed % 2])
        form = Formulation.of(model, long_jobs(np.random.default_rng(seed)), Options())
        search = Search(form.problem, form.simulation, Options())
        master = Master(search, search.rules.box)
        [(whole, columns)], before = master.failures.items(), master.model.rows
        add_failure_cuts(search, master)
        cuts, low = master.model.matrix()[before:], master.model.sides()[0, before:]
        for plan in PLANS[::13]:
            values = np.zeros(master.model.columns)
            for j, level in enumerate(plan):
                values[master.at_least(j, np.arange(2, level + 1))] = 1
            counted += (cuts @ values < low).any()
            values[columns] = search.oracle.truth(plan)[1][whole]
            assert (cuts @ values >= low).all(), seed
    assert counted > 1000
