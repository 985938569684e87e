"""The list of commands."""

import importlib
import logging
import sys
from typing import Annotated

import typer

from simopt._version import __version__

# Each is a function in the module of the same name.
_COMMANDS = (
    "init",
    "solve",
    "evaluate",
    "sample",
    "frontier",
    "validate",
    "compare",
    "study",
    "gap",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in _COMMANDS:
    app.command(_name)(getattr(importlib.import_module(f"simopt.cli.{_name}"), _name))


class _Notes(logging.Handler):
    """Writes to whatever stderr is at the time, so that a live line can redirect it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


_NOTES = _Notes()


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simopt {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Find the provably best staffing plan for a simulated queue."""
    logger = logging.getLogger("simopt")
    logger.addHandler(_NOTES)
    logger.setLevel(logging.INFO)
