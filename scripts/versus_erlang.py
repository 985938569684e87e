"""Set the proved optimum beside Erlang's plans, by default on the real call log."""

import argparse
import time
from pathlib import Path

import simopt
from simopt.staffing import Evaluation

STUDY = Path(__file__).parent / "studies" / "call-log.toml"
# No solve draws from this stream, whether to fit, tune or confirm.
COMMON_STREAM = 3


def row(name: str, score: Evaluation, solve: str) -> str:
    worst = min((each.achieved for each in score.targets), key=lambda estimate: estimate.mean)
    missed = f"{sum(not each.met for each in score.targets)} of {len(score.targets)}"
    cells = [name, f"{score.hours:g}", f"{score.service_level:.1%}", f"{worst:.1%}", missed, solve]
    return f"| {' | '.join(cells)} |"


def outcome(result: simopt.Result) -> str:
    said = f"{result.status} in {result.seconds:.0f} s"
    if result.status == "feasible" and result.gap is not None:
        said += f", gap {result.gap:.1%}"
    if result.confirmation:
        said += ", confirmed" if result.confirmation.confirmed else ", not confirmed"
    return said


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default=STUDY, help="one with a service-level target")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--vary", choices=["shape", "volume"], help="how resampled days differ")
    parser.add_argument("--fresh", type=int, default=4000, help="scenarios to score every plan on")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each solve")
    given = parser.parse_args()
    model = simopt.load_study(given.study, seed=given.seed)
    if given.vary:
        model = model.replace(**{"demand.1.vary": given.vary})
    sample, options = model.sample(), {"solver": "scip", "time_limit": given.time_limit}

    began = time.process_time()
    plain = simopt.solve(model, sample, fresh=0, **options)
    seconds = time.process_time() - began
    sure = simopt.solve(model.replace(confidence=0.95), sample, **options)

    plans = [(each.name, each.in_sample.levels, "") for each in plain.baselines]
    for name, result in (("simopt", plain), ("simopt, `confidence = 0.95`", sure)):
        if result.levels is None:
            raise SystemExit(f"{name}: {result.message}")
        plans.append((name, result.levels, outcome(result)))
    fresh = model.fresh(given.fresh, stream=COMMON_STREAM)
    print("| Plan | Hours | Service level | Worst period | Periods missed | Solve |")
    print("|---|---|---|---|---|---|")
    for name, levels, solve in plans:
        print(row(name, simopt.evaluate(model, levels, fresh), solve))
    print(f"\nSolved on {len(sample):,} scenarios and scored on {len(fresh):,} others.")
    print(f"The first solve and its baselines took {seconds:.0f} s of CPU time.")


if __name__ == "__main__":
    main()
