"""Programs written against a release keep working, and the files that it stored still open."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import release

import simopt

RELEASES = sorted((Path(__file__).parent / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def record(request, tmp_path, monkeypatch):
    """Work in a copy of one release's files."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))
    return json.loads(Path("record.json").read_text())


def accepts_every_old_call(new, old):
    by_position = [name.strip("=") for name in old if not name.startswith("*")]
    if [name.strip("=") for name in new[: len(by_position)]] != by_position:
        return False
    was, now = ({name.strip("*="): name.endswith("=") for name in each} for each in (old, new))
    newly_required = [name for name in now if not now[name] and was.get(name, True)]
    return was.keys() <= now.keys() and not newly_required


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (["a", "b=", "c=", "*d="], True),
        (["a=", "b=", "e=", "*c="], True),
        (["b=", "a", "*c="], False),
        (["a", "b", "*c="], False),
        (["a", "*b=", "*c="], False),
        (["a", "b="], False),
        (["a", "b=", "*c=", "*d"], False),
    ],
)
def test_a_change_that_breaks_a_call_is_told_from_one_that_does_not(new, accepted):
    assert accepts_every_old_call(new, ["a", "b=", "*c="]) == accepted


@pytest.mark.usefixtures("record")
def test_every_public_name_argument_and_flag_is_still_there():
    now, broken = release.surface(), []
    for line in Path("surface.txt").read_text().splitlines():
        name, _, arguments = line.removesuffix(")").partition("(")
        old = arguments.split(", ") if arguments else []
        if name.startswith("simopt ") and set(old) <= set(now.get(name, ())):
            continue
        if name not in now or not accepts_every_old_call(now[name], old):
            broken.append(line)
    assert broken == []


def test_stored_study_and_seeded_solves_give_the_same_optimum_and_bound(record):
    assert release.solved("study.toml", {}, {}) == record["study"]
    for solve, recorded in zip(release.SOLVES, record["solves"], strict=True):
        status, *figures = release.solved(*solve)
        assert (status, figures) == (recorded[0], pytest.approx(recorded[1:], rel=1e-9)), solve


@pytest.mark.usefixtures("record")
def test_stored_result_opens_whole_and_can_be_solved_again():
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    result = simopt.load_result("result")
    result.save("again")
    assert holds(*(json.loads(Path(f, "result.json").read_text()) for f in ("again", "result")))
    again = simopt.solve(result.study(), fresh=0, **result.inputs.options)
    assert again.inputs.sample_sha256 == result.inputs.sample_sha256
    assert again.objective == pytest.approx(result.objective)


def test_stored_runs_are_reused_and_not_solved_again(record, monkeypatch):
    monkeypatch.setattr(np, "__version__", record["numpy"])
    monkeypatch.setattr("simopt.studies.study.local_dispatcher", lambda _: pytest.fail("solved"))
    stored = [pd.read_csv(f"{folder}/runs.csv") for folder in ("grid", "home")]
    for table, before in zip(release.run_grids(), stored, strict=True):
        assert table["seconds"].tolist() == pytest.approx(before["seconds"].tolist())


@pytest.mark.usefixtures("record")
def test_stored_calls_are_reused():
    resumed, afresh = release.optimised("calls.sqlite"), release.optimised("new.sqlite")
    assert (resumed.status, resumed.levels) == ("optimal", afresh.levels)
    assert resumed.reused > resumed.calls
