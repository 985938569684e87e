"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Study = Annotated[
    str,
    Argument(
        metavar="STUDY",
        help="A TOML file, or a shipped study such as nursing-home, airport or contact-centre.",
    ),
]
ScenarioCount = Annotated[
    int | None, Option("--scenarios", metavar="N", help="The number of scenarios.")
]
Seed = Annotated[int | None, Option("--seed", metavar="K", help="The seed to draw them with.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the study. May be repeated."),
]
Process = Annotated[
    str | None,
    Option("--process", metavar="FILE.py:FUNCTION", help="Run this SimPy model of your own."),
]
JobsFile = Annotated[
    Path | None,
    Option(
        "--jobs",
        metavar="FILE",
        help="Use these scenarios: a table of scenario, release, duration and maybe deadline.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Solver = Annotated[
    str,
    Option(
        "--solver", metavar="auto|scip|gurobi", help="auto is Gurobi if fully licensed, else SCIP."
    ),
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Stop after so many seconds.")
]
Threads = Annotated[
    int | None, Option("--threads", metavar="N", help="Threads to use. Default: one a core.")
]
