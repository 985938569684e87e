"""What the commands that make and score plans share."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from simopt.queueing import Scenarios
    from simopt.result import Frontier, Result
    from simopt.staffing import Model

Gap = Annotated[
    float | None,
    Option("--gap", metavar="G", help="Stop within this share of the optimum, such as 0.01."),
]
FreshCount = Annotated[
    int | None,
    Option("--fresh", metavar="N", help="The number of fresh scenarios to score on. 0 for none."),
]
OutFolder = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Save the result and its report here.")
]


def sample_and_fresh(
    model: "Model", jobs: Path | None, count: int | None, fresh: int | None
) -> tuple["Scenarios | None", "int | Scenarios | None"]:
    """Return the scenarios of `--jobs` to solve on, and `--fresh` or else those that are left."""
    from simopt.cli.inputs import load_scenarios

    if jobs is None:
        model.notes()
        return None, fresh
    sample = load_scenarios(model, jobs, count)
    if count is None or (fresh is not None and fresh <= 0):
        return sample, fresh
    given = load_scenarios(model, jobs, None)
    last = len(given) if fresh is None else min(count + fresh, len(given))
    return sample, given.part(count, last) if last > count else fresh


def deliver(result: "Result | Frontier", as_json: bool, out: Path | None, page: str) -> None:
    """Print a result and save it. Neither is skipped if the other fails."""
    from simopt.io import results

    try:
        show(results.as_json(result) if as_json else result.summary())
    finally:
        save(result, out, page)


def save(result: "Result | Frontier", out: Path | None, page: str) -> None:
    """Save a result if `--out` was given, and say where."""
    from simopt.report.folder import save_answer, save_frontier
    from simopt.result import Frontier

    if out is None:
        return
    if save_frontier(result, out) if isinstance(result, Frontier) else save_answer(result, out):
        print(f"Saved in {out}. Open {out / page}.", file=sys.stderr)


def show(text: str) -> None:
    """Print to stdout, with an escape for any character that it cannot encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
