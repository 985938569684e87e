"""The plans that are one move from another: one unit, or one bundle, added, removed or moved."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from simopt.benders.box import Box
from simopt.benders.problem import Plan
from simopt.benders.rules import Rules

# A unit moves at most so many resources along, which keeps a long horizon's moves few.
_REACH = 64
_BATCH = 64


class Moves:
    """Every move that might improve a plan, the smallest changes first."""

    def __init__(self, rules: Rules, box: Box) -> None:
        self._rules, self._box, self._bundled = rules, box, bool(rules.problem.bundles)
        units = rules.supply.T if self._bundled else sparse.eye_array(len(box.low))
        self._nothing = nothing = units.shape[0]
        # A last row of zeros stands for "nothing", so that adding and removing are moves too.
        self._supply = supply = sparse.vstack([units, np.zeros((1, len(box.low)))], "csr", np.int64)
        cost = supply @ rules.level_cost
        cost[: len(rules.bundle_cost)] += rules.bundle_cost
        size = supply.sum(axis=1)
        place = (supply @ np.arange(len(box.low)) / np.maximum(size, 1))[:nothing]
        near = [np.flatnonzero(np.abs(place - own) <= _REACH) for own in place]
        every, none = np.arange(nothing), np.full(nothing, nothing)
        out = np.concatenate([every, none, every.repeat([len(found) for found in near])])
        into = np.concatenate([none, every, *near])
        useful = (out != into) & (rules.weight.any() | (cost[into] < cost[out]))
        shared = (supply @ supply.T)[out, into]
        distance = np.where((out == nothing) | (into == nothing), 0, np.abs(out - into))
        order = np.lexsort((distance, size[out] + size[into] - 2 * shared))
        self._out, self._into = out[order[useful[order]]], into[order[useful[order]]]

    def around(self, plan: Plan) -> Iterator[Plan]:
        """Yield the plans one move away that keep the rules and stay in the box."""
        counts = np.append(plan.bundles if self._bundled else plan.levels, 1)
        possible = np.flatnonzero(counts[self._out])
        for first in range(0, len(possible), _BATCH):
            moves = possible[first : first + _BATCH]
            moved = np.tile(counts, (len(moves), 1))
            moved[np.arange(len(moves)), self._into[moves]] += 1
            moved[np.arange(len(moves)), self._out[moves]] -= 1
            levels, bundles = moved @ self._supply, moved[:, : self._nothing * self._bundled]
            inside = ((levels >= self._box.low) & (levels <= self._box.top)).all(axis=1)
            for row in np.flatnonzero(inside & self._rules.allow(levels, bundles)):
                yield Plan(tuple(levels[row].tolist()), tuple(bundles[row].tolist()))
