"""Use every library that simopt depends on once, through simopt. Run it in an empty folder."""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import openpyxl
from distributed import LocalCluster

import simopt

_SMALL = ("--scenarios", "3", "--fresh", "5")


def command(*arguments: str) -> str:
    print("simopt", *arguments, flush=True)
    ran = subprocess.run(
        [sys.executable, "-m", "simopt", *arguments], capture_output=True, text=True
    )
    if ran.returncode:
        sys.exit(f"It exited with {ran.returncode}:\n{ran.stdout}{ran.stderr}")
    return ran.stdout


def answer(*arguments: str) -> Any:
    return json.loads(command(*arguments, "--json"))


def check(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"It is not so that {claim}.")


def solve_from_files() -> None:
    command("init", "centre")
    command("solve", "centre", *_SMALL, "--out", "plan")
    saved = simopt.load_result("plan")
    check(saved.status == "optimal", "the study of a CSV file is proved")
    check("<img" in Path("plan/report.html").read_text("utf-8"), "the page has charts")
    periods = openpyxl.load_workbook("plan/report.xlsx")["Periods"]
    levels = tuple(cell.value for cell in periods["B"][1:])
    check(levels == saved.levels, "the saved workbook holds the plan")

    book = openpyxl.Workbook()
    with open("centre/calls.csv", encoding="utf-8", newline="") as log:
        for row in csv.reader(log):
            book.active.append(row)
    book.save("centre/calls.xlsx")
    study = Path("centre/study.toml")
    study.write_text(study.read_text("utf-8").replace("calls.csv", "calls.xlsx"), "utf-8")
    again = answer("solve", "centre", *_SMALL)
    check(again["objective"] == saved.objective, "a workbook gives the optimum of its CSV file")


def solve_each_way() -> None:
    home = ("nursing-home-small", "--scenarios", "2")
    scip, gurobi = (
        answer("solve", *home, "--solver", solver, "--no-narrowing")
        for solver in ("scip", "gurobi")
    )
    check((scip["solver"], gurobi["solver"]) == ("scip", "gurobi"), "each solver is used")
    check(math.isclose(scip["objective"], gurobi["objective"]), "the solvers agree")
    levels = ",".join(map(str, scip["levels"]))
    scored = answer("evaluate", *home, "--levels", levels, "--engine", "simpy")
    check(math.isclose(scored["objective"], scip["objective"]), "SimPy agrees")
    command("compare", "nursing-home-small", "--round")
    command("frontier", *home, "--budgets", "14,16", "--out", "frontier")
    command("solve", "--help")


def solve_on_workers() -> None:
    Path("grid.toml").write_text('study = "nursing-home-small"\n[grid]\nseed = [1, 2]\n')
    local = answer("study", "grid.toml", "--out", "local", "--workers", "2")
    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        on_dask = ("--scheduler", cluster.scheduler_address)
        remote = answer("study", "grid.toml", "--out", "remote", *on_dask)
        command("gap", "nursing-home-small", *_SMALL, "--replications", "2", *on_dask)
    check(local["statuses"] == remote["statuses"] == {"optimal": 2}, "every run is proved")

    # 12 / y + 3 y is least at y = 2.
    found = simopt.optimise(lambda y, load: load / y[0], [(1, 9)], [12], costs=[3], workers=2)
    check((found.status, found.levels) == ("optimal", (2,)), "a function is optimised")


if __name__ == "__main__":
    solve_from_files()
    solve_each_way()
    solve_on_workers()
