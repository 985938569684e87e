"""A user's simulation, in the form that the master's solver needs."""

from dataclasses import dataclass, replace

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders import Measure, Problem
from simopt.blackbox.ledger import Ledger
from simopt.blackbox.state import State

# The solver's tolerances are absolute, so the objective is scaled to about this size.
SIZE = 1000.0
# No coefficient that the solver sees is larger than this.
SPREAD = 1e7


class View:
    """The problem and its simulation as the solver sees them: summarised, scaled and capped.

    A measure is capped where it alone rules a plan out, so that a huge penalty does not become
    a huge coefficient. A capped measure is still monotone.
    """

    scenarios = 1

    def __init__(self, state: State, effects: Floats, unit: float) -> None:
        self._state, task = state, state.task
        floors = state.ledger.simulate(task.box.top)
        least = task.rules.least_cost() + floors @ task.weight
        room = 2 * (state.cutoff - least) / unit + SIZE
        measures, columns = [], []
        for m, given in enumerate(task.problem.measures):
            centre = given.centre
            if centre is None and effects[m].any():
                centre = int(effects[m].argmax())
            hints = Measure(given.name, centre=centre, depends_on=given.depends_on)
            if given.weight:
                scale = given.weight / unit
                measures.append(hints)
                columns.append((m, scale, floors[m] * scale + min(room, SPREAD)))
            if given.limit is not None:
                measures.append(replace(hints, weight=0.0, limit=0.0))
                columns.append((m, 0.0, 0.0))
        outputs, self._scales, self._caps = np.array(columns).reshape(-1, 3).T
        self._outputs = outputs.astype(np.int64)
        self.problem = Problem(
            [replace(r, cost=r.cost / unit) for r in task.problem.resources],
            measures,
            task.problem.constraints,
            neighbours=task.problem.neighbours or _neighbours(effects),
        )
        self.influences = [
            _influences(self.problem, measure, effects[m])
            for measure, m in zip(measures, self._outputs, strict=True)
        ]

    def run(self, levels: Ints, /) -> Floats:
        return self.seen(self._state.simulate(levels))[:, None]

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        return np.array([[self._one(*row)] for row in zip(plans, measures, strict=True)])

    def focus(self, levels: Ints, /) -> None:
        pass

    def _one(self, plan: Ints, measure: int) -> float:
        """Return one measure, with no call if the plans above and below agree on it."""
        ledger = self._state.ledger
        least, most = (self.seen(bound(plan))[measure] for bound in (ledger.least, ledger.most))
        return float(least if least >= most else self.run(plan)[measure, 0])

    def seen(self, values: Floats) -> Floats:
        """Scale and cap the weighted measures. A limit is seen only as met, 0, or broken, 1."""
        weighted, seen = self._scales > 0, values[self._outputs]
        seen[weighted] = np.minimum(seen[weighted] * self._scales[weighted], self._caps[weighted])
        seen[~weighted] = seen[~weighted] > self._state.task.allowed[self._outputs[~weighted]]
        return seen


@dataclass(frozen=True)
class KnownBounds:
    """Stands in for a view, with the least that the plans simulated so far allow. It is free."""

    view: View
    ledger: Ledger
    scenarios: int = 1

    def run(self, levels: Ints, /) -> Floats:
        return self.view.seen(self.ledger.least(levels))[:, None]

    def probe(self, plans: Ints, measures: Ints, /) -> Floats:
        return np.array([self.run(plan)[m] for plan, m in zip(plans, measures, strict=True)])

    def focus(self, levels: Ints, /) -> None:
        pass


def _influences(problem: Problem, measure: Measure, effects: Floats) -> list[int]:
    """Return a measure's centre, then what else moved it, then the centre's other neighbours."""
    if measure.centre is None:
        return []
    moved = np.argsort(-effects, kind="stable")[: np.count_nonzero(effects)].tolist()
    order = dict.fromkeys([measure.centre, *moved, *problem.near(measure.centre)])
    return [j for j in order if measure.depends_on is None or j in measure.depends_on]


def _neighbours(effects: Floats) -> list[list[int]]:
    """Call a resource near another if it moves a measure that the other moves most."""
    centres = effects.argmax(axis=1)
    return [
        [k for k in np.flatnonzero((effects[centres == j] > 0.02).any(axis=0)).tolist() if k != j]
        for j in range(effects.shape[1])
    ]
