"""Looking for a breach before any calls are spent on a proof."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from simopt.benders import Measure, Stop
from simopt.benders.box import Box
from simopt.blackbox.breach import Breach
from simopt.blackbox.caller import Simulate, open_caller
from simopt.blackbox.ledger import Ledger
from simopt.blackbox.task import build_problem, check_count
from simopt.errors import InputError
from simopt.timer import Timer

_PLANS = 60


@dataclass(frozen=True)
class Audit:
    """What an audit found. It can refute the assumptions, but never establish them.

    Attributes:
        breach: the evidence, if it found any.
        plans: the number simulated.
        comparisons: the ordered pairs of them that were checked, on every scenario.
    """

    breach: Breach | None
    plans: int
    comparisons: int
    calls: int

    @property
    def passed(self) -> bool:
        """Whether no breach was found."""
        return self.breach is None

    def __str__(self) -> str:
        if self.breach:
            return str(self.breach)
        return (
            f"No breach in {self.comparisons:,} comparisons of {self.plans:,} plans "
            f"({self.calls:,} calls). That does not establish that the simulation is monotone."
        )


def audit(
    simulate: Simulate,
    ranges: Iterable[tuple[int, int]],
    scenarios: Iterable[Any],
    *,
    measures: Iterable[Measure] | None = None,
    max_calls: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Audit:
    """Simulate random plans, each also with one unit more of each resource, until a breach shows.

    The arguments are those of `optimise`. By default the budget is 60 plans.

    Raises:
        InputError: as `optimise` does, or if the budget does not cover three plans.
    """
    problem = build_problem(ranges, measures=measures)
    check_count("seed", seed)
    box, rng = Box.of(problem), np.random.default_rng(seed)
    with open_caller(simulate, scenarios, Timer(), max_calls, workers, scheduler) as caller:
        if caller.calls_left < 3 * caller.count:
            raise InputError(f"max_calls: an audit of these scenarios needs {3 * caller.count:,}.")
        plans = _PLANS if max_calls is None else max_calls // caller.count
        ledger = Ledger(problem, caller, box.low)
        ledger.repeat(box.low, range(caller.count))
        waiting = [box.top]
        with suppress(Stop):
            # Small ranges run out of new plans before the budget ends.
            for _ in range(20 * plans):
                if ledger.breach or len(ledger) >= plans:
                    break
                if not waiting:
                    base = rng.integers(box.low, box.top + 1)
                    units = rng.permutation(np.eye(len(base), dtype=np.int64))
                    waiting = [*np.minimum(base + units, box.top), base]
                ledger.simulate(waiting.pop())
    return Audit(ledger.breach, len(ledger), ledger.comparisons, caller.calls)
