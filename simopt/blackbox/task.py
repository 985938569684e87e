"""The user's arguments, checked and turned into a problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Constraint, Measure, Problem, Resource
from simopt.benders.rules import Rules
from simopt.benders.tolerances import LIMIT_SLACK
from simopt.errors import InputError


def build_problem(
    ranges: Iterable[tuple[int, int]],
    costs: Iterable[float] | None = None,
    max_total: float | None = None,
    constraints: Iterable[Constraint] = (),
    measures: Iterable[Measure] | None = None,
    neighbours: Sequence[Sequence[int]] | None = None,
) -> Problem:
    """Return the problem. It has no measures if the user did not describe any.

    Raises:
        InputError: naming the argument that is wrong.
    """
    spans = [_span(j, span) for j, span in enumerate(listed("ranges", ranges))]
    prices = [0.0] * len(spans) if costs is None else listed("costs", costs, Real)
    if len(prices) != len(spans):
        raise InputError(f"costs: {len(prices)} were given for {len(spans)} ranges.")
    rows = listed("constraints", constraints, Constraint)
    for row in rows:
        if row.measures:
            raise InputError(
                f"{row.name}: constraints here are on levels alone. Return that sum from the "
                "simulation, and give its Measure a limit."
            )
    if max_total is not None:
        if not isinstance(max_total, Real) or math.isnan(max_total):
            raise InputError(f"max_total: {max_total!r} is not a number.")
        everything = dict.fromkeys(range(len(spans)), 1.0)
        rows.append(Constraint(f"max_total {max_total}", everything, high=max_total))
    resources = [
        Resource(f"resource {j}", low, high, float(price))
        for j, ((low, high), price) in enumerate(zip(spans, prices, strict=True))
    ]
    described = [] if measures is None else listed("measures", measures, Measure)
    return Problem(resources, described, rows, neighbours=neighbours)


def listed(name: str, values: Any, kind: type = object) -> list[Any]:
    """Return an argument's entries, if it has entries and all are of one kind."""
    # A string, a mapping or a table would silently give its letters, keys or column names.
    is_keyed = isinstance(values, str | Mapping) or hasattr(values, "columns")
    if is_keyed or not isinstance(values, Iterable):
        raise InputError(f"{name}: give a list, not a value of type {type(values).__name__}.")
    entries = list(values)
    for entry in entries:
        if not isinstance(entry, kind):
            wanted = "number" if kind is Real else f"simopt.benders.{kind.__name__}"
            raise InputError(f"{name}: {entry!r:.60} is not a {wanted}.")
    return entries


def check_count(name: str, value: Any) -> None:
    """Refuse an argument that is not a whole number, zero or more."""
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name}: {value!r} is not a whole number, zero or more.")


def _span(resource: int, span: Any) -> tuple[int, int]:
    try:
        low, high = span
        if low == int(low) and high == int(high) and not isinstance(span, range):
            return int(low), int(high)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"ranges[{resource}]: {span!r:.60} is not a pair of whole numbers, low, high.")


class Task:
    """Judges plans, given the values of their measures. Rows are plans throughout."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rules = problem, Rules(problem)
        self.box, self.cost = self.rules.box, self.rules.level_cost
        self.weight, limit = self.rules.weight, self.rules.limit
        self.limited = np.flatnonzero(np.isfinite(limit))
        self.allowed = limit + LIMIT_SLACK * np.abs(limit)
        self._sizes = np.where(limit, np.abs(limit), 1.0)[self.limited]

    def allows(self, plans: Ints) -> np.ndarray:
        """Return which plans keep every rule that needs no simulation."""
        return self.rules.allow(plans, np.empty((len(plans), 0), dtype=np.int64))

    def objective(self, plans: Ints, values: Floats) -> Floats:
        """Return the cost of the levels plus the weighted measures."""
        return plans @ self.cost + values @ self.weight

    def excess(self, values: Floats) -> Floats:
        """Return how far the limits are broken, each as a share of itself. Zero if none is."""
        over = np.maximum(values[..., self.limited] - self.allowed[self.limited], 0.0)
        return (over / self._sizes).sum(axis=-1)
