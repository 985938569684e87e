"""Kill a study half way and resume it, here and on Dask; or time it on one worker and on two."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

TIMINGS = ["seconds", "simulation_seconds"]


@contextmanager
def loopback_cluster() -> Iterator[Any]:
    """Yield a client of a real Dask cluster: two worker processes, on this machine alone."""
    from distributed import LocalCluster

    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@dataclass(frozen=True)
class Study:
    """`simopt study`, as a process of its own."""

    grid: Path
    out: Path
    engine: tuple[str, str]

    def start(self) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", "simopt", "study", str(self.grid), "--out", str(self.out)]
        return subprocess.Popen(
            [*command, *self.engine], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )

    def stored(self) -> dict[str, bytes]:
        """Return the stored runs. Each holds its own timing, so one that is redone differs."""
        return {path.name: path.read_bytes() for path in self.out.glob("runs/[!.]*.json")}

    def wait_for(self, process: subprocess.Popen[str], runs: int) -> None:
        while len(self.stored()) < runs:
            if process.poll() is not None:
                raise RuntimeError(f"The study ended too soon: {process.communicate()[1]}")
            time.sleep(0.02)

    def finish(self, process: subprocess.Popen[str]) -> pd.DataFrame:
        """Return the table without its timings."""
        errors = process.communicate()[1]
        if process.returncode:
            raise RuntimeError(errors)
        return pd.read_csv(self.out / "runs.csv", dtype=str).drop(columns=TIMINGS)


@dataclass(frozen=True)
class Resumed:
    stored_at_kill: int
    redone: int
    table: pd.DataFrame


def kill_and_resume(study: Study, runs: int, client: Any = None) -> Resumed:
    """Kill the study half way, and on a cluster one of its workers a quarter of the way."""
    process = study.start()
    try:
        if client is not None:
            victim = next(iter(client.cluster.workers.values())).process.process
            study.wait_for(process, runs // 4)
            client.sync(victim.kill)
        study.wait_for(process, runs // 2)
    finally:
        process.kill()
        # Its workers share its stderr, so this returns only once they have ended too.
        process.communicate(timeout=60)
    before = study.stored()
    table = study.finish(study.start())
    after = study.stored()
    return Resumed(len(before), sum(after.get(k) != run for k, run in before.items()), table)


def write_grid(folder: Path, runs: int, scenarios: int) -> Path:
    path = folder / "grid.toml"
    path.write_text(
        f'study = "nursing-home"\n[grid]\nscenarios = [{scenarios}]\n'
        f"max_hours = [76, 80, 84, 88]\nseed = {list(range(runs // 4))}\n"
    )
    return path


def resume(folder: Path, grid: Path) -> bool:
    whole = Study(grid, folder / "whole", ("--workers", "1"))
    expected = whole.finish(whole.start())
    runs = len(expected)
    found = {"2 processes": kill_and_resume(Study(grid, folder / "a", ("--workers", "2")), runs)}
    with loopback_cluster() as client:
        study = Study(grid, folder / "b", ("--scheduler", client.scheduler.address))
        found["Dask, with one of 2 workers killed"] = kill_and_resume(study, runs, client)
    print("| Engine | Runs | Optimal | Stored at the kill | Redone | Equal to uninterrupted |")
    print("|---|---|---|---|---|---|")
    for name, each in found.items():
        optimal = (each.table["status"] == "optimal").sum()
        equal = "yes" if each.table.equals(expected) else "no"
        print(f"| {name} | {runs} | {optimal} | {each.stored_at_kill} | {each.redone} | {equal} |")
    return all(each.table.equals(expected) and not each.redone for each in found.values())


def speed_up(folder: Path, grid: Path) -> bool:
    print("| Workers | Runs | Seconds | Speed-up |\n|---|---|---|---|")
    seconds = []
    for workers in ("1", "2"):
        study, began = Study(grid, folder / workers, ("--workers", workers)), time.perf_counter()
        runs = len(study.finish(study.start()))
        seconds.append(time.perf_counter() - began)
        print(f"| {workers} | {runs} | {seconds[-1]:.1f} | {seconds[0] / seconds[-1]:.2f}× |")
    return seconds[0] / seconds[1] >= 1.7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["resume", "speed-up"])
    parser.add_argument("--runs", type=int, default=200, help="rounded down to a multiple of 4")
    parser.add_argument("--scenarios", type=int, default=5, help="in each run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        check = resume if given.check == "resume" else speed_up
        passed = check(Path(name), write_grid(Path(name), given.runs, given.scenarios))
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
