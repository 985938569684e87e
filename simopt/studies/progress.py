"""A progress bar on stderr."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress_bar(label: str, done: int, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Yield the function to call after each step. A log file gets a line now and then."""
    console = Console(stderr=True, markup=False, highlight=False, quiet=not shown)
    live = shown and (console.is_terminal or console.is_jupyter)
    columns = TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn()
    bar = Progress(
        *columns, TimeRemainingColumn(), console=console, disable=not live, redirect_stdout=False
    )
    task = bar.add_task(label, total=total, completed=done)

    printed = time.monotonic()

    def step() -> None:
        nonlocal done, printed
        done += 1
        bar.advance(task)
        if not live and (done == total or time.monotonic() - printed > _SECONDS_BETWEEN_LINES):
            printed = time.monotonic()
            console.print(f"{label} {done}/{total}")

    if not live:
        yield step
        return
    with bar:
        yield step
