"""A problem's linear part, as arrays: for checking plans, and for starting any master."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.box import Box
from simopt.benders.linear import LinearModel
from simopt.benders.problem import Plan, Problem
from simopt.benders.tolerances import LIMIT_SLACK


@dataclass(frozen=True, eq=False)
class Columns:
    """Where a model keeps the levels, the bundles and the measures (-1 for one without a θ)."""

    levels: Ints
    bundles: Ints
    measures: Ints

    def plan(self, values: Floats) -> Plan:
        """Read the plan from a solution."""
        levels, bundles = (np.rint(values[c]).astype(int) for c in (self.levels, self.bundles))
        return Plan(tuple(levels.tolist()), tuple(bundles.tolist()))


class Rules:
    """The costs and constraints of a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.box = Box.of(problem)
        resources, bundles, rows = problem.resources, problem.bundles, problem.constraints
        self.level_cost = np.array([r.cost for r in resources], dtype=float)
        self.bundle_cost = np.array([b.cost for b in bundles], dtype=float)
        self.bundle_low = np.array([b.low for b in bundles], dtype=np.int64)
        self.bundle_high = np.array([b.high for b in bundles], dtype=np.int64)
        supplied = _matrix([dict.fromkeys(b.resources, 1) for b in bundles], len(resources))
        self.supply = supplied.T.tocsr()
        # By resource after the first: +1 for each bundle that begins there, -1 for each that ends.
        self.supply_changes = (self.supply[1:] - self.supply[:-1]).tocoo()
        self.weight = np.array([m.weight for m in problem.measures], dtype=float)
        self.limit = np.array([np.inf if m.limit is None else m.limit for m in problem.measures])
        self.row_levels = _matrix([row.levels for row in rows], len(resources))
        self.row_bundles = _matrix([row.bundles for row in rows], len(bundles))
        self.row_measures = _matrix([row.measures for row in rows], len(problem.measures))
        self.row_low = np.array([row.low for row in rows], dtype=float)
        self.row_high = np.array([row.high for row in rows], dtype=float)
        self.is_simulated = np.array([bool(row.measures) for row in rows], dtype=bool)
        # A measure that has only a limit needs no θ: feasibility cuts say all there is to say.
        self.valued = self.weight > 0
        self.valued[self.row_measures.indices] = True
        for index, measure in enumerate(problem.measures):
            for parts in measure.at_least:
                self.valued[[index, *parts]] = True
        self.step = 0.0 if self.weight.any() else _common_step(self.level_cost, self.bundle_cost)

    def cost(self, plan: Plan) -> float:
        """Return the cost of the levels and bundles."""
        return float(self.level_cost @ plan.levels + self.bundle_cost @ plan.bundles)

    def least_cost(self) -> float:
        """Return a cost that no plan is below, from the ranges alone."""
        low, high = (
            np.append(self.box.low, self.bundle_low),
            np.append(self.box.top, self.bundle_high),
        )
        cost = np.append(self.level_cost, self.bundle_cost)
        return float(np.minimum(cost * low, cost * high).sum())

    def allow(self, levels: Ints, bundles: Ints) -> Bools:
        """Return which plans, one to a row, keep every rule that needs no simulation."""
        good = ((levels >= self.box.low) & (levels <= self.box.top)).all(axis=1)
        good &= ((bundles >= self.bundle_low) & (bundles <= self.bundle_high)).all(axis=1)
        if self.problem.bundles:
            good &= (self.supply @ bundles.T == levels.T).all(axis=0)
        totals = (self.row_levels @ levels.T + self.row_bundles @ bundles.T).T
        kept = ~_above(totals, self.row_high) & ~_above(-totals, -self.row_low)
        return good & (kept | self.is_simulated).all(axis=1)

    def over_limit(self, values: Floats, measures: Ints | int | slice = slice(None)) -> Bools:
        """Return which values break their measure's limit."""
        return _above(values, self.limit[measures])

    def broken_rows(self, plan: Plan, values: Floats) -> Ints:
        """Return the constraints on measures that a simulated plan breaks."""
        if not self.is_simulated.any():
            return np.empty(0, dtype=np.int64)
        totals = self.row_levels @ np.array(plan.levels) + self.row_measures @ values
        totals += self.row_bundles @ np.array(plan.bundles)
        return np.flatnonzero(self.is_simulated & _above(totals, self.row_high))

    def write(self, model: LinearModel, box: Box, floors: Floats | None = None) -> Columns:
        """Add the rules to a model. Without `floors` for the θs, the measures are left out."""
        levels = model.add_columns(box.low, box.top, self.level_cost, integer=True)
        bundles = model.add_columns(
            self.bundle_low, self.bundle_high, self.bundle_cost, integer=True
        )
        if self.problem.bundles:
            supplied = model.add_rows(np.zeros(len(levels)), 0.0)
            model.put(supplied, levels, -1.0)
            _put(model, supplied, bundles, self.supply)
        left_out = self.is_simulated & (floors is None)
        rows = model.add_rows(self.row_low, np.where(left_out, np.inf, self.row_high))
        _put(model, rows, levels, self.row_levels)
        _put(model, rows, bundles, self.row_bundles)
        thetas = np.full(len(self.weight), -1)
        if floors is not None:
            valued = self.valued
            ceilings = np.maximum(self.limit, floors)
            thetas[valued] = model.add_columns(
                floors[valued], ceilings[valued], self.weight[valued]
            )
            _put(model, rows, thetas, self.row_measures)
            for index, measure in enumerate(self.problem.measures):
                for parts in measure.at_least:
                    coefficients = [1.0, *(-value for value in parts.values())]
                    model.put(model.add_rows(0.0, np.inf), thetas[[index, *parts]], coefficients)
        return Columns(levels, bundles, thetas)


def _above(values: Floats, limits: Floats) -> Bools:
    return values > limits + LIMIT_SLACK * np.maximum(1.0, np.abs(values))


def _matrix(rows: Sequence[Mapping[int, float]], width: int) -> sparse.csr_array:
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))


def _put(model: LinearModel, rows: Ints, columns: Ints, block: sparse.csr_array) -> None:
    model.put(rows.repeat(np.diff(block.indptr)), columns[block.indices], block.data)


def _common_step(*costs: Floats) -> float:
    """Return a number that every plan's cost is a multiple of, or 0 if none is found."""
    prices = np.unique(np.concatenate(costs))
    # Enough for a price in cents, paid by the minute.
    fractions = [Fraction(price).limit_denominator(6000) for price in prices]
    if any(abs(f - price) > 1e-13 * abs(price) for f, price in zip(fractions, prices, strict=True)):
        return 0.0
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return math.gcd(*(int(fraction * scale) for fraction in fractions)) / scale
