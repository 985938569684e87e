"""Check how often the optimality gap's interval holds, on a problem whose optimum is known."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from simopt.queueing import Demand, Jobs
from simopt.staffing import Model
from simopt.studies import GapEstimate, estimate_gap, solve_within

MEANS = (6, 12, 20)
LEVELS = range(2, 9)
HOURLY_COST = 5


class Coaches:
    """A Poisson number of jobs arrives on each hour. Each takes a minute, so hours never meet."""

    jobs_per_day = float(sum(MEANS))

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        release = np.repeat(60.0 * np.arange(len(MEANS)), rng.poisson(MEANS))
        return Jobs(release, np.ones(len(release)))


class Gate(Model):
    def sources(self) -> Sequence[Demand]:
        return [Coaches()]


def gate(scenarios: int, seed: int) -> Gate:
    return Gate(
        end="03:00",
        min_level=LEVELS[0],
        max_level=LEVELS[-1],
        hourly_cost=HOURLY_COST,
        waiting_cost=1,
        scenarios=scenarios,
        seed=seed,
    )


def true_cost(level: int, mean: float) -> float:
    """Return an hour's expected cost. Job j, from 0, comes if N > j, and waits j // level."""
    job = np.arange(200)
    return HOURLY_COST * level + float(stats.poisson.sf(job, mean) @ (job // level))


def true_objective(levels: Sequence[int]) -> float:
    return sum(map(true_cost, levels, MEANS))


OPTIMUM = sum(min(true_cost(level, mean) for level in LEVELS) for mean in MEANS)


@dataclass(frozen=True)
class Coverage:
    """The shares of trials in which something was so."""

    wrong_plan: float
    gap: float
    relative_gap: float
    bounds: float

    @classmethod
    def of(cls, trials: Sequence[GapEstimate]) -> "Coverage":
        def facts(found: GapEstimate) -> tuple[bool, ...]:
            gap = true_objective(found.levels) - OPTIMUM - 1e-9
            return (
                gap > 0,
                gap <= (found.gap.high or 0),
                gap <= (found.relative_gap or 0) * OPTIMUM,
                (found.lower.low or 0) <= OPTIMUM <= (found.upper.high or 0),
            )

        return cls(*np.mean([facts(found) for found in trials], axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--replications", type=int, default=10)
    given = parser.parse_args()
    seeds = range(given.trials)
    sizes: dict[str, Any] = {"replications": given.replications, "fresh": 200, "workers": 1}
    print(f"The true optimum is {OPTIMUM:.3f}.")
    print(f"Each row is {len(seeds)} trials of {given.replications} replications, at 95%.\n")
    print("| Procedure | Plan not optimal | Gap covered | Relative gap | Optimum between bounds |")
    print("|---|---|---|---|---|")

    def report(name: str, trials: Sequence[GapEstimate]) -> None:
        shares = " | ".join(f"{share:.1%}" for share in vars(Coverage.of(trials)).values())
        print(f"| {name} | {shares} |", flush=True)

    for size in (3, 20):
        trials = [estimate_gap(gate(size, seed), **sizes) for seed in seeds]
        report(f"{size} scenarios", trials)
    trials = [solve_within(gate(10, seed), 0.01, **sizes) for seed in seeds]
    report("within 1%, from 10 scenarios", trials)
    kept = [true_objective(found.levels) <= 1.01 * OPTIMUM for found in trials if found.reached]
    print(f"\n1% was claimed in {len(kept)} trials, and was true in {sum(kept)}.")


if __name__ == "__main__":
    main()
