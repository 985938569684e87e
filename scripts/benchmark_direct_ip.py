"""The paper's type B table: Benders, the direct IP and IPf, on one instance for each seed.

Times are CPU time on one thread. Exits 1 if any result contradicts another.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from simopt.benders import Options, Solution
from simopt.comparison import disagreements
from simopt.models import NursingHome
from simopt.staffing import solve
from simopt.staffing.direct.solver import DirectOptions, solve_directly

PROGRAMS = {
    "pairwise": DirectOptions(),
    "time-indexed": DirectOptions(formulation="time-indexed"),
    "untightened": DirectOptions(formulation="time-indexed", tightening=False),
}


@dataclass(frozen=True)
class Row:
    """One instance. `ip` and `ip_fixed` are by program."""

    seed: int
    benders: Solution
    ip: dict[str, Solution]
    ip_fixed: dict[str, Solution]
    disagreements: tuple[str, ...]


def measure(
    seed: int, programs: Sequence[str], time_limit: float, timetable: Path | None = None
) -> Row:
    """Solve one type B instance in every way, on the made-up timetable unless one is given."""
    home = NursingHome.small(seed=seed, timetable=timetable)
    scenarios = home.sample()
    benders = _timed(partial(solve, home, scenarios, Options(threads=1)))
    ip, ip_fixed, found = {}, {}, []
    for name in programs:
        options = PROGRAMS[name].replace(threads=1, time_limit=time_limit)
        direct = partial(solve_directly, home, scenarios, options)
        ip[name], ip_fixed[name] = _timed(direct), _timed(partial(direct, fixed=benders.levels))
        clashes = disagreements(home, scenarios, benders, ip[name], ip_fixed[name])
        found += [f"Seed {seed}, {name}: {clash}" for clash in clashes]
    return Row(seed, benders, ip, ip_fixed, tuple(found))


def run(
    instances: int = 30,
    programs: Sequence[str] = ("pairwise", "time-indexed"),
    time_limit: float = 60,
) -> list[Row]:
    """Measure seeds 1 to `instances`, after a run on another that loads and compiles everything."""
    measure(0, ["pairwise"], 1)
    return [measure(seed, programs, time_limit) for seed in range(1, instances + 1)]


def table(rows: Sequence[Row]) -> str:
    """Return each instance's optimum and seconds, and the bracket of an IP that did not finish."""
    titles = [f"{method}, {name}" for name in rows[0].ip for method in ("IP", "IPf")]
    lines = [["Seed", "Objective", "Benders", *titles], ["--:"] * (3 + len(titles))]
    for row in rows:
        solutions = [each[name] for name in row.ip for each in (row.ip, row.ip_fixed)]
        objective = f"{row.benders.objective:g}"
        lines.append([str(row.seed), objective, *map(_cell, [row.benders, *solutions])])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def summary(rows: Sequence[Row]) -> str:
    """Return each program's times over those of Benders."""
    head = "| Program | IP proved | IPf proved | Median seconds, Benders | Median seconds, IP "
    head += "| Ratio: geometric mean | Least | Most |\n|---|" + "--:|" * 7
    return "\n".join([head, *_summary_lines(rows)])


def _summary_lines(rows: Sequence[Row]) -> Iterator[str]:
    for name in rows[0].ip:
        free, fixed = [row.ip[name] for row in rows], [row.ip_fixed[name] for row in rows]
        proved = [sum(each.status == "optimal" for each in group) for group in (free, fixed)]
        ratios = [row.ip[name].seconds / row.benders.seconds for row in rows]
        at_least = "at least " * (proved[0] < len(rows))
        cells = [
            name,
            *(f"{count} of {len(rows)}" for count in proved),
            f"{statistics.median(row.benders.seconds for row in rows):.3f}",
            f"{at_least}{statistics.median(each.seconds for each in free):.2f}",
            *(f"{at_least}{f(ratios):,.0f}×" for f in (statistics.geometric_mean, min, max)),
        ]
        yield f"| {' | '.join(cells)} |"


def _cell(solution: Solution) -> str:
    if solution.status == "optimal":
        return f"{solution.seconds:.3f}"
    ends = ("?" if end is None else f"{end:g}" for end in (solution.bound, solution.objective))
    return f"over {solution.seconds:.0f} ({' to '.join(ends)})"


def _timed(method: Callable[[], Solution]) -> Solution:
    began = time.process_time()
    solution = method()
    return replace(solution, seconds=time.process_time() - began)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=30)
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=list(PROGRAMS)[:2])
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each IP")
    asked = parser.parse_args(arguments)
    if asked.instances < 1:
        parser.error("--instances must be at least 1")
    rows = run(asked.instances, asked.programs, asked.time_limit)
    found = [clash for row in rows for clash in row.disagreements]
    print(
        table(rows), summary(rows), "\n".join(found) or "No result contradicts another.", sep="\n\n"
    )
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
