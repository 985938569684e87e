import csv
import functools
import os
import threading
import time

import numpy as np
import pandas as pd
import pytest

import simopt
from simopt import InputError, staffing
from simopt.benders import Options
from simopt.models import NursingHome
from simopt.staffing import Target

HOME = NursingHome.small(scenarios=2)
GRID = {"max_hours": [12, 15], "seed": np.array([1, 2]), "cuts": "local"}


@functools.cache
def excuse():
    return "no luck"


class Unruly(NursingHome):
    """Its name says how it misbehaves. No worker can import this file."""

    def sample(self, count=None, seed=None):
        if self.name == "raises":
            raise ZeroDivisionError(excuse())
        if self.name == "dies":
            os._exit(3)
        if self.name == "hangs":
            time.sleep(600)
        if self.name == "threads":
            raise RuntimeError(os.environ["OMP_NUM_THREADS"], os.environ["OPENBLAS_NUM_THREADS"])
        return super().sample(count, seed)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    return out, simopt.run_study(HOME, GRID, out, fresh=20, workers=1)


def test_each_row_is_what_a_lone_solve_gives(finished):
    _, table = finished
    assert table[["max_hours", "seed"]].values.tolist() == [[12, 1], [12, 2], [15, 1], [15, 2]]
    for row in table.itertuples():
        model = HOME.replace(max_hours=row.max_hours, seed=row.seed)
        alone = staffing.solve(model, model.sample(), Options(cuts="local"))
        assert (row.status, row.objective, row.result_cuts) == (
            "optimal",
            alone.objective,
            alone.cuts,
        )
        # Whatever its seed, each plan is scored on the same days.
        days = HOME.fresh(20)
        assert row.fresh_objective == staffing.evaluate(model, alone.plan, days).objective.mean


def test_the_csv_loses_no_digits(finished):
    out, table = finished
    written = pd.read_csv(out / "runs.csv", converters={"fresh_objective": float})
    assert list(written) == list(table)
    assert written["fresh_objective"].tolist() == table["fresh_objective"].tolist()
    assert written["result_cuts"].dtype == np.int64


def test_a_finished_study_is_served_from_its_store(finished):
    out, table = finished
    # The timings are equal too, which no second solve's would be.
    pd.testing.assert_frame_equal(simopt.run_study(HOME, GRID, out, fresh=20), table)


def test_a_run_that_raises_dies_or_hangs_is_a_row_and_the_rest_go_on(tmp_path, finished):
    names = ["raises", "threads", "dies", "=1+1", "hangs"]
    model = Unruly.small(scenarios=2)
    table = simopt.run_study(model, {"name": names}, tmp_path, timeout=6, workers=1)
    assert table["status"].tolist() == ["failed", "failed", "failed", "optimal", "timeout"]
    raised, threads, died, _, hung = table["reason"]
    assert raised == "ZeroDivisionError: no luck"
    assert threads == "RuntimeError: ('1', '1')"
    assert "died with EXIT(3)" in died
    assert "after 6 seconds" in hung
    assert len(list((tmp_path / "runs").iterdir())) == 1
    with (tmp_path / "runs.csv").open(newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)][3] == "'=1+1"


def test_points_that_cannot_run_are_rows_and_confidence_is_honoured():
    target = Target(share=0.5, minutes=5, over="horizon", floor=0)
    model = HOME.replace(targets=[target], max_hours=None)
    grid = {"confidence": [None, 0.9], "targets": {"1": {"share": [0.8, 2]}}}
    table = simopt.run_study(model, grid, fresh=0, workers=1)
    assert table["status"].tolist() == ["optimal", "failed"] * 2
    assert "share" in table["reason"][1]
    assert table["confirmed"].isna().tolist() == [True, True, False, True]


def test_a_model_that_cannot_be_sent_is_a_row():
    lock = threading.Lock()

    class Locked(NursingHome):
        def notes(self):
            return [str(lock)]

    assert "pickle" in simopt.run_study(Locked.small(), {})["reason"][0]


@pytest.mark.parametrize(
    ("grid", "more", "message"),
    [
        ({"max_hour": [1]}, {}, 'Did you mean "max_hours"'),
        ({"seed": []}, {}, "seed has no values"),
        ({"max_hours": [-1]}, {}, "no run is valid. max_hours"),
        ({"seed": range(10**12)}, {}, "more than 100,000 runs"),
        ({}, {"workers": 0}, "workers: 0"),
        ({}, {"workers": 2, "scheduler": "unused"}, "not both"),
        ({}, {"timeout": -1}, "timeout"),
    ],
)
def test_bad_input_is_refused_before_any_run(grid, more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        simopt.run_study(HOME, grid, tmp_path / "out", **more)
    assert not (tmp_path / "out").exists()
