"""The rules of teams whose jobs come from a user's processes."""

from dataclasses import dataclass

import numpy as np

from simopt._arrays import Ints
from simopt.errors import InputError
from simopt.queueing.horizon import Horizon
from simopt.queueing.network.rules import Network
from simopt.queueing.processes.scenario import Seeds
from simopt.queueing.scenarios import Jobs, Scenarios

# A plan that repeats is worked for a lap before the one that counts, and for a lap after it.
LAPS = 3


@dataclass(frozen=True)
class Desks(Network):
    """Each team serves the requests that are made of it, which may come after closing.

    A team has several lines of its name if its requests have several priorities.

    Attributes:
        overrun: the most minutes that a run goes on for after the last period.
    """

    overrun: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.penalty is not None and self.penalty < self.horizon.end:
            raise InputError(
                f"penalty: {self.penalty:g} is below the {self.horizon.end:g} minutes that a "
                "request can wait before closing, so not serving it would be cheaper. Use more."
            )

    def numbers_of(self, queue: str | None) -> list[int]:
        return [q for q, line in enumerate(self.lines) if queue in (None, line.name)]

    def cells(self, visits: Jobs, laps: Horizon | None = None) -> Ints:
        opens = self.horizon.openings[0]
        return super().cells(visits.changing(release=np.maximum(visits.release, opens)), laps)

    def is_separate(self, scenarios: Scenarios) -> bool:
        return False

    def fitted(self, scenarios: Scenarios) -> Scenarios:
        return scenarios

    def check_releases(self, scenarios: Scenarios) -> None:
        if not isinstance(scenarios, Seeds):
            raise InputError("scenarios: a SimPy model makes its own jobs. Use its `sample`.")

    def latest_start(self, scenarios: Scenarios) -> float:
        return self.horizon.end + (self.horizon.end if self.repeats else self.overrun)

    def penalty_for(self, scenarios: Scenarios) -> float:
        return self.latest_start(scenarios) if self.penalty is None else self.penalty

    def changes(self, levels: Ints) -> list[list[tuple[float, int]]]:
        """Return, for each team, the times at which those who serve change, and their number."""
        found = []
        for team, serving in enumerate(self.serving(levels).reshape(len(self.teams), -1)):
            once = list(self.alone(team).level_changes(serving))
            laps = range(LAPS if self.repeats else 1)
            steps = [(time + lap * self.horizon.end, n) for lap in laps for time, n in once]
            found.append([s for k, s in enumerate(steps) if not k or s[1] != steps[k - 1][1]])
        return found
