"""A problem's linear part, as arrays: for checking plans, and for starting any master."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.box import Box
from simopt.benders.linear import LinearModel
from simopt.benders.problem import Plan, Problem
from simopt.benders.tolerances import LIMIT_SLACK
from simopt.benders.units import common_step, tidied


@dataclass(frozen=True, eq=False)
class Columns:
    """Where a model keeps the levels, the bundles and the measures (-1 for one without a θ)."""

    rules: "Rules"
    levels: Ints
    bundles: Ints
    measures: Ints

    def plan(self, values: Floats) -> Plan:
        """Read the plan from a solution."""
        levels, bundles = (np.rint(values[c]).astype(int) for c in (self.levels, self.bundles))
        return Plan(tuple(levels.tolist()), tuple(bundles.tolist()))


class Rules:
    """The costs and constraints of a problem."""

    def __init__(self, problem: Problem, ceiling: Ints | None = None) -> None:
        self.problem = problem
        self.box = Box.of(problem, ceiling)
        resources, bundles, rows = problem.resources, problem.bundles, problem.constraints
        self.level_cost = np.array([r.cost for r in resources], dtype=float)
        self.bundle_cost = np.array([b.cost for b in bundles], dtype=float)
        self.bundle_low = np.array([b.low for b in bundles], dtype=np.int64)
        self.bundle_high = np.array([b.high for b in bundles], dtype=np.int64)
        self.bundle_starts = np.array([next(iter(b.resources), 0) for b in bundles])
        supplied = _matrix([dict.fromkeys(b.resources, 1) for b in bundles], len(resources))
        self.supply = supplied.T.tocsr()
        self._changes: dict[bytes, tuple[Ints, Ints, Ints]] = {}
        self.weight = np.array([m.weight for m in problem.measures], dtype=float)
        self.limit = np.array([np.inf if m.limit is None else m.limit for m in problem.measures])
        parts = (
            _matrix([row.levels for row in rows], len(resources)),
            _matrix([row.bundles for row in rows], len(bundles)),
            _matrix([row.measures for row in rows], len(problem.measures)),
        )
        self._set_rows(parts, *np.array([(row.low, row.high) for row in rows]).reshape(-1, 2).T)
        self.is_simulated = np.array([bool(row.measures) for row in rows], dtype=bool)
        # A measure that has only a limit needs no θ: feasibility cuts say all there is to say.
        self.valued = self.weight > 0
        self.valued[self.row_measures.indices] = True
        # Each row says that a measure, less its parts, is not below zero.
        self._sums = _matrix(
            [
                {part: -share for part, share in parts.items()} | {whole: 1 - parts.get(whole, 0)}
                for whole, measure in enumerate(problem.measures)
                for parts in measure.at_least
            ],
            len(problem.measures),
        )
        self.valued[self._sums.indices] = True
        costs = np.append(self.level_cost, self.bundle_cost)
        self.step = 0.0 if self.weight.any() else common_step(costs)

    @property
    def has_limits(self) -> bool:
        """Whether it takes a simulation to know if a plan is allowed."""
        return bool(np.isfinite(self.limit).any() or self.is_simulated.any())

    @property
    def are_tied(self) -> bool:
        """Whether anything but the simulation ties one level to another."""
        return bool(self.problem.bundles or self.problem.constraints)

    def _set_rows(self, parts: Sequence[sparse.csr_array], low: Floats, high: Floats) -> None:
        levels, whole = parts[0].shape[1], parts[0].shape[1] + parts[1].shape[1]
        self._rows, self.row_low, self.row_high = tidied(
            sparse.hstack(parts, "csr"), low.astype(float), high.astype(float), whole
        )
        self.row_levels, self.row_bundles = self._rows[:, :levels], self._rows[:, levels:whole]
        self.row_measures, self._sizes = self._rows[:, whole:], abs(self._rows)

    def scaled(self, unit: float, sizes: Floats, limit: Floats, dearest: float) -> Self:
        """Return the rules in other units, and with no cost above `dearest`."""
        shown, by_size = copy(self), sparse.diags_array(sizes)
        shown.level_cost = np.minimum(self.level_cost, dearest) / unit
        shown.bundle_cost = np.minimum(self.bundle_cost, dearest) / unit
        shown.weight, shown.limit = self.weight * sizes / unit, limit / sizes
        shown.step = self.step / unit
        if self.is_simulated.any():
            parts = (self.row_levels, self.row_bundles, self.row_measures @ by_size)
            shown._set_rows(parts, self.row_low, self.row_high)
        if count := self._sums.shape[0]:
            shown._sums = tidied(self._sums @ by_size, np.zeros(count), np.zeros(count), 0)[0]
        return shown

    def up_to(self, ceiling: Ints) -> Self:
        """Return the same rules, with other tops."""
        other = copy(self)
        other.box = Box.of(self.problem, ceiling)
        return other

    def changes(self, resources: Ints) -> tuple[Ints, Ints, Ints]:
        """Return steps along some resources, bundles, and 0 where one begins or 1 where it ends."""
        key = resources.tobytes()
        if key not in self._changes:
            supply = self.supply[resources]
            change = (supply[1:] - supply[:-1]).tocoo()
            self._changes[key] = change.row + 1, change.col, (change.data < 0).astype(np.int64)
        return self._changes[key]

    def cost(self, plan: Plan) -> float:
        """Return the cost of the levels and bundles."""
        return float(self.level_cost @ plan.levels + self.bundle_cost @ plan.bundles)

    def least_cost(self, levels: Ints | None = None) -> float:
        """Return a cost that no plan is below, among those with at least these levels."""
        cost, (low, high) = np.append(self.level_cost, self.bundle_cost), self._ranges()
        least = float(np.minimum(cost * low, cost * high).sum())
        if levels is None or cost.min() < 0:
            return least
        each = self.bundle_cost / np.maximum(self.supply.sum(axis=0), 1)
        return max(least, float(levels @ (self.level_cost + (each.min() if len(each) else 0.0))))

    def least_objective(self, floors: Floats) -> float:
        """Return the same for the objective, given the least that each measure can be."""
        return self.least_cost() + float(self.weight @ floors)

    def unit_cost(self) -> float:
        """Return about what one more unit of one resource costs."""
        bundled = np.abs(self.bundle_cost).sum() / max(self.supply.sum(), 1)
        return float(np.abs(self.level_cost).mean() + bundled)

    def implied_limits(self, floors: Floats) -> Floats:
        """Return the most that the constraints let each measure be, with all else at its best."""
        limits, entries = np.full(len(floors), np.inf), self.row_measures.tocoo()
        if entries.nnz:
            low, high = (np.append(side, floors) for side in self._ranges())
            terms = self._rows.maximum(0) @ low, self._rows.minimum(0) @ high
            spare = self.row_high - sum(terms) + LIMIT_SLACK * np.abs(terms).sum(axis=0)
            row, measure, share = (
                part[entries.data > 0] for part in (*entries.coords, entries.data)
            )
            np.minimum.at(limits, measure, floors[measure] + np.maximum(spare[row], 0) / share)
        return limits

    def _ranges(self) -> tuple[Ints, Ints]:
        return np.append(self.box.low, self.bundle_low), np.append(self.box.most, self.bundle_high)

    def allow(self, levels: Ints, bundles: Ints) -> Bools:
        """Return which plans, one to a row, keep every rule that needs no simulation."""
        good = ((levels >= self.box.low) & (levels <= self.box.most)).all(axis=1)
        good &= ((bundles >= self.bundle_low) & (bundles <= self.bundle_high)).all(axis=1)
        if self.problem.bundles:
            good &= (self.supply @ bundles.T == levels.T).all(axis=0)
        broken = self._broken(levels, bundles, np.zeros((len(levels), len(self.weight))))
        return good & ~(broken & ~self.is_simulated).any(axis=1)

    def over_limit(self, values: Floats, measures: Ints | int | slice = slice(None)) -> Bools:
        """Return which values break their measure's limit."""
        return values > self.limit[measures] + LIMIT_SLACK * np.abs(values)

    def broken_rows(self, plan: Plan, values: Floats) -> Ints:
        """Return the constraints on measures that a simulated plan breaks."""
        if not self.is_simulated.any():
            return np.empty(0, dtype=np.int64)
        broken = self._broken(np.array([plan.levels]), np.array([plan.bundles]), values[None])
        return np.flatnonzero(self.is_simulated & broken[0])

    def _broken(self, levels: Ints, bundles: Ints, values: Floats) -> Bools:
        columns = np.hstack([levels, bundles, values]).T
        totals, slack = (self._rows @ columns).T, LIMIT_SLACK * (self._sizes @ np.abs(columns)).T
        return (totals > self.row_high + slack) | (totals < self.row_low - slack)

    def write(self, model: LinearModel, box: Box, floors: Floats | None = None) -> Columns:
        """Add the rules to a model. Without `floors` for the θs, the measures are left out."""
        levels = model.add_columns(box.low, box.most, self.level_cost, integer=True)
        bundles = model.add_columns(
            self.bundle_low, self.bundle_high, self.bundle_cost, integer=True
        )
        if self.problem.bundles:
            # As changes from the level before, a shift has two entries however long it is.
            supplied = model.add_rows(np.zeros(len(levels)), 0.0)
            model.put(supplied, levels, -1.0)
            model.put(supplied[1:], levels[:-1], 1.0)
            model.put(supplied[0], bundles[self.supply.indices[: self.supply.indptr[1]]], 1.0)
            step, bundle, ends = self.changes(np.arange(len(levels)))
            model.put(supplied[step], bundles[bundle], 1 - 2 * ends)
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
            _put(model, model.add_rows(np.zeros(self._sums.shape[0]), np.inf), thetas, self._sums)
        return Columns(self, levels, bundles, thetas)


def _matrix(rows: Sequence[Mapping[int, float]], width: int) -> sparse.csr_array:
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))


def _put(model: LinearModel, rows: Ints, columns: Ints, block: sparse.csr_array) -> None:
    model.put(rows.repeat(np.diff(block.indptr)), columns[block.indices], block.data)
