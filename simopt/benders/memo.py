"""Remembering simulations, so that one solve can reuse those of another."""

from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.problem import Simulation
from simopt.benders.reach import Reach, Reaching
from simopt.benders.stages import Staged, Stages

_BYTES = 128 << 20
_BYTES_PER_KEY = 300


class Memo:
    """A `Simulation` that answers from memory where it can. When full, it forgets the oldest.

    Attributes:
        solve: the number of the solve that is under way, which the caller sets.
        reused: the runs of one scenario at one plan that an earlier solve had made.
    """

    def __init__(self, simulation: Simulation, size: int = _BYTES) -> None:
        self._simulation, self.scenarios = simulation, simulation.scenarios
        self._size = size
        self._known: OrderedDict[bytes, tuple[int, Floats]] = OrderedDict()
        self.solve = self.reused = 0

    def focus(self, levels: Ints, /) -> None:
        self._simulation.focus(levels)

    def stages(self) -> Stages | None:
        return self._simulation.stages() if isinstance(self._simulation, Staged) else None

    def reach(self) -> Reach | None:
        return self._simulation.reach() if isinstance(self._simulation, Reaching) else None

    def run(self, levels: Ints, /) -> Floats:
        return self._recall([levels.tobytes()], lambda _: self._simulation.run(levels)[None])[0]

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        keys = [row.tobytes() for row in np.column_stack([measures, plans])]
        return self._recall(keys, lambda new: self._simulation.probe(plans[new], measures[new]))

    def _recall(self, keys: list[bytes], simulate: Callable[[list[int]], Floats]) -> Floats:
        if new := [row for row, key in enumerate(keys) if key not in self._known]:
            for row, values in zip(new, simulate(new), strict=True):
                if keys[row] not in self._known:
                    self._known[keys[row]] = (self.solve, values.copy())
                    self._size -= len(keys[row]) + values.nbytes + _BYTES_PER_KEY
        made_in, found = zip(*(self._known[key] for key in keys), strict=True)
        self.reused += self.scenarios * sum(solve < self.solve for solve in made_in)
        while self._size < 0:
            key, (_, values) = self._known.popitem(last=False)
            self._size += len(key) + values.nbytes + _BYTES_PER_KEY
        return np.array(found)
