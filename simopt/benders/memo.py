"""Remembering simulations, so that one solve can reuse those of another."""

from collections.abc import Sequence

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.problem import Measure, Simulation

_BYTES = 128 << 20
_BYTES_PER_KEY = 160


class Memo:
    """A `Simulation` that answers from memory where it can. When full, it forgets the oldest.

    Attributes:
        solve: the number of the solve that is under way, which the caller sets.
        asked: the runs of one scenario at one plan that were asked for.
        reused: those of them that an earlier solve had made.
    """

    def __init__(
        self,
        simulation: Simulation,
        measures: Sequence[Measure],
        resources: int,
        size: int = _BYTES,
    ) -> None:
        self._simulation, self.scenarios = simulation, simulation.scenarios
        # Plans that differ only where a measure does not look share one entry.
        self._matters = np.ones((len(measures), resources), dtype=bool)
        for matters, measure in zip(self._matters, measures, strict=True):
            if measure.depends_on is not None:
                matters[:] = np.isin(np.arange(resources), measure.depends_on)
        slots = max(1, size // (8 * self.scenarios + 2 * resources + _BYTES_PER_KEY))
        self._values = np.empty((slots, self.scenarios))
        self._made_in = np.zeros(slots, np.int32)
        self._key_in: dict[int, bytes] = {}
        self._slot_of: dict[bytes, int] = {}
        self._next = 0
        self.solve = self.asked = self.reused = 0

    def focus(self, levels: Ints, /) -> None:
        self._simulation.focus(levels)

    def run(self, levels: Ints, /) -> Floats:
        measures = np.arange(len(self._matters))
        keys = self._keys(np.asarray(levels)[None], measures)
        slots = self._slots(keys)
        self.asked += self.scenarios
        if (slots >= 0).all():
            self.reused += self.scenarios * bool((self._made_in[slots] < self.solve).all())
            return self._values[slots]
        values, new = self._simulation.run(levels), np.flatnonzero(slots < 0)
        self._store([keys[row] for row in new], values[new])
        return values

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        keys = self._keys(plans, measures)
        slots = self._slots(keys)
        known, new = slots >= 0, np.flatnonzero(slots < 0)
        values = np.empty((len(keys), self.scenarios))
        values[known] = self._values[slots[known]]
        self.asked += self.scenarios * len(keys)
        self.reused += self.scenarios * int((self._made_in[slots[known]] < self.solve).sum())
        if len(new):
            values[new] = self._simulation.probe(plans[new], measures[new])
            self._store([keys[row] for row in new], values[new])
        return values

    def _keys(self, plans: Ints, measures: Ints) -> list[bytes]:
        # Two bytes hold any level, and the number of any measure that counts waiting.
        rows = np.column_stack([measures, plans * self._matters[measures]])
        packed = np.ascontiguousarray(rows, dtype=np.uint16)
        keys: list[bytes] = packed.view(f"V{2 * packed.shape[1]}").ravel().tolist()
        return keys

    def _slots(self, keys: Sequence[bytes]) -> Ints:
        return np.array([self._slot_of.get(key, -1) for key in keys], dtype=np.int64)

    def _store(self, keys: Sequence[bytes], values: Floats) -> None:
        for key, row in zip(keys, values, strict=True):
            if key in self._slot_of:
                continue
            slot, self._next = self._next, (self._next + 1) % len(self._values)
            if slot in self._key_in:
                del self._slot_of[self._key_in[slot]]
            self._key_in[slot], self._slot_of[key] = key, slot
            self._values[slot], self._made_in[slot] = row, self.solve
