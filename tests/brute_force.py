"""Small random studies, and their optimum by trying every plan under the plain rule."""

import itertools
import math
from functools import cache

import numpy as np
from reference import awkward_jobs, plain_measure, plain_starts

from simopt.queueing import QueueMeasure, Scenarios, Statistic
from simopt.staffing import Model


class Given(Model):
    """A study whose scenarios the test supplies."""

    def sources(self):
        return []


WITH_BREAK = {"hours": 3, "breaks": [{"after_hours": 1, "minutes": 60}]}
GOALS = {
    "budget": lambda rng: {"max_hours": int(rng.integers(2, 9))},
    "total cost": lambda rng: {"waiting_cost": float(rng.choice([0.003, 0.02, 1.0]))},
    "cvar": lambda rng: {"waiting_cost": 0.01, "cvar": float(rng.choice([0.4, 0.5, 0.9]))},
    "service level": lambda rng: _target(rng, share=0.5, minutes=int(rng.choice([0, 20, 90]))),
    "mean wait": lambda rng: _target(rng, kind="mean-wait", minutes=int(rng.choice([15, 60]))),
    "longest wait": lambda rng: _target(rng, kind="longest-wait", share=0.6, minutes=60),
    "longest queue": lambda rng: _target(rng, kind="longest-queue", share=0.6, jobs=1),
    "both": lambda rng: {"waiting_cost": 0.003, **_target(rng, share=0.4, minutes=30)},
}


def _target(rng, **keys):
    return {"targets": [{**keys, "over": str(rng.choice(["period", "day", "horizon"]))}]}


def random_study(seed, goal=None, top=3):
    rng = np.random.default_rng(seed)
    days = int(rng.choice([1, 1, 2]))
    keys = {
        "start": "08:00",
        "end": "12:00" if days == 1 else "10:00",
        "days": days,
        "closing_level": [0, 1, "keep"][rng.integers(3)],
        "min_level": int(rng.choice([0, 0, 1])),
        "max_level": top,
        "max_change": [None, None, 1][rng.integers(3)],
        "shifts": [
            [],
            [{"hours": 1, "cost": 1.5}, {"hours": 2}],
            [{"hours": 1, "max_count": 1}, {"hours": 2, "min_count": 1}],
            [{"hours": 2}, WITH_BREAK] if days == 1 else [{"hours": 2}],
        ][rng.integers(4)],
    }
    model = Given(**keys, **GOALS[goal or list(GOALS)[seed % len(GOALS)]](rng))
    deadlines = rng.random() < 0.4
    return model, Scenarios.of(awkward_jobs(rng, model.horizon, deadlines, 8) for _ in range(3))


def staff_costs(model):
    """Return the least cost of each set of levels that the rules allow."""
    horizon, costs = model.horizon, {}
    if not model.all_shifts:
        costs = {y: float(sum(y)) for y in itertools.product(range(4), repeat=4)}
    else:
        placed = [(kind, p) for kind in model.shifts for p in kind.placements(horizon, 1.0)]
        counts = np.array(list(itertools.product(range(4), repeat=len(placed))))
        for kind, day in itertools.product(model.shifts, range(1, model.days + 1)):
            total = counts @ [k is kind and p.day == day for k, p in placed]
            most = math.inf if kind.max_count is None else kind.max_count
            counts = counts[(kind.min_count <= total) & (total <= most)]
        levels = counts @ [[t in p.periods for t in range(4)] for _, p in placed]
        for y, cost in zip(levels.tolist(), counts @ [p.cost for _, p in placed], strict=True):
            costs[tuple(y)] = min(costs.get(tuple(y), math.inf), cost)
    steps = [t for t in range(1, 4) if t % horizon.periods_per_day]
    return {
        y: cost
        for y, cost in costs.items()
        if min(y) >= model.min_level
        and max(y) <= model.max_level
        and sum(y) <= (model.max_hours or math.inf)
        and all(abs(y[t] - y[t - 1]) <= (model.max_change or 9) for t in steps)
    }


def true_objective(model, scenarios, levels, staff_cost):
    """Return the objective, or infinity if a target is missed."""
    queue, days = model.queue, list(scenarios)
    starts = [plain_starts(queue, jobs, levels) for jobs in days]

    def by_scenario(measure):
        pairs = zip(days, starts, strict=True)
        return np.array([plain_measure(queue, scenarios, *pair, measure) for pair in pairs])

    for each in model.requirements():
        periods = queue.horizon.period_of(scenarios.jobs.release)
        jobs = ((each.first <= periods) & (periods < each.last)).sum()
        if by_scenario(each.measure).sum() > each.allowed * (jobs if each.is_per_job else 3) + 1e-9:
            return math.inf
    waits = by_scenario(QueueMeasure(Statistic.COST, 0, 4))
    waiting = waits.mean()
    if model.cvar:
        waiting = min(v + np.maximum(waits - v, 0).mean() / (1 - model.cvar) for v in waits)
    return model.weights[0] * staff_cost + model.weights[1] * waiting


@cache
def solved_study(seed, goal=None, top=3):
    """Return a study, its scenarios, and the true objective of every plan within its rules."""
    model, scenarios = random_study(seed, goal, top)
    plans = staff_costs(model).items()
    return model, scenarios, {y: true_objective(model, scenarios, y, cost) for y, cost in plans}
