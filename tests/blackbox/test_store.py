import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

import simopt
from simopt import InputError
from simopt.blackbox.fingerprint import fingerprint
from simopt.blackbox.store import open_store

SCRIPT = """
import os, signal, sys
import simopt

calls = 0

def simulate(levels, day):
    global calls
    calls += 1
    if str(calls) == os.environ["DIE_AT"]:
        os.kill(os.getpid(), signal.SIGKILL)
    return sum(day["load"] / (1 + y) for y in levels) * ("a" in {"a", "b", "c"})

days = [{"load": load, "tags": {"x", "y", "z"}} for load in (8, 9, 10)]
result = simopt.optimise(simulate, [(0, 5)] * 3, days, costs=[1] * 3, store=sys.argv[1])
print(result.status, result.objective, result.reused)
"""


def simulate(levels, day, scale=1):
    return sum(scale * day / (1 + level) for level in levels)


def solve(store, function=simulate, days=(8, 10), **keys):
    return simopt.optimise(function, [(0, 5)] * 2, days, costs=[1, 1], store=store, **keys)


def test_killed_search_resumes_with_every_finished_call(tmp_path):
    def run(die_at):
        command = [sys.executable, "-c", SCRIPT, tmp_path / "calls.db"]
        env = os.environ | {"DIE_AT": str(die_at), "PYTHONHASHSEED": str(die_at)}
        return subprocess.run(command, env=env, capture_output=True, text=True)

    assert run(25).returncode == -signal.SIGKILL
    # Of the 24 calls that finished, two were repeats.
    assert run(0).stdout.split() == ["optimal", "15.0", "22"]


def test_budgets_add_up_to_the_uninterrupted_search(tmp_path):
    whole = solve(None)
    runs = [solve(tmp_path / "calls.db", max_calls=12) for _ in range(whole.calls // 10 + 1)]
    assert runs[0].status == "feasible"
    assert (runs[-1].status, runs[-1].levels) == ("optimal", whole.levels)
    assert runs[-1].reused + runs[-1].calls == whole.calls


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"days": (8, 11)}, "other scenarios"),
        ({"days": (10, 8)}, "other scenarios"),
        ({"function": partial(simulate, scale=2)}, "another simulation"),
        ({"version": "2"}, "another simulation"),
    ],
)
def test_store_is_never_served_for_other_calls_and_is_left_alone(tmp_path, change, words):
    solve(path := tmp_path / "calls.db", max_calls=8)
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        solve(path, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize("other", [("theirs", "days"), ("ours", "other days")])
@pytest.mark.parametrize("writer", [0, 1])
def test_empty_store_that_two_searches_open_goes_to_the_first_to_write(tmp_path, other, writer):
    path, names = tmp_path / "calls.db", [("ours", "days"), other]
    with open_store(path, *names[0]) as first, open_store(path, *names[1]) as second:
        winner, loser = (second, first) if writer else (first, second)
        winner.put((1,), 0, [5.0])
        with pytest.raises(InputError, match="its calls are for"):
            loser.get((1,))
        with pytest.raises(InputError, match="its calls are for"):
            loser.put((1,), 1, [7.0])
        winner.put((1,), 2, [6.0])
    with open_store(path, *names[writer]) as again:
        assert again.get((1,)) == {0: [5.0], 2: [6.0]}


def test_simulation_that_failed_at_once_can_be_mended_and_keep_its_file(tmp_path):
    with pytest.raises(ZeroDivisionError):
        solve(path := tmp_path / "calls.db", lambda *_: 1 / 0)
    assert solve(path, max_calls=8).status == "feasible"


def test_version_lets_the_code_change_but_not_its_results(tmp_path):
    solve(path := tmp_path / "calls.db", version="1", max_calls=8)
    assert solve(path, lambda y, day: simulate(y, day), version="1", max_calls=8).reused == 6
    with pytest.raises(InputError, match="has changed or is not repeatable"):
        solve(path, partial(simulate, scale=2), version="1")


@pytest.mark.parametrize(
    "content", [b"x", b"levels,cost\n" * 100, b"SQLite format 3\0" + bytes(200)]
)
def test_other_file_is_refused_and_left_alone(tmp_path, content):
    (path := tmp_path / "notes").write_bytes(content)
    with pytest.raises(InputError, match=r"notes: .*store of calls"):
        solve(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 2", "format 2"),
        ("PRAGMA application_id = 0", "not a store"),
        ("UPDATE calls SET outputs = '[1, '", "cannot be used"),
    ],
)
def test_newer_foreign_or_damaged_database_is_refused(tmp_path, statement, words):
    solve(path := tmp_path / "calls.db", max_calls=2)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)
    with pytest.raises(InputError, match=words):
        solve(path)


def test_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be used"):
        solve(tmp_path)


def defined(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["f"]


@dataclass
class Shop:
    rate: float

    def simulate(self, levels, day):
        return self.rate


@pytest.mark.parametrize(
    "make",
    [
        lambda k: defined(f"def f(y, d): return {k}"),
        lambda k: defined(f"RATES = {{'a': {k}}}\ndef f(y, d): return [RATES[a] for a in y]"),
        lambda k: defined(f"def g(): return {k}\ndef f(y, d): return g() + f(y, d)"),
        lambda k: defined(f"class C:\n def g(self): return {k}\ndef f(y, d): return C().g()"),
        lambda k: defined(f"import functools\n@functools.cache\ndef f(y, d): return {k}"),
        lambda k: lambda y, d: k,
        lambda k: Shop(k).simulate,
        lambda k: np.where(np.arange(5000) == 2500, k, 0),
        lambda k: pd.DataFrame({"name": ["a", "b"], "load": [1, k]}),
        lambda k: np.random.default_rng(k),
    ],
)
def test_fingerprint_follows_code_and_values_but_not_identity(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))
