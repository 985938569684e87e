"""Real processes and a real cluster, killed as scripts/benchmark_studies.py kills them."""

import runpy
import signal
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "benchmark_studies.py"
script = SimpleNamespace(**runpy.run_path(str(SCRIPT)))
RUNS = 16


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return script.write_grid(tmp_path_factory.mktemp("grid"), RUNS, 2)


@pytest.fixture(scope="module")
def uninterrupted(grid):
    study = script.Study(grid, grid.parent / "whole", ("--workers", "1"))
    return study.finish(study.start())


def check(resumed, uninterrupted):
    assert RUNS // 2 <= resumed.stored_at_kill < RUNS
    assert resumed.redone == 0
    assert set(resumed.table["status"]) == {"optimal"}
    pd.testing.assert_frame_equal(resumed.table, uninterrupted)


def test_a_killed_study_resumes_to_the_same_table(grid, uninterrupted, tmp_path):
    study = script.Study(grid, tmp_path, ("--workers", "2"))
    check(script.kill_and_resume(study, RUNS), uninterrupted)


def test_so_does_one_on_a_cluster_that_loses_a_worker(grid, uninterrupted, tmp_path):
    pytest.importorskip("distributed")
    with script.loopback_cluster() as client:
        workers = set(client.nthreads())
        study = script.Study(grid, tmp_path, ("--scheduler", client.scheduler.address))
        check(script.kill_and_resume(study, RUNS, client), uninterrupted)
        assert len(workers & set(client.nthreads())) == 1


def test_ctrl_c_keeps_the_finished_runs_and_says_how_to_resume(grid, tmp_path):
    study = script.Study(grid, tmp_path, ("--workers", "1"))
    process = study.start()
    study.wait_for(process, 1)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "same command to resume" in errors
    assert "Traceback" not in errors
    assert all(b'"optimal"' in run for run in study.stored().values())
