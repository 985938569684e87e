"""The proof when measures depend on most resources: cover every plan with monotone cuts.

A simulated plan bounds all the plans below it, whether or not it keeps the rules itself. So the
master, a search over boxes of levels, finds a plan that no cut rules out yet; and in its place
we simulate the highest plan above it that still seems bad enough to rule it out.
"""

import heapq
import math

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Stop
from simopt.benders.box import Box
from simopt.benders.tolerances import LIMIT_SLACK
from simopt.blackbox.state import State
from simopt.blackbox.surrogate import Surrogate

# Standard deviations of safety in each attempt to rule a plan out from above.
_CAUTIONS = (0.8, 2.0, 4.0)
_SPLITS_FOR_BOUND = 2000


class Covering:
    """Depth-first branch and check. It needs no solver, so no cost is too large or too small."""

    def __init__(self, state: State) -> None:
        self._state, self._task = state, state.task
        rules = state.task.rules
        rows = rules.row_levels.toarray()
        sides = np.concatenate([rules.row_high, -rules.row_low])
        bounded = np.isfinite(sides)
        # Every rule as "at most". The last row keeps the cost of the levels below the cutoff.
        self._rows = np.vstack([np.vstack([rows, -rows])[bounded], state.task.cost])
        self._sides = np.append(sides[bounded], math.inf)
        self._sides[:-1] += 2 * LIMIT_SLACK * np.maximum(1.0, np.abs(sides[bounded]))
        self._rising, self._falling = np.maximum(self._rows, 0), np.minimum(self._rows, 0)
        with np.errstate(divide="ignore"):
            self._per_unit = 1 / np.abs(self._rows)
        self._root = self._tightened(state.task.box, math.inf) or state.task.box

    def prove(self) -> None:
        """Search until no better plan is left. The state's bound is valid however this ends."""
        state, boxes = self._state, [self._root]
        state.simulate(self._root.top)
        try:
            while boxes:
                state.caller.timer.check()
                boxes[-1:] = self._explore(boxes[-1])
        except Stop:
            state.bound = max(state.bound, min(state.cutoff, self._best_bound(boxes)))
            raise
        state.bound = state.cutoff

    def _best_bound(self, boxes: list[Box]) -> float:
        """Return a bound on some boxes, raised by splitting the worst, which takes no calls."""
        heap = sorted((self._bound(box), -k, box) for k, box in enumerate(boxes))
        for split in range(1, _SPLITS_FOR_BOUND):
            if not heap or not (heap[0][2].low < heap[0][2].top).any():
                break
            for k, half in enumerate(_halves(heapq.heappop(heap)[2])):
                if (box := self._tightened(half, math.inf)) is not None:
                    heapq.heappush(heap, (self._bound(box), 2 * split + k, box))
        return heap[0][0] if heap else math.inf

    def _bound(self, box: Box) -> float:
        least = self._state.ledger.least(box.top)
        return self._least_cost(box) + float(least @ self._task.weight)

    def _least_cost(self, box: Box) -> float:
        return float(self._rising[-1] @ box.low + self._falling[-1] @ box.top)

    def _explore(self, box: Box) -> list[Box]:
        """Return what is left of a box, the part to search first coming last."""
        state = self._state
        least = state.ledger.least(box.top)
        if state.rules_out(self._least_cost(box), least):
            return []
        margin = LIMIT_SLACK * abs(state.cutoff)
        left = self._tightened(box, state.cutoff + margin - least @ self._task.weight)
        if left is None:
            return []
        if (left.top < box.top).any():
            return [left]
        if (left.low < left.top).any():
            return _halves(left)
        self._settle(left.top)
        return []

    def _tightened(self, box: Box, most_cost: float) -> Box | None:
        """Drop the levels that break a rule whatever the other levels are."""
        self._sides[-1] = most_cost
        room = self._sides - self._rising @ box.low - self._falling @ box.top
        if (room < 0).any():
            return None
        reach = (room[:, None] + 1e-300) * self._per_unit + LIMIT_SLACK
        widths = box.top - box.low
        up = np.minimum(reach.min(axis=0, where=self._rows > 0, initial=math.inf), widths)
        down = np.minimum(reach.min(axis=0, where=self._rows < 0, initial=math.inf), widths)
        low, top = box.top - down.astype(np.int64), box.low + up.astype(np.int64)
        return Box(low, top) if (low <= top).all() else None

    def _settle(self, plan: Ints) -> None:
        """Rule a plan out from above if that can be done, and else simulate it."""
        state, cost = self._state, float(plan @ self._task.cost)
        if not self._task.allows(plan[None])[0]:
            return
        for caution in _CAUTIONS:
            if state.rules_out(cost, state.ledger.least(plan)):
                return
            state.simulate(self._lifted(plan, cost, caution))
        if not state.rules_out(cost, state.ledger.least(plan)):
            state.simulate(plan)

    def _lifted(self, plan: Ints, cost: float, caution: float) -> Ints:
        """Raise levels, those that help least first, while the plan still seems ruled out."""
        state, low, top = self._state, self._root.low, self._root.top
        surrogate = Surrogate(state.ledger, self._task.box.low, plan)
        values = surrogate.guess(plan[None], caution)[0]
        while len(free := np.flatnonzero(plan < top)):
            resources = np.tile(free, 3)
            room = (top - plan)[free]
            steps = np.concatenate([np.ones_like(room), (room + 3) // 4, room])
            plans = np.tile(plan, (len(steps), 1))
            plans[np.arange(len(steps)), resources] += steps
            guesses = surrogate.guess(plans, caution)
            safe = np.flatnonzero(state.rules_out(cost, guesses))
            if not len(safe):
                break
            gain = np.log1p(steps / (plan - low + 1)[resources])
            margins = self._margins(np.vstack([values, guesses]))
            loss = margins[0] - margins[1:]
            k = safe[(loss / gain)[safe].argmin()]
            plan, values = plans[k], guesses[k]
        return plan

    def _margins(self, values: Floats) -> Floats:
        """Return numbers, one to a row, that fall as measures come closer to being good enough."""
        excess = self._task.excess(values)
        return excess if excess.any() else values @ self._task.weight


def _halves(box: Box) -> list[Box]:
    """Split a box's widest range, and return the upper half and then the lower."""
    j = (box.top - box.low).argmax()
    top, low = box.top.copy(), box.low.copy()
    top[j] = (box.low[j] + box.top[j] - 1) // 2
    low[j] = top[j] + 1
    return [Box(low, box.top), Box(box.low, top)]
