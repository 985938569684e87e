"""How each measure answers to the levels around a plan.

Lateness and waiting fall about exponentially as staff are added, so their logarithms are close to
linear over a wide range. Resources that sway no measure in common are moved in the same run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.nearly.simulation import Influences
from simopt.benders.search import Search

# A logarithm is of the measure plus this share of its limit, or of what such measures usually are.
_CUSHION = 0.2
# A measure far past its limit may not answer to one more unit. It is taken to fall by this much.
_LEAST_FALL = 0.05


@dataclass(frozen=True, eq=False)
class Slopes:
    """For each pair of a measure and a resource, what one unit more, or less, adds to its log.

    The two never add up to less than zero, so the model is convex.
    """

    cushion: Floats
    measure: Ints
    resource: Ints
    up: Floats
    down: Floats

    def logs(self, values: Floats) -> Floats:
        """Return the logarithms of all the measures."""
        return np.log(values + self.cushion)

    def sway(self, measures: Sequence[int], resources: int) -> Floats:
        """Return how much each resource moves some measures."""
        sizes = (np.abs(self.up) + np.abs(self.down)) * np.isin(self.measure, measures)
        return np.bincount(self.resource, sizes, resources).astype(float)


class Survey:
    """Measures slopes."""

    def __init__(self, search: Search, influences: Influences) -> None:
        self._search = search
        pairs = [
            (m, j, j in own) for m, (own, near) in enumerate(influences) for j in (*own, *near)
        ]
        self._measure, self._resource, is_own = np.array(pairs, np.int64).reshape(-1, 3).T
        self._is_own = is_own.astype(bool)
        self._colour = _colours(
            [[*own, *near] for own, near in influences], len(search.given.box.low)
        )

    def slopes(self, levels: Ints, values: Floats, steps: Ints) -> Slopes:
        """Move each level up and down by its step."""
        search, measure, resource = self._search, self._measure, self._resource
        box, cushion = search.given.box, self._cushion(values)
        changes = np.zeros((2, len(measure)))
        for colour in range(self._colour.max() + 1):
            pairs = np.flatnonzero(self._colour[resource] == colour)
            for way, sign in enumerate((1, -1)):
                moved = np.clip(levels + sign * steps * (self._colour == colour), box.low, box.most)
                if (distance := np.abs(moved - levels)[resource[pairs]]).any():
                    search.timer.check()
                    after = np.maximum(search.oracle.truth(moved)[0], 0.0)
                    logs = np.log((after + cushion) / (values + cushion))
                    changes[way, pairs] = logs[measure[pairs]] * (distance > 0) / distance.clip(1)
        up, down = changes
        is_over = search.given.over_limit(values)[measure] & self._is_own
        up[is_over] = np.minimum(up[is_over], -_LEAST_FALL / steps[resource[is_over]])
        # At the end of its range, a level has only one slope.
        up = np.where((levels == box.most)[resource], -down, up)
        down = np.where((levels == box.low)[resource], -up, down)
        lift = np.maximum(-(up + down) / 2, 0)
        return Slopes(cushion, measure, resource, up + lift, down + lift)

    def _cushion(self, values: Floats) -> Floats:
        limit = self._search.given.limit
        is_free = np.isinf(limit)
        usual = next((some.mean() for some in (values[is_free], values) if some.any()), 1.0)
        least = 1 / self._search.oracle.scenarios
        return _CUSHION * np.where(is_free, usual, np.where(limit > 0, limit, least))


def _colours(together: Sequence[Sequence[int]], count: int) -> Ints:
    """Number the resources, so that no two that are ever together have the same number."""
    clashes = [set[int]() for _ in range(count)]
    for group in set(map(tuple, together)):
        for resource in group:
            clashes[resource].update(group)
    colour = np.full(count, -1)
    for resource, others in enumerate(clashes):
        taken = set(colour[list(others)].tolist())
        colour[resource] = next(k for k in range(count) if k not in taken)
    return colour
