"""Where the scenarios come from that a plan was not fitted to."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simopt.errors import InputError
from simopt.limits import check_sample_size
from simopt.queueing import Scenarios
from simopt.staffing.model import Model
from simopt.staffing.system import System, system_of
from simopt.timer import Timer

# The scenarios wanted, and the jobs that they may hold. Narrow intervals save staff when targets
# are tightened, so a study with `confidence` takes more.
_FOR_SCORING = (500, 1_000_000)
_FOR_CONFIDENCE = (4000, 4_000_000)
# A few quiet days in a row have no spread, and would confirm almost anything.
FEWEST_TO_TEST = 20
# Drawing may take this share of the time that is left. Scoring each plan takes about as long.
_DRAWING = 0.2


@dataclass(frozen=True)
class Samples:
    """Fresh scenarios for plans that are fitted to `sample`.

    Attributes:
        wanted: how many to draw from the model, or the scenarios themselves. By default, as many
            as are cheap to score, and no fewer than the sample.
        threads: to simulate them with.

    Raises:
        InputError: if more are wanted than the limits allow.
    """

    model: Model
    sample: Scenarios
    wanted: int | Scenarios | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.wanted, Scenarios):
            self.model.queue.check_releases(self.wanted)
        elif self.wanted is not None and not isinstance(self.wanted, int | np.integer):
            raise InputError("fresh: give a number of scenarios, or the scenarios themselves.")
        elif self.wanted:
            try:
                check_sample_size(self.wanted, self.wanted * self._jobs_each)
            except InputError as error:
                raise InputError(f"fresh {error}") from None

    def for_tuning(self, timer: Timer) -> System:
        """Return those that targets are tightened against. Raises as `for_scoring` does."""
        if not isinstance(self.wanted, Scenarios):
            return self._system(self._drawn(1, timer))
        if len(self.wanted) < 2:
            raise InputError("One scenario cannot be split into two samples.")
        return self._system(self.wanted.part(0, len(self.wanted) // 2))

    def for_scoring(self, timer: Timer) -> System:
        """Return scenarios that have no part in choosing the plan: fewer, if time is short.

        Raises:
            InputError: saying why there are none.
        """
        tuned, given = self.model.confidence is not None, self.wanted
        if isinstance(given, Scenarios):
            return self._system(given.part(len(given) // 2 if tuned else 0, len(given)))
        return self._system(self._drawn(2 if tuned else 1, timer))

    def _system(self, scenarios: Scenarios) -> System:
        return system_of(self.model, scenarios, self.threads, in_a_row=True)

    def notes(self) -> tuple[str, ...]:
        """Return what the model says of its data, if that is where the sample came from."""
        return tuple(self.model.notes()) if self._is_own_sample else ()

    @cached_property
    def _is_own_sample(self) -> bool:
        """Whether the sample is this model's `sample`, judging by its first scenario."""
        if self.sample.seed is None:
            return False
        try:
            own, given = self.model.sample(1, self.sample.seed)[0], self.sample[0]
        except InputError:
            return False
        return np.array_equal([own.release, own.duration], [given.release, given.duration])

    @property
    def _jobs_each(self) -> float:
        if self.model.has_process:
            return self.model.jobs_each
        return max(len(self.sample.jobs) / len(self.sample), 1.0)

    def _drawn(self, stream: int, timer: Timer) -> Scenarios:
        if self.wanted == 0:
            raise InputError("None were asked for.")
        if not self._is_own_sample:
            raise InputError(
                "The jobs were given, not drawn by the study, and none were kept aside."
            )
        most, jobs = _FOR_SCORING if self.model.confidence is None else _FOR_CONFIDENCE
        default = max(min(most, int(jobs / self._jobs_each)), len(self.sample))
        count = int(self.wanted) if isinstance(self.wanted, int | np.integer) else default
        if math.isfinite(timer.remaining):
            few, trial = 1 + count // 50, Timer()
            _ = self._system(self.model.fresh(few, self.sample.seed, stream)).arrivals
            affordable = int(_DRAWING * timer.remaining * few / trial.seconds)
            least = few if self.model.confidence is None else FEWEST_TO_TEST
            count = min(count, max(affordable, least))
        return self.model.fresh(count, self.sample.seed, stream)
