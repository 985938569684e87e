"""What holds of local processes and of a Dask cluster alike."""

import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import simopt
from simopt import InputError, SimoptError
from simopt.models import NursingHome
from simopt.parallel.executors import open_executor
from simopt.studies import estimate_gap


@contextmanager
def loopback_cluster(processes):
    distributed = pytest.importorskip("distributed")
    dask = pytest.importorskip("dask")
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            host="127.0.0.1",
            protocol="tcp",
            processes=processes,
            n_workers=1,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
    ):
        yield cluster


@pytest.fixture(scope="module", params=["local", "dask"])
def engine(request):
    if request.param == "local":
        yield {"workers": 2}
        return
    with loopback_cluster(processes=False) as cluster:
        yield {"scheduler": cluster.scheduler_address}


@pytest.fixture(scope="module")
def executor(engine):
    with open_executor(**engine) as opened:
        yield opened


def errors():
    """Made in a function, so that they are sent whole, as a script's classes are."""

    class Plain(Exception):
        pass

    class TwoArguments(Exception):
        def __init__(self, machine, hour):
            super().__init__(f"{machine} broke at {hour}")
            self.hour = hour

    class Reworded(Exception):
        def __init__(self, machine):
            super().__init__(f"{machine} broke")

    return [
        lambda: Plain("no luck"),
        lambda: TwoArguments("lathe", 9),
        lambda: Reworded("lathe"),
        lambda: FileNotFoundError(2, "No such file", "orders.csv"),
        lambda: TimeoutError("the user's own"),
        lambda: SystemExit(3),
    ]


def raising(make):
    def my_model(*_):
        raise make()

    return my_model


def shown(error):
    return "".join(traceback.format_exception(error))


@pytest.mark.parametrize("make", errors())
def test_an_exception_arrives_as_itself_with_its_traceback(make, executor):
    sent, got = make(), executor.submit(raising(make)).exception(60)
    assert (type(got), str(got), vars(got)) == (type(sent), str(sent), vars(sent))
    assert "in my_model" in shown(got)


@pytest.mark.parametrize("cannot_be", ["pickled", "unpickled"])
def test_an_exception_that_cannot_travel_arrives_as_text(cannot_be, executor):
    class Unreadable:
        def __reduce__(self):
            return int, ("not a number",)

    def make():
        error = ValueError("the lathe broke")
        error.part = threading.Lock() if cannot_be == "pickled" else Unreadable()
        return error

    got = executor.submit(raising(make)).exception(60)
    assert str(got) == "ValueError: the lathe broke"
    assert "in my_model" in shown(got)
    assert executor.submit(abs, -1).result(60) == 1


def test_a_simulation_that_cannot_be_sent_is_bad_input(engine):
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to a worker.*lock"):
        simopt.audit(lambda *_: lock.locked(), [(0, 2)], [1], **engine)


def test_a_simulation_that_crashes_is_reported(engine):
    with pytest.raises(SimoptError, match=r"process died with EXIT\(3\)"):
        simopt.audit(lambda *_: os._exit(3), [(0, 2)], [1], **engine)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def hanging(folder):
    def hang(*_):
        Path(folder, str(os.getpid())).touch()
        time.sleep(600)

    return hang


@contextmanager
def once_begun(folder, action):
    """Act when a call hangs, and afterwards wait for the end of its process."""

    def act():
        wait_until(lambda: os.listdir(folder))
        action()

    threading.Thread(target=act, daemon=True).start()
    yield
    wait_until(lambda: not any(map(is_running, os.listdir(folder))))


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def test_ctrl_c_ends_the_calls_under_way(engine, tmp_path):
    with once_begun(tmp_path, ctrl_c):
        assert simopt.optimise(hanging(tmp_path), [(0, 2)], [1], **engine).interrupted


def test_gap_reports_a_dask_worker_that_is_lost_too_often(tmp_path):
    hang, here = hanging(tmp_path), os.getpid()

    class Stuck(NursingHome):
        def sources(self):
            return super().sources() if os.getpid() == here else hang()

    with (
        loopback_cluster(processes=True) as cluster,
        once_begun(tmp_path, psutil.Process(cluster.workers[0].pid).kill),
        pytest.raises(SimoptError, match="Dask worker died"),
    ):
        estimate_gap(Stuck.small(), replications=2, fresh=2, scheduler=cluster.scheduler_address)


SCRIPT = """
import os
import workshop
from simopt.parallel.executors import open_executor

with open_executor(2) as executor:
    print(executor.submit(workshop.hours).result())
    print(executor.submit(os.getenv, "PYTHONSAFEPATH").result(), os.getenv("PYTHONSAFEPATH"))
"""


def test_workers_import_what_the_script_does_and_nothing_from_the_working_folder(tmp_path):
    (project := tmp_path / "project").mkdir()
    (project / "plan.py").write_text(SCRIPT)
    (project / "workshop.py").write_text("def hours(): return 7")
    for name in ("random", "queue", "signal"):
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('{name}.py was imported')")
    command = [sys.executable, project / "plan.py"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (ran.stdout.split(), ran.stderr) == (["7", "None", "None"], "")
