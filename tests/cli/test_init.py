import re

import pytest

import simopt


def test_new_study_solves_as_it_stands(cli, tmp_path):
    assert cli("init", tmp_path / "new desk").code == 0
    ran = cli("solve", tmp_path / "new desk", "--scenarios", 5, "--fresh", 5, "--json")
    assert (ran.code, ran.json["status"]) == (0, "optimal")


def test_every_key_that_is_commented_out_can_be_used(cli, tmp_path):
    cli("init", tmp_path)
    study = tmp_path / "study.toml"
    text = study.read_text()
    keys = re.findall(r"^#(\w+) =", text, re.MULTILINE)
    assert len(keys) > 5
    for key in keys:
        study.write_text(text.replace(f"#{key} =", f"{key} ="))
        model = simopt.load_study(study)
        assert key in model.model_fields_set | model.demand[0].model_fields_set
        assert len(model.sample(1).jobs) > 0


@pytest.mark.parametrize("name", ["study.toml", "calls.csv"])
def test_init_never_overwrites(name, cli, tmp_path):
    (tmp_path / name).write_text("mine")
    assert cli("init", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_folder_that_is_a_file_gets_one_line(cli, tmp_path):
    (tmp_path / "file").touch()
    ran = cli("init", tmp_path / "file")
    assert (ran.code, len(ran.err.splitlines())) == (2, 1)
