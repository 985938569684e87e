"""The `sample` command."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from simopt.cli import arguments
from simopt.cli.planning import show
from simopt.errors import InputError


def sample(
    study: arguments.Study,
    out: Annotated[Path, Option(metavar="FILE", help="The table to write, such as jobs.csv.")],
    scenarios: arguments.ScenarioCount = None,
    seed: arguments.Seed = None,
    changes: arguments.Changes = None,
    jobs: arguments.JobsFile = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Write a study's scenarios as a table that --jobs reads."""
    from simopt.cli.inputs import load_model, load_scenarios
    from simopt.errors import WARNING
    from simopt.io.jobs import write_jobs
    from simopt.io.study_file import find_study

    model = load_model(study, scenarios, seed, changes)
    for source in (find_study(study), *model.data_files(), *([jobs] if jobs else [])):
        if os.path.realpath(source) == os.path.realpath(out):
            raise InputError(f"--out {out}: the scenarios are read from this file. Name another.")
    drawn = load_scenarios(model, jobs, scenarios)
    write_jobs(drawn, out)
    notes = [] if jobs else list(model.notes())
    if as_json:
        counts = {"scenarios": len(drawn), "jobs": len(drawn.jobs), "seed": drawn.seed}
        show(json.dumps({"file": str(out), **counts, "notes": notes}))
        return
    # Every note has gone to stderr, warnings first, but output that is saved must have them too.
    for note in notes:
        if note.startswith(WARNING) and not sys.stdout.isatty():
            show(note)
    show(f"Wrote {len(drawn.jobs):,} jobs in {len(drawn):,} scenarios to {out}.")
