import csv

import simopt


def test_table_holds_every_digit_of_the_sample(cli, tmp_path):
    path = tmp_path / "jobs.csv"
    ran = cli("sample", "airport", "--scenarios", 2, "--seed", 4, "--out", path, "--json")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    jobs = simopt.load_study("airport").sample(2, seed=4).jobs
    for name in ("release", "duration", "deadline"):
        assert [float(row[name]) for row in rows] == getattr(jobs, name).tolist()
    assert (ran.json["scenarios"], ran.json["jobs"]) == (2, 4320)


def test_sample_never_overwrites_a_file_that_it_reads(cli, tmp_path):
    study = tmp_path / "home.toml"
    study.write_text('model = "nursing-home"')
    assert cli("sample", study, "--out", study).code == 2
    assert study.read_text() == 'model = "nursing-home"'


def test_a_warning_on_the_data_comes_first(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time,minutes\n09:00,3\n")
    (tmp_path / "b.csv").write_text("time,seconds\n09:00,0.25\n")
    entries = (f'[[demand]]\nkind = "log"\nfile = "{name}.csv"\n' for name in "ab")
    (tmp_path / "study.toml").write_text("".join(entries))
    ran = cli("sample", tmp_path / "study.toml", "--out", tmp_path / "jobs.csv")
    assert ran.err.startswith("Warning: b.csv: its jobs take only 0.25 seconds")
    assert ran.out.splitlines()[0] == ran.err.splitlines()[0]
