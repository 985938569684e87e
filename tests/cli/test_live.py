import io
import sys

from simopt.benders import Progress
from simopt.cli.live import ProgressLine, live_line


def test_log_gets_the_first_plan_and_then_a_line_every_five_seconds(capsys):
    now = [0.0]
    line = ProgressLine(lambda: now[0])
    for tenth in range(120):
        now[0] = tenth / 10
        line.log(Progress("search", None if tenth < 10 else 200.0, 150.0, now[0]))
    figures = "incumbent 200.00  bound 150.00  gap 25.00%  (search)"
    assert capsys.readouterr().err.splitlines() == [f"{s} s  {figures}" for s in (1, 6, 11)]


def test_terminal_gets_one_line_that_is_redrawn_and_then_cleared(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with live_line() as listener:
        listener(Progress("[bold]search", 200.0, 150.0, 0.0))
    assert "gap 25.00%  ([bold]search)" in terminal.getvalue()
    assert terminal.getvalue().endswith("\x1b[2K")
