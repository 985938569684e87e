"""The plans that a planner would otherwise use, scored on the same scenarios as ours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Ints
from simopt.benders import Plan
from simopt.limits import MAX_LEVEL
from simopt.staffing.scoring import erlang
from simopt.staffing.scoring.evaluation import Evaluation, score
from simopt.staffing.staff_rules import StaffRules
from simopt.staffing.system import System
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
    """Yield the current plan and Erlang C's, as far as the study allows each.

    Raises:
        Stop: if the time runs out.
    """
    model = rules.model
    timer.check()
    # Erlang C knows of no budget or maximum. A plan beyond them is scored, and marked.
    unlimited = model.replace(max_hours=None, max_cost=None, max_level=MAX_LEVEL)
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
    if (needed := erlang_levels(sample)) is None or (plan := cover(needed)) is None:
        return
    yield (plain := scored("Erlang C", plan))
    # Add staff only where the simulation shows a miss, and fit the shifts again.
    padded, shown, name = plan, plain.in_sample, "Erlang C, padded"
    for _ in range(_PADDING_ROUNDS):
        needed = _padded(needed, shown)
        if shown.meets_targets or (larger := cover(needed)) is None or larger == padded:
            break
        padded, shown = larger, on(sample, larger)
    yield replace(plain, name=name) if padded == plan else scored(name, padded, shown)


def erlang_levels(system: System) -> Ints | None:
    """Return what Erlang C asks for in each period, from its mean jobs and handling time.

    Returns None if no target is one that Erlang C has a formula for.
    """
    model = system.model
    targets = [target for target in model.targets if erlang.has_formula(target)]
    if not targets:
        return None
    jobs, work = (each.mean(axis=0).tolist() for each in system.arrivals)
    levels = np.zeros(len(jobs), np.int64)
    for t in np.flatnonzero(jobs).tolist():
        load, handling = min(work[t] / model.period_minutes, MAX_LEVEL), work[t] / jobs[t]
        levels[t] = max(1, *(erlang.least_level(load, handling, each) for each in targets))
    return np.minimum(system.queue.on_shift(levels), MAX_LEVEL)


def _padded(needed: Ints, shown: Evaluation) -> Ints:
    """Add one person, or 1% where that is more, where each missed target has most waiting."""
    needed, waited = needed.copy(), np.array([p.jobs * p.mean_wait for p in shown.periods])
    for missed in (each.requirement for each in shown.targets if not each.met):
        t = missed.first + int(waited[missed.first : missed.last].argmax())
        needed[t] = min(shown.levels[t] + max(1, shown.levels[t] // 100), MAX_LEVEL)
    return needed
