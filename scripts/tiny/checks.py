"""Solving a tiny study, and holding what is claimed to the brute force."""

import math
from collections.abc import Iterator
from contextlib import suppress
from unittest import mock

import numpy as np

import simopt
from simopt.benders import Options, Solution
from simopt.benders.effort import Effort
from simopt.models import Custom
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import DirectOptions, solve, solve_directly
from tiny.as_process import as_process
from tiny.studies import NONE, Job, Keys, Step, Study, study
from tiny.team_truth import TeamTruth
from tiny.truth import Levels, Truth

# No tiny study takes a second, so one that reaches this has hung.
_SECONDS = 60
# Makes a few periods of a few levels take the paths that large problems take.
EVERY_SHORTCUT = Effort(
    fine_levels=(1, 1),
    priced_whole=0,
    arcs_per_layer=1,
    levels_each_way=0,
    many_resources=0,
    widths=(None, 0, 8),
    widths_for_limits=(None, 1, 8),
    wide=0,
    slope_width=8,
    slope_steps=2,
    staircase_cuts=-1,
    first_cuts=1,
    small=0,
    first_arcs=3,
    trials=0,
)


def faults(seed: int) -> list[str]:
    """Return what is wrong with the answers to one study."""
    effort = EVERY_SHORTCUT if seed % 4 == 0 else Effort()
    with mock.patch("simopt.benders.search.Effort", lambda: effort):
        return [f"study {seed}: {fault}" for fault in _faults(study(seed))]


def assumed_excess(seed: int) -> float | None:
    """Return how far a study's assumed bound is above its optimum, when no proof is tried.

    That is a share of the bound, and None if the study gets no such bound.
    """
    tiny = study(seed)
    with mock.patch("simopt.benders.search.Effort", lambda: Effort(proof_cuts=())):
        keys = tiny.keys | {"confidence": None}
        found = solve(Custom(**keys), _scenarios(tiny.days, tiny.steps, tiny))
    if (bound := found.assumed_bound) is None:
        return None
    return (bound - _truth(tiny.keys, tiny).best()) / (bound or 1.0)


def _truth(keys: Keys, tiny: Study) -> Truth:
    return TeamTruth(keys, tiny.days, tiny.steps) if tiny.steps else Truth(keys, tiny.days)


def _faults(tiny: Study) -> Iterator[str]:
    model, sample = Custom(**tiny.keys), _scenarios(tiny.days, tiny.steps, tiny)
    options: Keys = tiny.options | {"time_limit": _SECONDS}
    truth = _truth(tiny.keys, tiny)
    gap = options.get("gap", 0)
    if tiny.route == "direct":
        # CP-SAT may refuse odd prices, or prove little with them, but must claim nothing false.
        with suppress(simopt.InputError):
            direct = solve_directly(model, sample, DirectOptions(time_limit=2, threads=1))
            yield from _false(direct, truth, truth.best())
    if tiny.route == "frontier" and "max_queue" not in tiny.keys:
        unit = tiny.keys["hourly_cost"] * truth.length / 60
        budgets = [min(periods * unit, 1e9) for periods in (2, 5)]
        free = {k: v for k, v in tiny.keys.items() if k not in ("max_hours", "targets")}
        for point in simopt.frontier(model, sample, budgets=budgets, fresh=0, **options).points:
            keys = free | {"goal": "least-wait", "max_cost": point.budget}
            yield from _judged(point, _truth(keys, tiny), gap)
        return
    if own := as_process(tiny, model, sample):
        found = solve(own, own.sample(), Options(**options))
        said = _judged(found, truth, gap) if own.monotone else _false(found, truth, truth.best())
        yield from (f"as a SimPy model, {fault}" for fault in said)
    fresh = _scenarios(tiny.fresh, tiny.fresh_steps, tiny)
    result = simopt.solve(model, sample, fresh=fresh, **options)
    if result.confirmation:
        pairs = zip(truth.needs, result.confirmation.requirements, strict=True)
        truth.needs = [(*need[:3], tightened.required) for need, tightened in pairs]
    yield from _judged(result, truth, gap)
    if result.levels and result.status == "optimal" and not options.get("as_published"):
        yield from _beaten(result.levels, result.objective or 0.0, truth)
    scores = [each.in_sample for each in result.baselines]
    for score in [result.in_sample, *scores] if result.in_sample else ():
        achieved = [truth.achieved(score.levels, need) for need in truth.needs]
        scored = [each.achieved.mean for each in score.targets]
        if not np.allclose([score.waiting.mean, *scored], [truth.waiting(score.levels), *achieved]):
            yield f"{score.levels} is scored wrongly"
    if result.levels and not (result.in_sample and result.in_sample.keeps_rules):
        yield "the plan is not scored as keeping the rules"


def _judged(found: Solution, truth: Truth, gap: float) -> Iterator[str]:
    yield from _false(found, truth, truth.best())
    if found.status != "infeasible" and (found.gap is None or found.gap > max(gap, 1e-6)):
        yield f"it is not proved: {found.bound} to {found.objective}. {found.message}"


def _false(found: Solution, truth: Truth, best: float) -> Iterator[str]:
    if found.bound is not None and found.bound > best * (1 + 1e-7):
        yield f"its bound of {found.bound} is above a plan of {best}"
    if found.status == "infeasible" and best < math.inf:
        yield f"it is infeasible, and a plan has {best}. {found.message}"
    if found.levels is None or found.objective is None:
        return
    true = truth.objective(found.levels, truth.staff_cost(found.levels, found.bundles))
    # A direct IP that has not finished may leave staff idle, and so overstate its plan's cost.
    may_overstate = (
        found.solver == "cp-sat" and found.status != "optimal" and found.objective > true
    )
    if not (may_overstate or math.isclose(found.objective, true, rel_tol=1e-7)):
        yield f"{found.levels} is given {found.objective}, and has {true}"
    if found.status == "optimal" and found.objective > best * (1 + 1e-6):
        yield f"{found.objective} is called optimal, and a plan has {best}"


def _beaten(levels: Levels, cost: float, truth: Truth) -> Iterator[str]:
    """Yield a plan of the same cost with more room on its tightest target, or less waiting."""
    if truth.keys["goal"] != "least-cost":
        return
    used, waiting = truth.share_used(levels), truth.waiting(levels)
    for other, price in truth.plans().items():
        if truth.objective(other, price) <= cost * (1 + 1e-12):
            roomier = used - truth.share_used(other)
            if roomier > 1e-5 or (roomier >= 0 and truth.waiting(other) < waiting * (1 - 1e-5)):
                yield f"{other} costs no more than {levels}, and serves better"
                return


def _scenarios(days: list[list[Job]], steps: list[list[Step]] | None, tiny: Study) -> Scenarios:
    def jobs(k: int) -> Jobs:
        release, duration, deadline, patience = np.array(days[k], dtype=float).reshape(-1, 4).T
        due = deadline if (deadline < NONE).any() else None
        plain = Jobs(release, duration, due, patience if "patience" in tiny.keys else None)
        if steps is None:
            return plain
        queue, follows = np.array(steps[k], int).reshape(-1, 2).T
        return plain.changing(queue=queue, follows=follows)

    return Scenarios.of(map(jobs, range(len(days))))
