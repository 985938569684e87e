"""Jobs, and samples of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import InputError
from simopt.limits import MAX_NUMBER, check_sample_size

# What stands for "none" in the optional columns.
_NO_LIMIT = np.inf
_COLUMNS = ("release", "duration", "deadline", "patience")
_BLANKS = dict.fromkeys(_COLUMNS, _NO_LIMIT) | {"queue": np.int64(0), "follows": False}


@dataclass(frozen=True, eq=False, init=False)
class Jobs:
    """The jobs of one scenario, in minutes. A deadline or patience of infinity is none at all.

    With several queues, each entry is one visit of a job.

    Attributes:
        queue: the number of each visit's queue, from 0.
        follows: whether it is the next visit of the job before. It then has that job's release.

    Raises:
        InputError: if the columns differ in length.
    """

    release: Floats
    duration: Floats
    deadline: Floats | None
    patience: Floats | None
    queue: Ints | None = None
    follows: Bools | None = None

    def __init__(
        self,
        release: ArrayLike,
        duration: ArrayLike,
        deadline: ArrayLike | None = None,
        patience: ArrayLike | None = None,
        *,
        queue: ArrayLike | None = None,
        follows: ArrayLike | None = None,
    ) -> None:
        given = (release, duration, deadline, patience, queue, follows)
        for (name, blank), values in zip(_BLANKS.items(), given, strict=True):
            if values is not None:
                column = vars(self)[name] = np.asarray(values, type(blank))
                if column.ndim != 1 or len(column) != len(self.release):
                    raise InputError(f"{name}: give a list with one value for each job.")
            elif name in _COLUMNS:  # Call stores hash this, so later columns are left unset.
                vars(self)[name] = None

    def __len__(self) -> int:
        return len(self.release)

    def changing(self, **columns: Any) -> "Jobs":
        """Return the same jobs with some columns replaced."""
        return Jobs(**vars(self) | columns)

    def in_queue(self, number: int) -> "Jobs":
        """Return the same jobs, all in one queue."""
        return self.changing(queue=np.full(len(self), number))

    def take(self, which: np.ndarray | slice) -> "Jobs":
        """Return the chosen jobs, in the order chosen."""
        return Jobs(**{name: each[which] for name, each in vars(self).items() if each is not None})

    def delayed(self, minutes: float) -> "Jobs":
        """Return the same jobs, later by some minutes."""
        deadline = None if self.deadline is None else self.deadline + minutes
        return self.changing(release=self.release + minutes, deadline=deadline)

    @staticmethod
    def joined(parts: Sequence["Jobs"]) -> "Jobs":
        """Return the jobs of all the parts, one part after another."""
        columns: dict[str, Any] = {"release": [], "duration": []}
        for name, blank in _BLANKS.items():
            pieces = [getattr(part, name) for part in parts]
            if any(piece is not None for piece in pieces):
                columns[name] = np.concatenate(
                    [
                        np.full(len(part), blank) if piece is None else piece
                        for part, piece in zip(parts, pieces, strict=True)
                    ]
                )
        return Jobs(**columns)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Equally likely scenarios, stored end to end, each in order of service.

    Build one with `Scenarios.of`, or with a model's `sample`.

    Attributes:
        jobs: every job of every scenario.
        offsets: scenario k holds the jobs from `offsets[k]` up to `offsets[k + 1]`.
        seed: the seed that they were drawn with, if they were drawn.
        queues: the name that each number in `jobs.queue` stands for. By default, the study's.
    """

    jobs: Jobs
    offsets: Ints
    seed: int | None = None
    queues: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, object]:
        # Call stores hash this, so a later field is left out while it is unset.
        return {key: value for key, value in vars(self).items() if key != "queues" or value}

    @classmethod
    def of(cls, scenarios: Iterable[Jobs], seed: int | None = None) -> Self:
        """Sort each scenario by release, keeping the order of ties.

        Raises:
            InputError: if a number is negative or not finite, or the sample is too large.
        """
        parts: list[Jobs] = []
        total = 0
        for jobs in scenarios:
            total += len(jobs)
            check_sample_size(len(parts) + 1, total)
            _check_routes(jobs, len(parts))
            in_order = bool((jobs.release[1:] >= jobs.release[:-1]).all())
            parts.append(jobs if in_order else jobs.take(np.argsort(jobs.release, kind="stable")))
        check_sample_size(len(parts), total)
        offsets = np.cumsum([0] + [len(part) for part in parts], dtype=np.int64)
        jobs = Jobs.joined(parts)
        _check_numbers(jobs, offsets)
        return cls(jobs, offsets, seed)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, scenario: int) -> Jobs:
        if isinstance(scenario, slice):
            raise InputError("Scenarios take no slice. Use `part(first, last)`.")
        scenario = range(len(self))[scenario]
        return self.jobs.take(slice(self.offsets[scenario], self.offsets[scenario + 1]))

    def __iter__(self) -> Iterator[Jobs]:
        return (self[scenario] for scenario in range(len(self)))

    def __repr__(self) -> str:
        return f"Scenarios({len(self):,} scenarios, {len(self.jobs):,} jobs)"

    def part(self, first: int, last: int) -> Self:
        """Return scenarios `first` up to `last`, without copying their jobs."""
        offsets = self.offsets[first : last + 1]
        jobs = self.jobs.take(slice(offsets[0], offsets[-1]))
        return replace(self, jobs=jobs, offsets=offsets - offsets[0])

    def batches(self, jobs: int = 1_000_000) -> Iterator[Self]:
        """Split into parts of about so many jobs, to bound the memory of per-job arrays."""
        step = max(1, jobs * len(self) // max(1, len(self.jobs)))
        return (self.part(first, first + step) for first in range(0, len(self), step))

    def scenario_of_jobs(self) -> Ints:
        """Return the scenario that each job belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def first_jobs(self, times: Floats) -> Ints:
        """Return, by scenario and time, the place in `jobs` of the first released then or later."""
        release, offsets = self.jobs.release, self.offsets
        if len(self) <= len(times):
            return np.array([a + release[a:b].searchsorted(times) for a, b in pairwise(offsets)])
        # Many small scenarios are bisected all at once.
        found = np.repeat(offsets[:-1, None], len(times), axis=1)
        for power in reversed(range(int(np.diff(offsets).max()).bit_length())):
            further = np.minimum(found + (1 << power), offsets[1:, None])
            np.copyto(found, further, where=release[further - 1] < times)
        return found

    def totals(self, firsts: Ints) -> Floats:
        """Return the durations' sum from each of these rising places up to the next, or the end."""
        totals, has_jobs = np.zeros(len(firsts)), np.diff(firsts, append=len(self.jobs)) > 0
        totals[has_jobs] = np.add.reduceat(self.jobs.duration, firsts[has_jobs])
        return totals

    def without_patience(self) -> Self:
        """Return the same sample with jobs that wait for ever."""
        return replace(self, jobs=self.jobs.changing(patience=None))


def _check_routes(jobs: Jobs, scenario: int) -> None:
    if jobs.follows is not None:
        astray = jobs.follows & (jobs.release != np.append(np.nan, jobs.release[:-1]))
        if astray.any():
            raise InputError(
                f"scenario {scenario}, job {astray.argmax()}: a visit that follows another must "
                "come straight after it, with the same release."
            )


def _check_numbers(jobs: Jobs, offsets: Ints) -> None:
    for name in _COLUMNS:
        column = getattr(jobs, name)
        if column is None:
            continue
        good = (column >= 0) & (column <= MAX_NUMBER)
        if name in ("deadline", "patience"):
            good |= column == _NO_LIMIT
        if not good.all():
            job = int(good.argmin())
            scenario = int(offsets.searchsorted(job, side="right")) - 1
            raise InputError(
                f"scenario {scenario}, job {job - offsets[scenario]}: {name} {column[job]:g} "
                f"is not allowed. Times are minutes, from zero to {MAX_NUMBER:,.0f}."
            )
