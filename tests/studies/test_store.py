import pickle
from dataclasses import replace

import pytest

from simopt import InputError, SimoptError
from simopt.benders import Options
from simopt.models import NursingHome
from simopt.staffing import Staffing
from simopt.studies.dispatchers import local_dispatcher
from simopt.studies.own_code import packed
from simopt.studies.row import Row
from simopt.studies.run import Run
from simopt.studies.store import RunStore

RUN = Run(NursingHome.small(), Options(), 10, 1)
SCRIPT = """
from simopt.models import NursingHome
KINDS = {"a", "b"}
RATE = 2
def factor():
    return RATE + len(KINDS)
class Mine(NursingHome):
    @property
    def cost_per_hour(self):
        return factor() * 3
unrelated = 7
"""


def with_timetable(path, minutes):
    rows = "".join(f"{k}A,7:00:00,{minutes}\n" for k in range(8))
    path.write_text(f"Client ID,Request,Expected service time\n{rows}")
    return replace(RUN, model=RUN.model.replace(timetable=path))


def key_of(script):
    names = {"__name__": "__main__"}
    exec(script, names)
    return replace(RUN, model=names["Mine"].small()).key()


def test_every_input_changes_the_key():
    changes = [
        {},
        {"model": RUN.model.replace(seed=2)},
        {"options": Options(gap=0.1)},
        {"fresh": 11},
        {"fresh_seed": 2},
        {"version": "99"},
    ]
    assert len({replace(RUN, **change).key() for change in changes}) == len(changes)


def test_the_contents_of_a_data_file_change_the_key(tmp_path):
    keys = [with_timetable(tmp_path / "t.csv", minutes).key() for minutes in (5, 6, 5)]
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.parametrize(
    "edit", [("* 3", "* 4"), ("RATE = 2", "RATE = 5"), ("RATE +", "RATE -"), ('"b"', '"b", "c"')]
)
def test_editing_a_users_model_or_what_it_uses_changes_the_key(edit):
    assert key_of(SCRIPT.replace(*edit)) != key_of(SCRIPT)


def test_editing_the_rest_of_a_script_keeps_the_key():
    assert key_of("\n\n" + SCRIPT.replace("= 7", "= 8")) == key_of(SCRIPT)


def test_a_packed_run_ignores_the_workers_disk(tmp_path):
    run = with_timetable(tmp_path / "t.csv", 20)
    expected = run().objective
    work = packed(replace(run, model=run.model.loaded()), run.model)
    with_timetable(tmp_path / "t.csv", 40)
    assert pickle.loads(work)().objective == expected
    (tmp_path / "t.csv").unlink()
    assert pickle.loads(work)().objective == expected


def test_data_that_changes_during_a_study_is_not_run_under_its_old_key(tmp_path):
    key = with_timetable(tmp_path / "t.csv", 5).key()
    with local_dispatcher(1) as engine:
        [(_, row)] = engine.rows([(key, with_timetable(tmp_path / "t.csv", 6))], None)
    assert not row.finished
    assert "changed while the study ran" in row.reason


def test_a_run_cut_short_by_ctrl_c_gives_no_row(monkeypatch):
    cut_short = Staffing(status="feasible", interrupted=True)
    monkeypatch.setattr("simopt.studies.run.solve_study", lambda *_: (cut_short, None))
    with pytest.raises(SimoptError, match="interrupted"):
        RUN()


def test_a_worker_of_another_release_refuses_the_run():
    with pytest.raises(SimoptError, match="same release"):
        replace(RUN, version="99")()


@pytest.mark.parametrize("damage", [b"", b'{"format": 1', b"[]", b"\xff", b'{"format": 1}'])
def test_a_damaged_run_counts_as_not_done(tmp_path, damage):
    store, row = RunStore(tmp_path), Row(status="optimal", objective=0.1 + 0.2)
    store.put("k", row)
    assert store.get("k") == row
    (tmp_path / "k.json").write_bytes(damage)
    assert store.get("k") is None


def test_a_run_from_a_newer_release_is_refused(tmp_path):
    (tmp_path / "k.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2 is newer"):
        RunStore(tmp_path).get("k")


def test_infeasible_that_a_release_found_below_its_own_maximum_is_not_reused(tmp_path):
    store, row = RunStore(tmp_path), Row(status="infeasible")
    store.put("new", row)
    (tmp_path / "old.json").write_text(
        '{"format": 1, "key": "old", "row": {"status": "infeasible"}}'
    )
    found = [store.get(key, has_maximum) for key in ("new", "old") for has_maximum in (True, False)]
    assert found == [row, row, row, None]
