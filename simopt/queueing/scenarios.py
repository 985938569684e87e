"""Jobs, and samples of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from simopt._arrays import Floats, Ints
from simopt.errors import InputError
from simopt.limits import MAX_NUMBER, check_sample_size

# What stands for "none" in the optional columns.
_NO_LIMIT = np.inf
_COLUMNS = ("release", "duration", "deadline", "patience")


@dataclass(frozen=True, eq=False, init=False)
class Jobs:
    """The jobs of one scenario, in minutes. A deadline or patience of infinity is none at all.

    Raises:
        InputError: if the columns differ in length.
    """

    release: Floats
    duration: Floats
    deadline: Floats | None
    patience: Floats | None

    def __init__(
        self,
        release: ArrayLike,
        duration: ArrayLike,
        deadline: ArrayLike | None = None,
        patience: ArrayLike | None = None,
    ) -> None:
        for name, values in zip(_COLUMNS, (release, duration, deadline, patience), strict=True):
            column = vars(self)[name] = None if values is None else np.asarray(values, np.float64)
            if column is not None and (column.ndim != 1 or len(column) != len(self.release)):
                raise InputError(f"{name}: give a list with one value for each job.")

    def __len__(self) -> int:
        return len(self.release)

    def take(self, which: np.ndarray | slice) -> "Jobs":
        """Return the chosen jobs, in the order chosen."""
        columns = (self.deadline, self.patience)
        optional = [None if column is None else column[which] for column in columns]
        return Jobs(self.release[which], self.duration[which], *optional)

    def delayed(self, minutes: float) -> "Jobs":
        """Return the same jobs, later by some minutes."""
        deadline = None if self.deadline is None else self.deadline + minutes
        return Jobs(self.release + minutes, self.duration, deadline, self.patience)

    @staticmethod
    def joined(parts: Sequence["Jobs"]) -> "Jobs":
        """Return the jobs of all the parts, one part after another."""

        def column(name: str) -> Floats | None:
            pieces = [getattr(part, name) for part in parts]
            if all(piece is None for piece in pieces):
                return None
            return np.concatenate(
                [
                    np.full(len(part), _NO_LIMIT) if piece is None else piece
                    for part, piece in zip(parts, pieces, strict=True)
                ]
            )

        if not parts:
            return Jobs([], [])
        release = np.concatenate([part.release for part in parts])
        duration = np.concatenate([part.duration for part in parts])
        return Jobs(release, duration, column("deadline"), column("patience"))


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Equally likely scenarios, stored end to end, each in order of service.

    Build one with `Scenarios.of`, or with a model's `sample`.

    Attributes:
        jobs: every job of every scenario.
        offsets: scenario k holds the jobs from `offsets[k]` up to `offsets[k + 1]`.
        seed: the seed that they were drawn with, if they were drawn.
    """

    jobs: Jobs
    offsets: Ints
    seed: int | None = None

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
        return replace(self, jobs=Jobs(self.jobs.release, self.jobs.duration, self.jobs.deadline))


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
