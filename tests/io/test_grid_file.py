import pytest

from simopt import InputError
from simopt.io.grid_file import read_grid


def test_paths_are_relative_to_the_grid_file(tmp_path):
    (tmp_path / "home.toml").write_text('model = "nursing-home"\nscenarios = 1\nmax_hours = 40')
    (tmp_path / "t.csv").write_text("Client ID,Request,Expected service time\n1A,7:00:00,5\n")
    path = tmp_path / "grid.toml"
    path.write_text('study = "home.toml"\nfresh = 0\n[grid]\ntimetable = ["t.csv", "none.csv"]')
    table = read_grid(path).run()
    assert table["status"].tolist() == ["optimal", "failed"]
    assert table["hours"][0] <= 40
    assert str(tmp_path / "none.csv") in table["reason"][1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[grid]\nseed = [1]", 'study = "nursing-home"'),
        ('study = "airport"', "grid: this key is required"),
        ('study = "airport"\ngrid = 3', "grid: 3 is not allowed"),
        ('study = "airport"\n[grids]', 'Did you mean "grid"'),
        ('study = "airprot"\n[grid]', 'Did you mean "airport"'),
        ('study = "airport"\n[grid]\nsed = [1]', 'Did you mean "seed"'),
        ('study = "airport"\n[grid]\nseed = [-1]', "no run is valid. seed"),
        ('format = 2\nstudy = "airport"\n[grid]', "Upgrade"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    path = tmp_path / "grid.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=message) as raised:
        read_grid(path).run()
    assert str(raised.value).startswith(str(path))
