"""What fixes the randomness of a user's processes."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

import numpy as np

from simopt.errors import InputError
from simopt.limits import MAX_NUMBER, MAX_SCENARIOS, check_sample_size
from simopt.queueing.scenarios import Jobs, Scenarios


@dataclass(frozen=True, eq=False, repr=False)
class Seeds(Scenarios):
    """Scenarios that hold no jobs, as the processes make those. They are numbered from `first`."""

    first: int = 0

    @classmethod
    def drawn(cls, count: int, seed: int, stream: int) -> Self:
        """Return so many. No two streams share a number."""
        check_sample_size(count, 0)
        return cls(Jobs([], []), np.zeros(count + 1, np.int64), seed, first=stream * MAX_SCENARIOS)

    @property
    def indices(self) -> range:
        return range(self.first, self.first + len(self))

    def part(self, first: int, last: int) -> Self:
        return replace(super().part(first, last), first=self.first + first)


class Scenario:
    """One scenario, as a user's process sees it.

    Attributes:
        index: its number. Those of the sample count from 0, and fresh ones from 100,000 or more.
        end: the minute at which the last period ends.
        records: the sum and the number of the values recorded under each name.
    """

    def __init__(self, seed: int, index: int, end: float, counts: Callable[[], bool]) -> None:
        self.index, self.end = index, end
        self.records: dict[str, tuple[float, int]] = {}
        self._seed, self._counts = seed, counts
        self._streams: dict[str, np.random.Generator] = {}

    def rng(self, name: Hashable) -> np.random.Generator:
        """Return the stream of this name. It depends only on the seed, the index and the name."""
        if (key := str(name)) not in self._streams:
            digest = hashlib.sha256(repr((self._seed, self.index, key)).encode()).digest()
            self._streams[key] = np.random.default_rng(int.from_bytes(digest))
        return self._streams[key]

    def record(self, name: str, value: float = 1.0) -> None:
        """Add a value to a measure of which less is better.

        Raises:
            InputError: if the name is not text, or the value is not a number, zero or more.
        """
        is_number = isinstance(value, Real | np.bool_) and 0 <= float(value) <= MAX_NUMBER
        if not (isinstance(name, str) and is_number):
            raise InputError(
                f"scenario.record({name!r:.60}, {value!r:.60}): give a name, and a number from 0 "
                f"to {MAX_NUMBER:,.0f} of which less is better."
            )
        if self._counts():
            total, count = self.records.get(name, (0.0, 0))
            self.records[name] = total + float(value), count + 1
