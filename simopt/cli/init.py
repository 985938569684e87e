"""The `init` command."""

import os
import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

from typer import Argument

from simopt._atomic import write_text
from simopt.cli.planning import show
from simopt.errors import InputError

# A key is commented out with no space after the "#", so that it stands apart from the prose.
_STUDY = """\
# A study for simopt. Solve it with:  simopt solve study.toml --out plan
# To use a key that is commented out, remove the "#" before it.
format = 1
model = "custom"
name = "My call centre"

# The open hours, and how often the number of staff may change.
start = "08:00"
end = "20:00"
period_minutes = 30
#days = 5                 # plan several days at once

# The shifts that staff may work, starting in any period.
shift_hours = [4, 6, 8]
#hourly_cost = 18.5       # by default 1, so that cost is hours

# Other rules. A level is one number, or a list with one for each period.
#min_level = 2
#max_level = 25
#max_change = 4           # between one period and the next
#max_hours = 500          # or max_cost, in money

# Today's plan, to score beside the new one.
#current_levels = 8

# The simulated days to solve on, and the seed that they are drawn with.
#scenarios = 1000
seed = 1

# Tighten the targets until they hold on new days too.
#confidence = 0.95

# The goal is the cheapest plan that meets the targets. Without any, give max_hours for the
# least waiting within a budget, or waiting_cost (for one minute) for the least total cost.
# Keys of the study as a whole must stay above this first [[...]] heading.
[[targets]]
share = 0.8               # 80% of calls are answered...
seconds = 20              # ...within 20 seconds, in every period

# calls.csv is made up. Replace it with your own log: CSV, TSV or Excel, with a row for each call.
[[demand]]
kind = "log"
file = "calls.csv"
# See what is understood of it with:  simopt sample study.toml --out jobs.csv
#columns = { date = "date", time = "time", duration = "handle_seconds" }
#unit = "seconds"         # of the durations, if their heading does not say
unserved = { outcome = "abandoned" }  # still demand, with a drawn duration
#weekdays = ["Mon", "Tue", "Wed", "Thu"]
#use = "replay"           # take each day as it was, instead of drawing days like them
"""


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write them in.")],
) -> None:
    """Write a commented study file and a made-up call log to start from."""
    log = resources.files("simopt.scenarios").joinpath("call-centre-log.csv")
    study, calls = folder / "study.toml", folder / "calls.csv"
    for path in (study, calls):
        if os.path.lexists(path):
            raise InputError(f"{path}: this file is already there. Name another folder.")
    write_text(calls, log.read_text(encoding="utf-8"))
    write_text(study, _STUDY)
    command = shlex.join(["simopt", "solve", str(study), "--out", str(folder / "plan")])
    show(f"Wrote {study} and {calls}, which is made up. Next:\n  {command}")
