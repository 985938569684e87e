"""Gathering a linear model as arrays, for handing to a solver in one piece.

A modelling library's expressions cost microseconds for each coefficient, which is more than many of
our masters take to solve.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.tolerances import FEASIBILITY


@dataclass(frozen=True, eq=False)
class Row:
    """Says that the sum of `coefficients` times `columns` is at least `low`."""

    columns: Ints
    coefficients: Floats
    low: float

    def is_broken_by(self, values: Floats) -> bool:
        """Whether a solution falls short by more than a solver would overlook."""
        activity = float(self.coefficients @ values[self.columns])
        return self.low - activity > 2 * FEASIBILITY * max(1.0, abs(self.low), abs(activity))


class LinearModel:
    """A minimisation that grows by blocks of columns and rows."""

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.integer = np.empty(0, dtype=bool)
        self.rows = 0
        self._sides: list[Floats] = [np.empty((2, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]

    @property
    def columns(self) -> int:
        return len(self.low)

    @property
    def size(self) -> int:
        """The columns or the rows, whichever are more, for a solver that splits a range in two."""
        low, high = self.sides()
        ranges = np.isfinite(low) & np.isfinite(high) & (low != high)
        return max(self.columns, self.rows + int(ranges.sum()))

    def add_columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, *, integer: bool = False
    ) -> Ints:
        """Add columns and return their numbers."""
        first = self.columns
        low, high, cost = _stacked(low, high, cost)
        self.low, self.high = np.append(self.low, low), np.append(self.high, high)
        self.cost = np.append(self.cost, cost)
        self.integer = np.append(self.integer, np.full(len(low), integer))
        return np.arange(first, self.columns)

    def add_rows(self, low: ArrayLike, high: ArrayLike) -> Ints:
        """Add empty rows and return their numbers."""
        self._sides.append(_stacked(low, high))
        first, self.rows = self.rows, self.rows + self._sides[-1].shape[1]
        return np.arange(first, self.rows)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add to coefficients. The arguments are broadcast together."""
        self._entries.append(_stacked(rows, columns, coefficients))

    def add(self, row: Row) -> None:
        """Add one row with its coefficients."""
        self.put(self.add_rows(row.low, np.inf), row.columns, row.coefficients)

    def add_overflow(self, totals: Ints, room: Ints | Floats) -> Ints:
        """Let each total exceed its parts. Return rows that limit this to what is put in them."""
        overflow, gates = self.add_columns(0.0 * room, room), self.add_rows(0.0 * room, np.inf)
        self.put([totals, gates], overflow, -1.0)
        return gates

    def priced(self, cost: Floats) -> Self:
        """Return a view of the model with other costs."""
        other = copy(self)
        other.cost = cost
        return other

    def part(self, free: Bools, values: Floats) -> "LinearModel":
        """Return the model over some columns, with the others fixed at these values."""
        part, matrix = LinearModel(), self.matrix()
        part.add_columns(self.low[free], self.high[free], self.cost[free])
        part.integer = self.integer[free]
        rows = abs(matrix) @ free > 0
        part.add_rows(*(self.sides() - matrix @ (values * ~free))[:, rows])
        entries = matrix[rows][:, free].tocoo()
        part.put(entries.row, entries.col, entries.data)
        return part

    def sides(self) -> Floats:
        """Return the rows' lower and upper bounds."""
        return np.hstack(self._sides)

    def matrix(self) -> sparse.csr_array:
        """Return the coefficients."""
        rows, columns, values = np.hstack(self._entries)
        where = (rows.astype(np.int64), columns.astype(np.int64))
        matrix = sparse.csr_array((values, where), shape=(self.rows, self.columns))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _stacked(*parts: ArrayLike) -> Floats:
    stacked = np.empty((len(parts), *np.broadcast(*parts).shape))
    for k, part in enumerate(parts):
        stacked[k] = part
    return stacked.reshape(len(parts), stacked[0].size)
