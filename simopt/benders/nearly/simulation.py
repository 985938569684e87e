"""What such a simulation must say of itself."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from simopt._arrays import Floats, Ints

# What `Local.influences` returns, by measure.
Influences = Sequence[tuple[list[int], list[int]]]


class Glancing(Protocol):
    """Gives what measures are not below at a corner."""

    def glance(self, levels: Ints, measures: Ints, resources: Ints, /) -> Floats:
        """Return measures that the same resources decide, by measure and scenario.

        Every level but those of `resources` is at its highest, and may be taken to be unlimited.
        """


@runtime_checkable
class Local(Glancing, Protocol):
    """A simulation whose measures are never below zero, and each turn on a few resources."""

    def influences(self, measure: int, /) -> tuple[list[int], list[int]]:
        """Return the resources that decide a measure, and others that sway it."""
