"""The plans that a planner would otherwise use, scored on the same scenarios as ours."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Plan
from simopt.limits import MAX_LEVEL
from simopt.staffing.scoring import erlang, erlang_a
from simopt.staffing.scoring.evaluation import Evaluation, score
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
from simopt.staffing.targets import Target
from simopt.timer import Timer

_PADDING_ROUNDS = 60


@dataclass(frozen=True)
class Baseline:
    """Another plan, scored on the sample and on the fresh scenarios, if there are any."""

    name: str
    in_sample: Evaluation
    fresh: Evaluation | None


def baselines(
    rules: StaffRules, sample: System, fresh: System | None, timer: Timer
) -> Iterator[Baseline]:
    """Yield the current plan and those of Erlang's formula, as far as the study allows each.

    Raises:
        Stop: if the time runs out.
    """
    model = rules.model
    timer.check()
    # The formula knows of no budget or maximum. A plan beyond them is scored, and marked.
    teams = [team.replace(max_hours=None, max_level=None) for team in model.teams]
    unlimited = model.replace(max_hours=None, max_cost=None, max_level=MAX_LEVEL, teams=teams)
    lifted = StaffRules(unlimited, sample.scenarios, rules.extra)

    def cover(needed: Ints) -> Plan | None:
        return rules.cover(needed, timer) or lifted.cover(needed, timer)

    def on(system: System, plan: Plan) -> Evaluation:
        with timer.step():
            return score(system, rules, plan)

    def scored(name: str, plan: Plan, known: Evaluation | None = None) -> Baseline:
        return Baseline(name, known or on(sample, plan), on(fresh, plan) if fresh else None)

    if (current := model.by_period("current_levels")) is not None:
        yield scored("Current plan", rules.exactly(current, timer) or Plan(tuple(current.tolist())))
    if (needed := erlang_levels(sample, timer)) is None or (plan := cover(needed)) is None:
        return
    names = sorted({_formula(sample, queue).name for queue in sample.queues})
    yield (plain := scored("Erlang A and C" if len(names) > 1 else names[0], plan))
    # Add staff only where the simulation shows a miss, and fit the shifts again.
    padded, shown, name = plan, plain.in_sample, f"{plain.name}, padded"
    for _ in range(_PADDING_ROUNDS):
        needed = _padded(needed, shown, sample)
        if shown.meets_targets or (larger := cover(needed)) is None or larger == padded:
            break
        padded, shown = larger, on(sample, larger)
    yield replace(plain, name=name) if padded == plan else scored(name, padded, shown)


def erlang_levels(system: System, timer: Timer | None = None) -> Ints | None:
    """Return what Erlang's formula asks for in each period, from its mean jobs and handling time.

    That is Erlang A if a queue has patience, and otherwise Erlang C. Each queue is staffed by
    itself, with its first team. Returns None if no target is one that it has a formula for.
    """
    model, is_known = system.model, False
    jobs, work = (each.mean(axis=0).tolist() for each in system.arrivals)
    levels = np.zeros(len(jobs), np.int64)
    for queue in system.queues:
        formula, cells = _formula(system, queue), range(len(jobs))[system.cells(queue)]
        targets = [t for t in model.targets if t.queue in (None, queue) and formula.applies_to(t)]
        is_known |= bool(targets)
        for cell in filter(jobs.__getitem__, cells):
            if timer:
                timer.check()
            load, handling = work[cell] / model.period_minutes, work[cell] / jobs[cell]
            wanted = [formula.least_level(load, handling, each) for each in targets]
            levels[cell] = max(1, *wanted or [math.ceil(min(load, MAX_LEVEL))])
    serving = system.by_first_team(levels).astype(np.int64)
    return np.minimum(system.queue.on_shift(serving), MAX_LEVEL) if is_known else None


@dataclass(frozen=True)
class _Formula:
    name: str
    applies_to: Callable[[Target], bool]
    least_level: Callable[[float, float, Target], int]


def _formula(system: System, queue: str | None) -> _Formula:
    patience = system.patience(queue)
    if patience is None or not (is_finite := np.isfinite(patience)).any():
        return _Formula("Erlang C", erlang.has_formula, erlang.least_level)
    mean = float(patience.mean(where=is_finite))
    least_level = partial(erlang_a.least_level, patience_minutes=mean)
    return _Formula("Erlang A", erlang_a.has_formula, least_level)


def _padded(needed: Ints, shown: Evaluation, system: System) -> Ints:
    """Add one person, or 1% where that is more, where each missed target fares worst."""
    needed, missed = needed.copy(), [each.requirement for each in shown.targets if not each.met]
    missed = [each for each in missed if each.target.kind != "recorded"]
    harms = {key: _harm(*key, shown) for key in {(each.target, each.queue) for each in missed}}
    for each in missed:
        t = each.first + int(harms[each.target, each.queue][each.first : each.last].argmax())
        j = system.teams(each.queue)[0] * len(shown.periods) + t
        needed[j] = min(shown.levels[j] + max(1, shown.levels[j] // 100), MAX_LEVEL)
    return needed


def _harm(target: Target, queue: str | None, shown: Evaluation) -> Floats:
    """Return each period's jobs lost, for an abandonment target, or else its minutes waited."""
    periods = next((each.periods for each in shown.queues if each.name == queue), shown.periods)
    if target.kind != "abandonment":
        return np.array([period.jobs * period.mean_wait for period in periods])
    lost = np.zeros(len(periods))
    # Even a wider target has a requirement for each period, as its guard.
    for each in shown.targets:
        wanted, t = each.requirement, each.requirement.first
        if (wanted.target, wanted.queue, wanted.last) == (target, queue, t + 1):
            lost[t] = periods[t].jobs * each.achieved.mean
    return lost
