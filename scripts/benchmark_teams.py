"""Measure plans for several teams against their bounds, the padded baseline and two searches.

Needs the benchmark extra, and for the call log the reference data in ../shared/data.
"""

import argparse
from statistics import median

from speed import runs
from speed.rows import STUDIES, Row
from speed.runs import apart

import simopt
from simopt.benders import Options
from simopt.staffing import Evaluation, solve
from simopt.staffing.scoring.baselines import baselines
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import system_of
from simopt.timer import Timer

ROWS = {
    "contact-centre": Row("Contact centre", "contact-centre"),
    "emergency-department": Row("Emergency department", "emergency-department"),
    "log": Row("Call log", str(STUDIES / "call-log-teams.toml")),
}
OPTIONS = Options(solver="scip", time_limit=120, gap=0.02)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=list(ROWS), default=list(ROWS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--rivals", action="store_true", help="race them instead, on one thread")
    parser.add_argument("--confidence", type=float, help="hold the targets on fresh days too")
    given = parser.parse_args()
    for row in map(ROWS.__getitem__, given.rows):
        seeds = range(1, given.seeds + 1)
        if given.confidence:
            confirm(row, seeds, given.confidence)
        else:
            (race if given.rivals else measure)(row, seeds)


def confirm(row: Row, seeds: range, confidence: float) -> None:
    for seed in seeds:
        model = row.model(seed).replace(confidence=confidence)
        result = simopt.solve(model, **OPTIONS.model_dump())
        theirs = result.baselines[-1]
        assert result.fresh
        assert theirs.fresh
        print(
            f"{row.label}, seed {seed}, on {result.fresh.scenarios:,} fresh scenarios. "
            f"Ours {_service(result.fresh)}. {theirs.name} {_service(theirs.fresh)}.",
            flush=True,
        )


def measure(row: Row, seeds: range) -> None:
    print(f"{row.label}, on each seed. Service is on 1,000 fresh scenarios.")
    seconds = []
    for seed in seeds:
        run = apart(runs.solve, row, seed, OPTIONS)
        assert run
        assert run.found.plan
        found, model = run.found, row.model(seed)
        sample = model.sample()
        rules, fresh = StaffRules(model, sample), system_of(model, model.fresh(1000), None, True)
        *_, padded = baselines(rules, system_of(model, sample), None, Timer())
        theirs = rules.plan_of(padded.in_sample.levels, padded.in_sample.shifts)
        assumed = found.assumed_gap
        seconds.append(found.seconds)
        print(
            f"{seed}: {found.seconds:.0f} s, {run.megabytes:.0f} MB, proved gap {found.gap:.0%}, "
            f"assumed gap {'none' if assumed is None else format(assumed, '.2%')}. "
            f"Ours {_service(score(fresh, rules, run.found.plan))}. "
            f"Padded {_service(score(fresh, rules, theirs))}.",
            flush=True,
        )
    print(f"Median {median(seconds):.0f} s.")


def _service(scored: Evaluation) -> str:
    shortfall = max(each.shortfall for each in scored.targets)
    missed = sum(not each.met for each in scored.targets)
    return (
        f"{scored.staff_cost:,.0f}, service {scored.service_level:.1%}, misses {missed} of "
        f"{len(scored.targets)} by up to {100 * max(shortfall, 0):.1f} points"
    )


def race(row: Row, seeds: range) -> None:
    for seed in seeds:
        model = row.model(seed)
        found = solve(model, model.sample(), OPTIONS.replace(threads=1))
        print(f"{row.label}, seed {seed}: {found.objective} in {found.seconds:.0f} s", flush=True)
        for name in ("local search", "Optuna"):
            best = apart(runs.rival, name, row, seed, 10 * found.seconds, 1)
            print(f"  {name}, in ten times as long: {best}", flush=True)


if __name__ == "__main__":
    main()
