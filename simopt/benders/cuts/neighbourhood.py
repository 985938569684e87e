"""Finding, by simulation, the few resources and the highest levels that explain a value."""

from collections.abc import Callable, Sequence

from simopt._arrays import Ints
from simopt.benders.problem import Problem

Test = Callable[[Sequence[int]], bool]


def find_neighbourhood(problem: Problem, measure: int, is_enough: Test) -> Sequence[int]:
    """Return a small set of resources that is enough, given that all of them together are.

    The set grows from the measure's centre through its neighbours, and then sheds what it can.
    """
    allowed, centre = set(problem.dependencies(measure)), problem.measures[measure].centre
    if centre not in allowed or centre is None:
        return _shed([], sorted(allowed), is_enough)
    kept, edge = [centre], [centre]
    while len(kept) < len(allowed) and not is_enough(kept):
        edge = sorted({k for j in edge for k in problem.near(j) if k in allowed} - set(kept))
        if not edge:
            return _shed(kept, sorted(allowed - set(kept)), is_enough)
        kept += edge
    if problem.neighbours is not None:
        return _shed([centre], kept[:0:-1], is_enough)
    kept.sort()
    while kept[0] != centre and is_enough(kept[1:]):
        del kept[0]
    while kept[-1] != centre and is_enough(kept[:-1]):
        del kept[-1]
    return kept


def _shed(kept: list[int], doubtful: list[int], is_enough: Test) -> list[int]:
    """Drop doubtful resources by halves, so that many needless ones cost few simulations."""
    groups = [doubtful] if doubtful else []
    while groups:
        group = groups.pop(0)
        if is_enough([*kept, *(j for rest in groups for j in rest)]):
            continue
        if len(group) == 1:
            kept = kept + group
        else:
            groups[:0] = [group[: len(group) // 2], group[len(group) // 2 :]]
    return kept


def lift(levels: Ints, top: Ints, order: Sequence[int], holds: Callable[[Ints], bool]) -> Ints:
    """Raise each resource in turn to the highest level at which a test still holds."""
    plan = levels.copy()
    for resource in order:
        good, bad, step = int(plan[resource]), int(top[resource]) + 1, 1
        while bad - good > 1:
            # Doubling steps first: the answer is usually close to where we start.
            plan[resource] = min(good + step, (good + bad) // 2)
            if holds(plan):
                good, step = int(plan[resource]), 2 * step
            else:
                bad = int(plan[resource])
        plan[resource] = good
    return plan
