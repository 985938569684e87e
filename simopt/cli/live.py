"""The line on stderr that follows a solve."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from simopt.benders import Progress

_SECONDS_BETWEEN_LINES = 5.0


class ProgressLine:
    """The latest state of a solve, as text."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._began = self._printed = clock()
        self._had_plan = False
        self._latest = Progress("starting", None, None, 0.0)

    def __str__(self) -> str:
        latest = self._latest
        figures = (
            ("incumbent", latest.objective, ",.2f"),
            ("bound", latest.bound, ",.2f"),
            ("gap", latest.gap, ".2%"),
        )
        shown = [f"{name} {'-' if x is None else format(x, spec)}" for name, x, spec in figures]
        return "  ".join([f"{self._clock() - self._began:.0f} s", *shown, f"({latest.stage})"])

    def note(self, progress: Progress) -> None:
        """Take in a new state."""
        self._latest = progress

    def log(self, progress: Progress) -> None:
        """Take in a new state. Print it if it has the first plan, or if a line is due."""
        first_plan = not self._had_plan and progress.objective is not None
        self._had_plan |= first_plan
        self.note(progress)
        if first_plan or self._clock() - self._printed >= _SECONDS_BETWEEN_LINES:
            self._printed = self._clock()
            print(self, file=sys.stderr, flush=True)


@contextmanager
def live_line() -> Iterator[Callable[[Progress], None]]:
    """Yield a listener that redraws one line on a terminal, and elsewhere prints a few."""
    line = ProgressLine()
    if not sys.stderr.isatty():
        yield line.log
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(str(line), no_wrap=True),
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
    ):
        yield line.note
