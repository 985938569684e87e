import pytest

import simopt
from simopt.models import Airport, NursingHome

HOME = 'model = "nursing-home"\n'


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("nursing-home", NursingHome(scenarios=100)),
        ("nursing-home-small", NursingHome.small()),
        ("airport", Airport(scenarios=100)),
    ],
)
def test_shipped_study_is_its_models_default(name, model):
    assert simopt.load_study(name).model_dump() == model.model_dump()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_study_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "study.toml"
    path.write_text(HOME + 'name = "Süd"\nstart = 08:00:00\n', encoding=encoding, newline="\r\n")
    assert simopt.load_study(path) == NursingHome(name="Süd", start="8:00")


def test_change_reaches_inside_a_list():
    changed = simopt.load_study("call-centre", **{"targets.1.share": 0.9})
    assert (changed.targets[0].share, changed.targets[0].seconds) == (0.9, 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HOME + "max_hour = 70", 'unknown key "max_hour". Did you mean "max_hours"?'),
        (HOME + "max_hours = -1", "max_hours: -1 is not allowed"),
        (HOME + "max_hours = nan", "max_hours: nan is not allowed"),
        (HOME + "max_hours = inf", "max_hours: inf is not allowed"),
        (HOME + "max_hours = true", "max_hours: True is not allowed"),
        (HOME + "min_level = 21", "min_level 21 is above max_level 20"),
        (HOME + "min_level = [1, 2]", "min_level: 2 levels were given, and a day has 16"),
        (HOME + "shift_hours = [4.5]", "4.5 hours is not a whole number of 60-minute periods"),
        (HOME + "shift_hours = [17]", "longer than the 16 open hours"),
        (HOME + "period_minutes = 40", "does not divide an hour"),
        (HOME + "days = 999", "the limit is 3,000"),
        (HOME + "scenarios = 1000000", "1 to 100,000"),
        (HOME + 'end = "25:00"', '"25:00" is not a time of day'),
        (HOME + "[[shifts]]\nhour = 4", 'shifts.1: unknown key "hour". Did you mean "hours"?'),
        (HOME + '[[shifts]]\nhours = 8\nstarts = ["16:00"]', "from 16:00 it does not lie within"),
        (HOME + "[[targets]]\nshare = 80\nseconds = 20", "targets.1: share: 80 is not allowed"),
        (HOME + "[[targets]]\nshare = 0.8", 'needs one of "seconds" and "minutes"'),
        (HOME + "format = 2", "format 2 is not one that this release reads"),
        (HOME + "max_hours = = 3", "line 2"),
        ('model = "nursing_home"', 'Did you mean "nursing-home"?'),
    ],
)
def test_bad_study_gets_one_line_and_exit_2(cli, tmp_path, text, message):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    ran = cli("solve", path)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert "bad.toml" in ran.err
    assert message in ran.err


def test_misspelt_shipped_name_gets_the_nearest(cli):
    ran = cli("solve", "airprot")
    assert (ran.code, 'Did you mean "airport"?' in ran.err) == (2, True)


def test_none_empties_a_list():
    assert simopt.load_study("nursing-home", shift_hours=None).all_shifts == ()
