"""What a release offers and what it stores, so that later ones can be held to it.

Run with a release installed, it writes that release's record:

    python tests/release.py tests/released/<commit>
"""

import importlib
import inspect
import json
import os
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import typer
from pydantic import BaseModel

import simopt
from simopt.cli.app import app
from simopt.io.grid_file import read_grid

MODULES = (
    "simopt",
    "simopt.benders",
    "simopt.benders.backends",
    "simopt.blackbox",
    "simopt.io.demand",
    "simopt.models",
    "simopt.queueing",
    "simopt.staffing",
    "simopt.staffing.fields",
    "simopt.studies",
    "simopt.validation",
)
STUDY = """format = 1
scenarios = 20
start = "08:00"
end = "12:00"
shift_hours = [2, 4]
current_levels = 4

[[targets]]
share = 0.8
minutes = 2

[[demand]]
kind = "log"
file = "calls.csv"

[[demand]]
kind = "counts"
file = "counts.csv"
durations = 3

[[demand]]
kind = "rates"
per_hour = 2
durations = 5
"""
GRID = """format = 1
study = "study.toml"

[grid]
seed = [1, 2]
"targets.1.share" = [0.7, 0.9]
"""
# Each is a shipped study, its changed keys, and the solver's options.
SOLVES = (
    ("nursing-home", {"scenarios": 20}, {}),
    ("nursing-home", {"scenarios": 20}, {"solver": "gurobi"}),
    ("nursing-home", {"scenarios": 30, "cvar": 0.8, "end": "15:00", "max_hours": 44}, {}),
    ("nursing-home-small", {"scenarios": 5}, {"as_published": True}),
    ("call-centre", {"scenarios": 50}, {}),
    ("call-centre-patience", {"scenarios": 50, "patience": None, "targets.1.over": "day"}, {}),
)


def surface():
    """Return the arguments of every public function, class, method and command."""
    found = {"simopt.io.grid_file.read_grid": _arguments(read_grid)}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _arguments(thing)
            for member in _members(thing) if inspect.isclass(thing) else ():
                found[f"{path}.{member}"] = _arguments(getattr(thing, member))
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        found[f"simopt {name}"] = [f"{flag}=" for flag in flags]
    return found


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("simopt")]
    return sorted({n for base in ours for n in vars(base) if not n.startswith(("_", "model_"))})


def _arguments(thing):
    """Spell each as "name", with "*" before it if it takes no position and "=" after a default."""
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return [f"*{n}{'=' * (not f.is_required())}" for n, f in thing.model_fields.items()]
    if not callable(thing) or not getattr(thing, "__module__", "").startswith("simopt"):
        return []
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return []
    return [
        "*" * (p.kind >= p.VAR_POSITIONAL)
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
        for p in parameters
    ]


def solved(study, keys, options):
    result = simopt.solve(simopt.load_study(study, **keys), fresh=0, **options)
    return [result.status, result.objective, result.bound]


def run_grids():
    # A run's key holds the paths of its files, which must not depend on where the checkout is.
    with mock.patch.object(Path, "absolute", lambda path: path):
        own = read_grid("grid.toml").run("grid", progress=False)
    home = simopt.load_study("nursing-home-small")
    return own, simopt.run_study(home, {"max_hours": [15, 16]}, "home", progress=False)


def optimised(store):
    def cost(levels, seed):
        return (20 + seed) / (1 + levels[0]) + 9 / (1 + levels[1])

    ranges = [(0, 5), (0, 5)]
    return simopt.optimise(cost, ranges, range(3), costs=[1, 1], store=store, version="1")


def write(folder):
    folder.mkdir(parents=True)
    os.chdir(folder)
    rng = np.random.default_rng(1)
    made_up = [
        f"2026-03-0{day} {8 + minute // 60:02}:{minute % 60:02},{rng.integers(2, 14)}\n"
        for day in (2, 3)
        for minute in sorted(rng.choice(240, 40, replace=False))
    ]
    Path("calls.csv").write_text("".join(["time,minutes\n", *made_up]))
    Path("study.toml").write_text(STUDY)
    Path("grid.toml").write_text(GRID)
    Path("counts.csv").write_text("time,calls\n08:00,2\n09:00,4\n10:00,3\n11:00,1\n")
    run_grids()
    simopt.solve("nursing-home-small", fresh=5).save("result")
    for file in Path("result").glob("report.*"):
        file.unlink()
    optimised("calls.sqlite")
    record = {
        "numpy": np.__version__,
        "study": solved("study.toml", {}, {}),
        "solves": [solved(*each) for each in SOLVES],
    }
    Path("record.json").write_text(json.dumps(record) + "\n")
    lines = [f"{name}({', '.join(arguments)})\n" for name, arguments in surface().items()]
    Path("surface.txt").write_text("".join(lines))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
