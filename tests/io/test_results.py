import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from help_desk import HelpDesk

import simopt
from simopt.io.results import as_json
from simopt.models import NursingHome

FORMAT_1 = Path(__file__).parent / "data" / "result-format-1.json"


def saved(result, folder):
    (folder / "result.json").write_text(as_json(result))
    return folder


@pytest.mark.parametrize(
    "model",
    [
        HelpDesk(confidence=0.99, current_levels=4, shift_hours=(1, 2), max_hours=19),
        NursingHome.small(),
        NursingHome.small(max_hours=1),
    ],
    ids=["everything", "one scenario", "infeasible"],
)
def test_result_is_read_back_whole_from_strict_json(model, tmp_path):
    result = simopt.solve(model, fresh=20)
    json.loads(as_json(result), parse_constant=pytest.fail)
    again = simopt.load_result(saved(result, tmp_path))
    assert again == result
    assert again.summary() == result.summary()
    if result.fresh:
        assert np.array_equal(again.fresh.by_scenario, result.fresh.by_scenario)


def test_saved_result_holds_what_it_takes_to_repeat_it(tmp_path):
    home = NursingHome.small(max_hours=18)
    first = simopt.solve(home, home.sample(3, seed=8), fresh=0, cuts="local")
    loaded = simopt.load_result(saved(first, tmp_path))
    again = simopt.solve(loaded.study(), fresh=0, **loaded.inputs.options)
    assert again.inputs.sample_sha256 == first.inputs.sample_sha256
    assert again.inputs.options["cuts"] == "local"
    assert again.objective == first.objective
    assert loaded.inputs.versions["numpy"] == np.__version__
    assert simopt.solve(home, fresh=0).inputs.sample_sha256 != first.inputs.sample_sha256


def test_study_with_a_data_file_is_hashed_and_can_be_rebuilt(tmp_path):
    model = simopt.load_study("call-centre", scenarios=3)
    loaded = simopt.load_result(saved(simopt.solve(model, fresh=0, time_limit=0), tmp_path))
    (log,) = model.data_files()
    assert loaded.inputs.data_sha256 == {str(log): hashlib.sha256(log.read_bytes()).hexdigest()}
    assert loaded.study().fingerprint() == model.fingerprint()


def test_stored_file_of_format_1_still_loads_and_makes_a_report(tmp_path):
    keys, result = json.loads(FORMAT_1.read_text()), simopt.load_result(FORMAT_1)
    assert list(result.levels) == keys["levels"]
    assert result.fresh.objective.mean == keys["fresh"]["objective"]
    assert result.confirmation.confirmed == keys["confirmation"]["confirmed"]
    assert [each.name for each in result.baselines] == [each["name"] for each in keys["baselines"]]
    result.save(tmp_path)
    assert keys.keys() <= json.loads((tmp_path / "result.json").read_text()).keys()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_that_a_windows_shell_redirected_is_read(encoding, tmp_path):
    (tmp_path / "result.json").write_text(FORMAT_1.read_text(), encoding=encoding)
    assert simopt.load_result(tmp_path) == simopt.load_result(FORMAT_1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2 .* Upgrade simopt"),
        (lambda text: text[:500], "valid JSON"),
        (lambda text: "[" * 100_000, "valid JSON"),
        (lambda text: "[1, 2]", "states no format"),
        (lambda text: text.replace('"status"', '"state"'), "status: Field required"),
    ],
)
def test_file_that_cannot_be_read_gets_a_message(spoil, message, tmp_path):
    (tmp_path / "result.json").write_text(spoil(FORMAT_1.read_text()))
    with pytest.raises(simopt.InputError, match=message):
        simopt.load_result(tmp_path)


def test_folder_without_a_result_gets_a_message(tmp_path):
    with pytest.raises(simopt.InputError, match=r"result\.json: cannot be read"):
        simopt.load_result(tmp_path)
