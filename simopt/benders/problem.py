"""What is to be optimised: integer resources, monotone measures and linear rules."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from simopt._arrays import Floats, Ints
from simopt.errors import InputError
from simopt.limits import MAX_LEVEL, MAX_NUMBER


@dataclass(frozen=True)
class Resource:
    """Something with a whole level from `low` to `high`, at a cost for each unit."""

    name: str
    low: int
    high: int
    cost: float = 0.0

    def __post_init__(self) -> None:
        _check_range(self.name, self.low, self.high, self.cost)


@dataclass(frozen=True)
class Bundle:
    """Something that adds one unit to each of several resources, as a shift does to its periods.

    In a problem with bundles, every level is exactly what the chosen bundles supply.
    """

    name: str
    resources: Sequence[int]
    low: int = 0
    high: int = MAX_LEVEL
    cost: float = 0.0

    def __post_init__(self) -> None:
        _check_range(self.name, self.low, self.high, self.cost)


@dataclass(frozen=True, eq=False)
class WeightedMean:
    """A measure's summary that lets a diagram leave out the scenarios with no weight."""

    weights: Floats

    def __call__(self, values: Floats) -> float:
        return float((self.weights * values).sum())


@dataclass(frozen=True)
class Measure:
    """One output of the simulation. It must not rise when any level rises.

    Attributes:
        name: what messages call it.
        weight: its weight in the objective, zero or more.
        limit: the most that it may be.
        centre: the resource that it depends on most, if there is one.
        depends_on: the only resources that it depends on, if they are known.
        summary: turns its values by scenario into one number, and must not fall when any of
            them rises. The default is the mean.
        at_least: sums of other measures, as coefficients by measure, that it is never below.
        any_of: other measures, if it is 1 in each scenario where any is above 0, and otherwise 0.
    """

    name: str
    weight: float = 1.0
    limit: float | None = None
    centre: int | None = None
    depends_on: Sequence[int] | None = None
    summary: Callable[[Floats], float] | None = None
    at_least: Sequence[Mapping[int, float]] = ()
    any_of: Sequence[int] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.weight <= MAX_NUMBER:
            raise InputError(f"{self.name}: its weight must be a finite number, zero or more.")
        if self.limit is not None and not math.isfinite(self.limit):
            raise InputError(f"{self.name}: its limit must be a finite number.")


@dataclass(frozen=True)
class Constraint:
    """Says that a sum lies from `low` to `high`. Coefficients are keyed by position.

    A sum that holds measures may only be bounded above, with coefficients of zero or more.
    """

    name: str
    levels: Mapping[int, float] = field(default_factory=dict)
    bundles: Mapping[int, float] = field(default_factory=dict)
    measures: Mapping[int, float] = field(default_factory=dict)
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if not all(
            isinstance(part, Mapping) for part in (self.levels, self.bundles, self.measures)
        ):
            raise InputError(f"{self.name}: give coefficients by position, as in {{0: 1, 2: 1}}.")
        numbers = [*self.levels.values(), *self.bundles.values(), *self.measures.values()]
        if not all(map(math.isfinite, numbers)) or not self.low <= self.high:
            raise InputError(f"{self.name}: use finite coefficients, and a low at most its high.")
        if self.measures and (self.low > -math.inf or min(self.measures.values()) < 0):
            raise InputError(
                f"{self.name}: cuts bound a measure from below only, so a constraint on measures "
                "takes a high, no low, and no negative coefficient."
            )


@dataclass(frozen=True)
class Problem:
    """Minimise the cost of the levels and bundles, plus the weighted measures.

    Attributes:
        neighbours: the resources near each resource. By default they form a line, in order.
            Give each an empty list if nothing is known.

    Raises:
        InputError: if something refers to a resource, bundle or measure that is not there.
    """

    resources: Sequence[Resource]
    measures: Sequence[Measure] = ()
    constraints: Sequence[Constraint] = ()
    bundles: Sequence[Bundle] = ()
    neighbours: Sequence[Sequence[int]] | None = None

    def __post_init__(self) -> None:
        if not self.resources:
            raise InputError("A problem needs at least one resource.")
        for bundle in self.bundles:
            self._check_known(bundle.name, bundle.resources, "resources")
        for measure in self.measures:
            centre = () if measure.centre is None else (measure.centre,)
            self._check_known(measure.name, centre, "resources")
            self._check_known(measure.name, measure.depends_on or (), "resources")
            for coefficients in (*measure.at_least, measure.any_of):
                self._check_known(measure.name, coefficients, "measures")
        for row in self.constraints:
            self._check_known(row.name, row.levels, "resources")
            self._check_known(row.name, row.bundles, "bundles")
            self._check_known(row.name, row.measures, "measures")
        if self.neighbours is not None:
            if len(self.neighbours) != len(self.resources):
                raise InputError("neighbours: give one list for each resource.")
            for near in self.neighbours:
                self._check_known("neighbours", near, "resources")

    def near(self, resource: int) -> Sequence[int]:
        """Return the neighbours of a resource."""
        if self.neighbours is not None:
            return self.neighbours[resource]
        return [j for j in (resource - 1, resource + 1) if 0 <= j < len(self.resources)]

    def dependencies(self, measure: int) -> Sequence[int]:
        """Return every resource that a measure may depend on."""
        declared = self.measures[measure].depends_on
        return range(len(self.resources)) if declared is None else declared

    def _check_known(self, name: str, positions: Iterable[int], kind: str) -> None:
        count = len(getattr(self, kind))
        if isinstance(positions, range):
            positions = [*positions[:1], *positions[-1:]]
        for position in positions:
            if position not in range(count):
                raise InputError(f"{name}: {position} is not one of the {count} {kind}, from 0.")


@dataclass(frozen=True)
class Plan:
    """A level for each resource, and a count for each bundle."""

    levels: tuple[int, ...]
    bundles: tuple[int, ...] = ()


class Simulation(Protocol):
    """Computes a problem's measures on a fixed set of scenarios."""

    @property
    def scenarios(self) -> int:
        """The number of scenarios."""

    def run(self, levels: Ints, /) -> Floats:
        """Return every measure at one plan, by measure and scenario."""

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        """Return measure `measures[i]` at plan `plans[i]`, by i and scenario."""

    def focus(self, levels: Ints, /) -> None:
        """Take a hint, which may be ignored, that plans like this one come next."""


def _check_range(name: str, low: int, high: int, cost: float) -> None:
    if low not in range(MAX_LEVEL + 1) or high not in range(MAX_LEVEL + 1):
        raise InputError(f"{name}: its range must be whole numbers from 0 to {MAX_LEVEL:,}.")
    if low > high:
        raise InputError(f"{name}: the minimum of {low} is above the maximum of {high}.")
    if not abs(cost) <= MAX_NUMBER:
        raise InputError(f"{name}: its cost must be a finite number, up to {MAX_NUMBER:,.0f}.")
