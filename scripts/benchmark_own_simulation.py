"""Compare `simopt.optimise` with Optuna's TPE and a local search, at equal numbers of calls.

Each seed draws its own scenarios. All methods get those scenarios and the same first plan.
"""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from rivals import Budget, Point, local_search, tpe

import simopt
from simopt.benders import Constraint
from simopt.blackbox import Optimisation
from simopt.models.pooled_queues import PooledQueues
from simopt.models.production_line import ProductionLine, completion_time


@dataclass(frozen=True)
class Case:
    """A problem in which each rule caps a sum of levels, and the last caps them all."""

    simulate: Callable[[Point, Any], Any]
    scenarios: Sequence[Any]
    ranges: Sequence[tuple[int, int]]
    rules: Sequence[Constraint]
    start: Point
    hints: dict[str, Any] = field(default_factory=dict)

    def total(self, levels: Point, scenario: Any) -> float:
        return float(np.sum(self.simulate(levels, scenario)))

    def objective(self, levels: Point) -> float:
        return float(np.mean([self.total(levels, scenario) for scenario in self.scenarios]))

    def repaired(self, point: Point) -> Point:
        """Return a plan in like proportions that uses the whole budget, as the best one does."""
        levels = [low for low, _ in self.ranges]
        while True:
            full = [r for r in self.rules if sum(levels[j] for j in r.levels) >= r.high]
            closed = {j for rule in full for j in rule.levels}
            free = [j for j, (_, top) in enumerate(self.ranges) if levels[j] < top]
            if not (free := [j for j in free if j not in closed]):
                return tuple(levels)
            levels[max(free, key=lambda j: point[j] / (levels[j] + 0.5))] += 1

    def if_full(self, point: Point) -> Point | None:
        """Spare the local search every plan that breaks a rule or leaves some budget unused."""
        keeps = all(sum(point[j] for j in rule.levels) <= rule.high for rule in self.rules)
        return point if keeps and sum(point) == self.rules[-1].high else None


def production_line(seed: int, count: int) -> Case:
    line = ProductionLine(minutes=(1.0, 1.2, 0.9, 1.3, 1.0, 1.1, 0.8, 1.2))
    total = Constraint("places", dict.fromkeys(range(7), 1.0), high=21)
    return Case(completion_time, line.sample(count, seed), [(0, 21)] * 7, [total], (3,) * 7)


def pooled_queues(seed: int, count: int) -> Case:
    model = PooledQueues()
    problem, simulation = model.problem(), model.simulation(model.sample(count, seed))
    work = [round(n * zone.service_minutes) for zone in model.zones for n in zone.arrivals]
    case = partial(
        Case,
        lambda levels, k: simulation.run(np.array(levels))[:, k],
        range(count),
        [(r.low, r.high) for r in problem.resources],
        problem.constraints,
    )
    hints = {"measures": problem.measures, "neighbours": problem.neighbours}
    return case(case(()).repaired(tuple(work)), hints)


def reached(result: Optimisation, calls: int) -> float:
    return min((value for used, value in result.history if used <= calls), default=math.inf)


def race(
    case: Case, seed: int, marks: list[int], seconds: float
) -> dict[str, tuple[list[float], int | None]]:
    """Return, by method, the excess over the best plan at each mark, and the calls for a proof."""
    count = len(case.scenarios)
    ours = partial(
        simopt.optimise,
        ranges=case.ranges,
        scenarios=case.scenarios,
        constraints=case.rules,
        start=case.start,
        time_limit=seconds,
    )
    results = {"simopt": ours(case.simulate)}
    if case.hints:
        results["simopt, with hints"] = ours(case.simulate, **case.hints)
        results["simopt, total only"] = ours(case.total, max_calls=marks[-1])
    rows = {
        name: ([reached(r, calls) for calls in marks], r.calls if r.status == "optimal" else None)
        for name, r in results.items()
    }
    rivals = (("Optuna TPE", tpe, case.repaired), ("Local search", local_search, case.if_full))
    for name, rival, decode in rivals:
        budget = Budget(plans=marks[-1] // count)
        trace = rival(case.objective, case.ranges, budget, seed, decode=decode, start=case.start)
        rows[name] = ([trace.best(calls // count) for calls in marks], None)
    ends = [r.objective or math.inf for r in results.values()]
    optimum = min(*ends, *(values[-1] for values, _ in rows.values()))
    if any((r.bound or -math.inf) > optimum * (1 + 1e-6) for r in results.values()):
        raise SystemExit(f"Seed {seed}: a plan beats a proved bound.")
    return {name: ([v / optimum - 1 for v in row[0]], row[1]) for name, row in rows.items()}


def main() -> None:
    cases = {"production-line": production_line, "pooled-queues": pooled_queues}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--scenarios", type=int, default=10)
    parser.add_argument("--calls", type=int, nargs="+", default=[100, 250, 500, 1000, 2000])
    parser.add_argument("--time-limit", type=float, default=45, help="seconds for each proof")
    arguments = parser.parse_args()
    marks = sorted(arguments.calls)
    races = []
    for seed in range(1, arguments.seeds + 1):
        case = cases[arguments.case](seed, arguments.scenarios)
        races.append(race(case, seed, marks, arguments.time_limit))
        print(f"seed {seed}: {races[-1]}", file=sys.stderr, flush=True)
    print("Mean excess over the best plan known (and the seeds that reach it), by calls.\n")
    print("| Method |", *(f"{calls:,} |" for calls in marks), "Calls to prove: median (range) |")
    print("|---" * (len(marks) + 2) + "|")
    for name in races[0]:
        excess = np.maximum([each[name][0] for each in races], 0.0)
        cells = [f"{column.mean():.2%} ({(column <= 1e-6).sum()}) |" for column in excess.T]
        proofs = [calls for each in races if (calls := each[name][1]) is not None]
        proof = "no proof"
        if proofs:
            proof = f"{np.median(proofs):,.0f} ({min(proofs):,} to {max(proofs):,})"
            proof += f", {len(proofs)} of {len(races)} proved"
        print(f"| {name} |", *cells, f"{proof} |")


if __name__ == "__main__":
    main()
