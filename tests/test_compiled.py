import errno
import importlib.util
import itertools
import sys

import numba
import pytest
from numba.core.caching import CacheImpl, IndexDataCacheFile
from numba.experimental import jitclass

import simopt._compiled

SOURCE = "from simopt._compiled import compiled\n@compiled\ndef scaled(x):\n    return x * {}\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Call a tiny compiled function as a new process would, and say whether it was cached."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "tiny.py").write_text(SOURCE.format(2))

    def run():
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.scaled(21), "cached" if module.scaled.stats.cache_hits else "compiled"

    return run


def with_zeroed_machine_code(data):
    """The file is still a valid pickle, which LLVM would crash on."""
    at = data.index(b"\x7fELF") + 16
    return data[:at] + bytes(400) + data[at + 400 :]


DAMAGE = [lambda _: b"", lambda data: data[: len(data) // 2], lambda _: b"garbage" * 9]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [*itertools.product(["nbi", "nbc"], DAMAGE), ("nbc", with_zeroed_machine_code)],
)
def test_a_damaged_cache_costs_one_compilation(suffix, damage, start, tmp_path):
    start()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(42, "compiled"), (42, "cached")]


def test_a_cache_that_can_be_neither_read_nor_replaced_is_done_without(start, tmp_path):
    start()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert start() == (42, "compiled")


def test_a_disk_that_fills_between_index_and_data_serves_no_old_code(start, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start()
    (tmp_path / "tiny.py").write_text(SOURCE.format(10))
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [start(), start()] == [(210, "compiled")] * 2


def test_with_no_folder_for_a_cache_compiling_is_announced_once(start, monkeypatch, caplog):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    simopt._compiled._announce.cache_clear()
    caplog.set_level("INFO", "simopt")
    assert [start(), start()] == [(42, "compiled")] * 2
    assert caplog.text.count("Compiling") == 1


def test_a_users_own_jitclass_compiles_and_is_not_announced(caplog):
    @jitclass([("count", numba.int64)])
    class Tally:
        def __init__(self, count):
            self.count = count

    caplog.set_level("INFO", "simopt")
    assert Tally(3).count == 3
    assert not caplog.text
