"""Time the loading of large made-up logs, each in a process of its own (Linux or macOS)."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from make_call_log import rows

from simopt import load_study
from simopt.io.jobs import read_jobs, write_jobs

CALLS_PER_DAY = 4000


def with_stamps(lines: Iterator[str]) -> Iterator[str]:
    """Join date and time, so that hardly any two cells of the column are alike."""
    yield next(lines).replace("date,time", "timestamp")
    yield from (line.replace(",", "T", 1) for line in lines)


def with_more_columns(lines: Iterator[str]) -> Iterator[str]:
    """Add 13 columns that nothing reads, as a telephone system would."""
    yield "".join(f"field{number}," for number in range(13)) + next(lines)
    yield from (f"{number}," * 13 + line for number, line in enumerate(lines))


def with_work_in_parts(lines: Iterator[str]) -> Iterator[str]:
    """Give talk, hold and wrap-up in place of the handling time."""
    yield next(lines).replace("handle_seconds", "talk_seconds,hold_seconds,wrap_seconds")
    yield from (
        f"{line.rstrip()},{number % 7},{number % 40}\n" for number, line in enumerate(lines)
    )


def load_log(path: Path) -> None:
    load_study("call-centre", **{"demand.1.file": str(path)}).loaded()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's peak too.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def measured(load: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Return the CPU seconds of loading a file, and the megabytes that it adds at its peak."""
    load_study("call-centre")
    memory, start = peak_megabytes(), time.process_time()
    load(path)
    return time.process_time() - start, peak_megabytes() - memory


def report(name: str, load: Callable[[Path], object], path: Path) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, memory = pool.submit(measured, load, path).result()
    with path.open() as file:
        count = sum(1 for _ in file) - 1
    size = path.stat().st_size / 1024**2
    print(f"| {name} | {count:,} | {size:.0f} MB | {seconds:.1f} s | {memory:.0f} MB |")
    sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[250_000, 1_000_000])
    options = parser.parse_args()
    layouts: dict[str, Callable[[Iterator[str]], Iterator[str]]] = {
        "Log, 4 columns": iter,
        "Log, 17 columns": with_more_columns,
        "Log, date and time in one column": with_stamps,
        "Log, work in three columns": with_work_in_parts,
    }
    print("| File | Rows | Size | CPU time | Added memory |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        log, jobs = Path(folder, "log.csv"), Path(folder, "jobs.csv")
        for count in options.rows:
            days = max(1, count // CALLS_PER_DAY)
            for name, layout in layouts.items():
                with log.open("w") as file:
                    file.writelines(layout(rows(days, CALLS_PER_DAY, seed=1)))
                report(name, load_log, log)
            write_jobs(load_study("call-centre", **{"demand.1.file": str(log)}).sample(days), jobs)
            report("Jobs table", read_jobs, jobs)


if __name__ == "__main__":
    main()
