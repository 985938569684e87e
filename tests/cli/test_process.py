import sys

import pytest

MODEL = """
from waiting_room import MINUTES

print("loaded")

def clinic(env, teams, scenario):
    print("called")
    def patient(arrival):
        yield env.timeout(arrival)
        with teams["nurse"].request() as turn:
            yield turn
            yield env.timeout(MINUTES)

    for arrival in (0, 10, 70):
        env.process(patient(arrival))
"""
STUDY = """
start = "08:00"
end = "10:00"
scenarios = 2
hourly_cost = 25
waiting_cost = 1
monotone = true
teams = [{ name = "nurse" }]
"""
PROCESS = ("--process", "queue.py:clinic")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text(MODEL)
    (tmp_path / "waiting_room.py").write_text("MINUTES = 30")
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "grid.toml").write_text(
        'study = "study.toml"\nfresh = 2\n[grid]\nhourly_cost = [5]'
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", sys.path.copy())


def test_commands_give_the_values_worked_out_by_hand(cli, tmp_path):
    # With one nurse the second patient waits 20 minutes, which a second nurse at 5 would save.
    solved = cli("solve", "study.toml", *PROCESS, "--json", "--fresh", 2).json
    assert (solved["status"], solved["objective"]) == ("optimal", 70)
    assert (
        cli("evaluate", "study.toml", *PROCESS, "--levels", "2,1", "--json").json["objective"] == 75
    )
    assert cli("study", "grid.toml", *PROCESS, "--out", "runs", "--workers", 2).code == 0
    assert ",optimal,15.0," in (tmp_path / "runs" / "runs.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--process", "queue.py"], "FILE.py:FUNCTION"),
        (["--process", "other.py:clinic"], "no such file"),
        (["--process", "queue.py:clinik"], 'Did you mean "clinic"'),
        (["--set", 'process="queue.py:clinic"'], "A file cannot name one"),
        ([], "add --process"),
    ],
)
def test_only_the_flag_runs_code_and_its_faults_are_named(flags, said, cli):
    ran = cli("solve", "study.toml", *flags)
    assert (ran.code, len(ran.err.removeprefix("loaded\n").splitlines())) == (2, 1)
    assert said in ran.err
