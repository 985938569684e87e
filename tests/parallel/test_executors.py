import os
import socket
import sys

import pytest

from simopt import InputError, SimoptError
from simopt.parallel.executors import open_executor


@pytest.mark.parametrize(("workers", "here"), [(1, True), (2, False)])
def test_lambdas_run_and_their_errors_reach_the_caller(workers, here):
    with open_executor(workers, None) as executor:
        assert list(executor.map(lambda x: x * x, range(3))) == [0, 1, 4]
        assert (executor.submit(os.getpid).result() == os.getpid()) == here
        assert isinstance(executor.submit(lambda: 1 / 0).exception(), ZeroDivisionError)


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"simopt-benders\[dask\]"), open_executor(None, "unused"):
        pass


def test_an_empty_address_starts_no_cluster():
    with pytest.raises(InputError, match="empty"), open_executor(None, " "):
        pass


def test_a_port_with_no_scheduler_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("simopt.parallel.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler"), open_executor(None, address):
            pass


def test_losing_the_scheduler_ends_the_wait(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("simopt.parallel.cluster._CONNECT_SECONDS", 2)
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        n_workers=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, open_executor(None, cluster.scheduler_address) as executor:
        future = executor.submit(abs, -1)
        cluster.close()
        with pytest.raises(SimoptError, match="was lost"):
            future.result(60)
