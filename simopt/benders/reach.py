"""Bounds for a simulation that is not monotone, which hold for every plan in a box."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.box import Box
from simopt.benders.stages import Route

# A state of the diagram remembers the levels of so many stages.
_RECALLED = 3


class Reach(Protocol):
    """Bounds measures that are never below zero."""

    @property
    def is_whole(self) -> bool:
        """False once boxes have too often held too much to search, and had weaker bounds."""

    def least(
        self, low: Ints, top: Ints, measure: int, enough: float, check: Callable[[], None], /
    ) -> Floats:
        """Return, by scenario, a value that a measure is not below at any plan in a box.

        It may stop short once their mean passes `enough`. It calls `check` now and then.
        """


@runtime_checkable
class Reaching(Protocol):
    """A simulation that says, by offering a `Reach`, that it is not monotone."""

    def reach(self) -> Reach | None: ...


class BoxStages:
    """The stages of such a simulation. A state is a box: its lowest levels, and its highest."""

    def __init__(
        self, box: Box, least: Callable[[Ints, Ints, int], Floats], scenarios: int
    ) -> None:
        self._box, self._least, self._scenarios = box, least, scenarios
        self._whole = np.array([box.low, box.most])

    def route(self, centred: list[list[int]], scenarios: Ints, /) -> Route:
        self._centred = centred
        return list(enumerate(centred))

    def state_bytes(self, level: int, /) -> int:
        return self._whole.nbytes + 8 * self._scenarios

    def first(self, top: Ints, /) -> Ints:
        return self._whole[None]

    def advance(
        self, stage: int, states: Ints, origins: Ints, levels: Ints, /
    ) -> tuple[Ints, Floats, Floats]:
        boxes, measures = states[origins], self._centred[stage]
        boxes[:, 0, stage], boxes[:, 1, stage] = np.minimum(levels, self._box.top[stage]), levels
        values = np.empty((len(boxes), len(measures), self._scenarios))
        for i, k in np.ndindex(values.shape[:2]):
            values[i, k] = self._least(boxes[i, 0], boxes[i, 1], measures[k])
        recent = np.arange(max(0, stage + 1 - _RECALLED), stage + 1)
        boxes[:, :, : recent[0]] = self._whole[:, : recent[0]]
        # A merged box is the wider, so it is lower in these. A level counts for less with age.
        ends = [boxes[:, 0, recent], -np.minimum(boxes[:, 1, recent], self._box.top[recent])]
        return boxes, values, np.hstack([0.3 ** (stage - recent) * end for end in ends])

    def merge(self, stage: int, states: Ints, groups: Ints, /) -> Ints:
        merged = np.tile(self._whole[::-1], (groups.max() + 2, 1, 1))
        np.minimum.at(merged[:, 0], groups, states[:, 0])
        np.maximum.at(merged[:, 1], groups, states[:, 1])
        return merged[:-1]
