"""Plan the six resources of `treat-sim` by the hour. Needs the benchmark extra.

saving    our plan beside the best constant staffing, both held to the targets on fresh days
overhead  the time of a solve that is not the model's own
rivals    the cost reached by Optuna's TPE and a local search, at equal numbers of calls
"""

import argparse
import math
import time
from functools import cache
from statistics import fmean
from typing import Any

import numpy as np
import simpy
from rivals import Budget, Point, local_search, tpe
from treatment_centre import RESOURCES, STUDY, centre

import simopt
from simopt.benders import Progress
from simopt.parallel.keeping import keeping
from simopt.queueing.processes.scenario import Scenario
from simopt.staffing import Evaluation

_HOURS = 18
# No solve draws on this stream.
_TEST_DAYS = STUDY.fresh(500, stream=9)
_MARKS = (250, 500, 1000, 2000)
_BROKEN = 1e6


class Counted:
    """The centre, with a count of its runs."""

    calls = 0

    def __call__(self, *given: Any) -> None:
        self.calls += 1
        centre(*given)


@keeping()
def saving(seed: int) -> None:
    model, began = STUDY.replace(seed=seed, workers=2), time.perf_counter()
    result = simopt.solve(model.replace(confidence=0.9, assumed_bound=False), time_limit=270)
    seconds = time.perf_counter() - began
    assert result.levels
    ours, constant = simopt.evaluate(model, result.levels, _TEST_DAYS), _best_constant()
    print(
        f"{seed}: {ours.hours:g} hours in {seconds:.0f} s, and {constant.hours:g} if constant: "
        f"{1 - ours.hours / constant.hours:.1%} less. On {len(_TEST_DAYS)} more days ours misses "
        f"{sum(not each.met for each in ours.targets)} of {len(ours.targets)} targets. "
        f"Baselines: {[(each.name, each.in_sample.hours) for each in result.baselines]}",
        flush=True,
    )


@cache
def _best_constant() -> Evaluation:
    """Raise each team that misses, and then lower any that can be, on the test days themselves."""
    model = STUDY.replace(workers=2)

    def scored(levels: np.ndarray) -> Evaluation:
        return simopt.evaluate(model, levels.repeat(_HOURS), _TEST_DAYS)

    levels = np.ceil(0.8 * model.load(model.sample()).reshape(-1, _HOURS).max(axis=1)).astype(int)
    while not (best := scored(levels)).meets_targets:
        missed = {each.requirement.queue for each in best.targets if not each.met}
        levels += [name in missed for name in RESOURCES]
    for unit in np.eye(len(levels), dtype=int):
        while (levels - unit).all() and (lower := scored(levels - unit)).meets_targets:
            levels, best = levels - unit, lower
    return best


def overhead(seed: int) -> None:
    """The model's own time is what its calls would take on SimPy's resources, with no simopt."""
    counted, bare, stages = Counted(), list[float](), dict[str, str]()

    def sometimes_bare(*given: Any) -> None:
        if not counted.calls % 19:  # Spread over the solve, as the machine's speed varies.
            bare.append(_bare_seconds(seed, len(bare)))
        counted(*given)

    def so_far() -> str:
        whole, own = time.perf_counter() - began - sum(bare), counted.calls * fmean(bare)
        return f"{counted.calls:,} calls of {own:.0f} s took {whole:.0f} s, {whole / own - 1:+.0%}"

    def note(progress: Progress) -> None:
        stages.setdefault(progress.stage, so_far())

    began = time.perf_counter()
    result = simopt.solve(STUDY.replace(seed=seed, process=sometimes_bare), progress=note)
    print(
        f"{seed}: {so_far()}. The search alone: {stages['assumed bound']}. "
        f"Plan {result.objective}, assumed bound {result.assumed_bound}.",
        flush=True,
    )


def _bare_seconds(seed: int, index: int) -> float:
    """Time a day with ample staff, until the last patient who came in time has left."""
    began, env = time.perf_counter(), simpy.Environment()
    teams = {name: simpy.Resource(env, 8) for name in RESOURCES}
    model = centre(env, teams, Scenario(seed, index % 20, 60 * _HOURS, bool))
    env.run(60 * _HOURS)
    inside = [*model.trauma_patients, *model.non_trauma_patients]
    while inside := [patient for patient in inside if patient.total_time < 0]:
        env.run(env.now + 10)
    return time.perf_counter() - began


def rivals(seed: int) -> None:
    """They start from the padded Erlang plan, whose calls they get for nothing."""
    counted, history = Counted(), dict[float, int]()
    model = STUDY.replace(seed=seed, process=counted, assumed_bound=False)

    def note(progress: Progress) -> None:
        history.setdefault(progress.objective or math.inf, counted.calls)

    padded = simopt.solve(model, fresh=0, progress=note).baselines[-1].in_sample
    ours = [min(cost for cost, calls in history.items() if calls <= mark) for mark in _MARKS]
    print(f"{seed}: at {_MARKS} calls, simopt {ours}", flush=True)
    sample, valid = model.sample(), list[int]()

    def objective(levels: Point) -> float:
        shown = simopt.evaluate(model, levels, sample)
        missed = sum(each.shortfall for each in shown.targets if not each.met)
        if not shown.meets_targets:
            return _BROKEN * (1 + missed)
        valid.append(sum(levels))
        return shown.staff_cost

    def if_cheaper(levels: Point) -> Point | None:
        """Spare them every plan that could not be an improvement."""
        return levels if sum(levels) < min(valid, default=math.inf) else None

    ranges = [(max(level - 3, 0), level + 1) for level in padded.levels]
    for name, rival in (("local search", local_search), ("Optuna", tpe)):
        budget = Budget(plans=_MARKS[-1] // len(sample))
        valid.clear()
        trace = rival(objective, ranges, budget, seed, decode=if_cheaper, start=padded.levels)
        print(f"  {name} {[trace.best(mark // len(sample)) for mark in _MARKS]}", flush=True)


def main() -> None:
    parts = {"saving": saving, "overhead": overhead, "rivals": rivals}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    given = parser.parse_args()
    for seed in given.seeds:
        parts[given.part](seed)


if __name__ == "__main__":
    main()
