"""Rerun the paper's experiments, and set our figures beside the published ones.

Finished runs are stored in --out, so the same command resumes after a stop.
"""

import argparse
import shutil
import sys
from pathlib import Path

from paper.ablation import ablation, thetas
from paper.airport import airport
from paper.bench import SIZES, Bench
from paper.nursing import nursing, published_instances
from paper.tables import refreshed
from paper.type_b import type_b

from simopt import SimoptError
from simopt._atomic import write_text

EXPERIMENTS = {
    "published-instances": published_instances,
    "nursing": nursing,
    "type-b": type_b,
    "airport": airport,
    "ablation": ablation,
    "thetas": thetas,
}
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=SIZES, default="quick")
    parser.add_argument("--out", type=Path, required=True, help="for runs, tables and plots")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--data", type=Path, default=DATA, help="the published data's folder")
    engine = parser.add_mutually_exclusive_group()
    engine.add_argument("--workers", type=int, default=1, help="more disturb the timings")
    engine.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")
    parser.add_argument("--page", type=Path, help="also refresh this page's tables and plots")
    given = parser.parse_args()
    if given.page and not given.page.is_file():
        parser.error(f"--page: there is no file {given.page}")
    workers = None if given.scheduler else given.workers
    bench = Bench(SIZES[given.size], given.out, given.data, workers, given.scheduler)
    if bench.timetable is None:
        print(
            f"{given.data} has no care-requests.csv. The made-up timetable is used instead, so "
            "the nursing home's objectives will not match the published ones.",
            file=sys.stderr,
        )
    tables = {}
    for experiment in given.only:
        for name, table in EXPERIMENTS[experiment](bench):
            tables[name] = table
            write_text(bench.out / f"{name}.md", f"{table}\n")
            print(f"## {name}\n\n{table}\n", flush=True)
    if given.page:
        write_text(given.page, refreshed(given.page.read_text(encoding="utf-8"), tables))
        (images := given.page.parent / "images").mkdir(exist_ok=True)
        for plot in bench.out.glob("paper-*.png"):
            shutil.copy(plot, images)


if __name__ == "__main__":
    try:
        main()
    except SimoptError as error:
        sys.exit(str(error))
