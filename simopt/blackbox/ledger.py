"""Every plan that has been simulated, each checked against all the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, Protocol

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Measure, Problem
from simopt.blackbox.breach import Breach, Point
from simopt.errors import InputError

# A difference of this share of a value, or of a far smaller share of a usual one, is rounding.
_ROUNDING = 1e-10
_ROUNDING_NEAR_ZERO = 1e-13


class Calling(Protocol):
    """What a ledger needs of a `Caller`."""

    @property
    def calls_left(self) -> float: ...

    def run(self, plan: Point) -> Floats: ...

    def call(self, plan: Point, which: Sequence[int]) -> Iterator[tuple[int, Floats]]: ...


class Ledger:
    """The cache, the guard, and the bounds that simulated plans put on all others.

    Each cut is implied by simulated plans and monotonicity. So a plan that broke a cut would
    also be out of order with one of those plans, and comparing plans checks the cuts too.

    Attributes:
        problem: the problem given, with a measure for each output.
        counted: which measures have a weight or a limit. The others need not be monotone.
        breach: the first one found.
        comparisons: the ordered pairs of plans that have been checked.
    """

    def __init__(self, problem: Problem, caller: Calling, first: Ints) -> None:
        plan = tuple(first.tolist())
        outputs = caller.run(plan)
        self.problem = replace(problem, measures=_measures(problem.measures, len(outputs)))
        self.counted = np.array(
            [m.weight > 0 or m.limit is not None for m in self.problem.measures]
        )
        self.breach: Breach | None = None
        self.comparisons = 0
        self._caller, self._rows = caller, dict[Point, int]()
        # Plans are columns, as that is the fast way round to compare them all with one.
        self._levels = np.empty((len(plan), 0), dtype=np.int16)
        self._outputs, self._values = np.empty((0, *outputs.shape)), np.empty((0, len(outputs)))
        groups: dict[Point, list[int]] = {}
        for index, measure in enumerate(self.problem.measures):
            used = range(len(plan)) if measure.depends_on is None else measure.depends_on
            groups.setdefault(tuple(sorted(used)), []).append(index)
        self._groups = [(np.array(used, np.int64), np.array(m)) for used, m in groups.items()]
        self._add(plan, outputs)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, levels: Ints) -> bool:
        return tuple(levels.tolist()) in self._rows

    @property
    def plans(self) -> np.ndarray:
        """The simulated plans, one to a row."""
        return self._levels[:, : len(self)].T

    @property
    def values(self) -> Floats:
        """Their measures, summarised over the scenarios."""
        return self._values[: len(self)]

    def simulate(self, levels: Ints) -> Floats:
        """Return every measure at a plan, calling the simulation if the plan is new."""
        plan = tuple(levels.tolist())
        if plan not in self._rows:
            self._add(plan, self._caller.run(plan))
        return self._values[self._rows[plan]]

    def outputs(self, levels: Ints) -> Floats:
        """Return a simulated plan's measures, by measure and scenario."""
        return self._outputs[self._rows[tuple(levels.tolist())]]

    def least(self, levels: Ints) -> Floats:
        """Return what each measure is at least, from the plans above this one."""
        return self._bound(levels.astype(np.int16)[:, None] <= self.plans.T, 1.0)

    def most(self, levels: Ints) -> Floats:
        """Return what each measure is at most, from the plans below this one."""
        return self._bound(levels.astype(np.int16)[:, None] >= self.plans.T, -1.0)

    def repeat(self, levels: Ints, scenarios: Sequence[int]) -> None:
        """Call a simulated plan again, as far as the budget goes, and note any difference."""
        plan = tuple(levels.tolist())
        scenarios = scenarios[: int(min(len(scenarios), self._caller.calls_left))]
        for k, again in sorted(self._caller.call(plan, scenarios), key=lambda call: call[0]):
            before = self._outputs[self._rows[plan], :, k]
            low, high = np.minimum(before, again), np.maximum(before, again)
            differs = self._rises(low[:, None], high[:, None], slice(None))[:, 0]
            for m in np.flatnonzero(differs & self.counted).tolist():
                name = self.problem.measures[m].name
                values = float(before[m]), float(again[m])
                self.breach = Breach("repeatable", name, k, plan, plan, *values)
                return

    def _bound(self, ordered: np.ndarray, sign: float) -> Floats:
        bound = np.empty(self._values.shape[1])
        for used, measures in self._groups:
            values = self._values[np.flatnonzero(ordered[used].all(axis=0))]
            bound[measures] = (sign * values[:, measures]).max(axis=0, initial=-np.inf)
        return sign * bound

    def _add(self, plan: Point, outputs: Floats) -> None:
        row = len(self)
        if row == len(self._values):
            room = (0, row // 2 + 8)
            self._levels = np.pad(self._levels, [(0, 0), room])
            self._outputs = np.pad(self._outputs, [room, (0, 0), (0, 0)])
            self._values = np.pad(self._values, [room, (0, 0)])
        self._levels[:, row], self._outputs[row] = plan, outputs
        self._values[row] = [
            measure.summary(values) if measure.summary else values.mean()
            for measure, values in zip(self.problem.measures, outputs, strict=True)
        ]
        self._rows[plan] = row
        if self.breach is None and (breach := self._compare(row)):
            self.breach = breach
            # Noise looks like a breach too, and calls for another remedy.
            for levels in (breach.lower, breach.higher):
                if self.breach is breach:
                    self.repeat(np.array(levels), [breach.scenario])

    def _compare(self, row: int) -> Breach | None:
        """Compare a plan with each earlier one that is above or below it."""
        change = self._levels[:, :row] - self._levels[:, [row]]
        for used, group in self._groups:
            measures = group[self.counted[group]]
            for sign in (1, -1):
                others = np.flatnonzero((sign * change[used] >= 0).all(axis=0))
                self.comparisons += len(others)
                lower, higher = (np.full(len(others), row), others)[::sign]
                pairs = (self._outputs[np.ix_(rows, measures)] for rows in (lower, higher))
                found = np.argwhere(self._rises(next(pairs), next(pairs), measures))
                if len(found):
                    distance = np.abs(change[:, others[found[:, 0]]]).sum(axis=0)
                    pair, m, scenario = found[distance.argmin()].tolist()
                    return self._breach(lower[pair], higher[pair], measures[m], scenario)
        return None

    def _rises(self, before: Floats, after: Floats, measures: Ints | slice) -> np.ndarray:
        """Return where values, by measure and then scenario, rise by more than rounding."""
        rises = after - before > _ROUNDING * np.abs(before)
        if rises.any():
            sizes = np.abs(self._outputs[: len(self), measures])
            usual = np.quantile(sizes, 0.75, axis=(0, 2), method="lower")
            rises &= after - before > _ROUNDING_NEAR_ZERO * usual[:, None]
        return rises

    def _breach(self, lower: int, higher: int, measure: int, scenario: int) -> Breach:
        first, second = self.plans[[lower, higher]]
        kind: Literal["monotone", "depends_on"]
        kind = "monotone" if (first <= second).all() else "depends_on"
        values = self._outputs[[lower, higher], measure, scenario].tolist()
        name = self.problem.measures[measure].name
        return Breach(kind, name, scenario, tuple(first.tolist()), tuple(second.tolist()), *values)


def _measures(described: Sequence[Measure], outputs: int) -> Sequence[Measure]:
    if not described:
        return [Measure(f"output {m}" if outputs > 1 else "the cost") for m in range(outputs)]
    if len(described) != outputs:
        raise InputError(
            f"measures: {len(described)} were described, and simulate returned {outputs} numbers."
        )
    return described
