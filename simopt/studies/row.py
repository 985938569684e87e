"""What a study reports about one run."""

from dataclasses import dataclass
from typing import Self

from simopt.errors import SimoptError

FAILED = "failed"
TIMED_OUT = "timeout"


@dataclass(frozen=True, kw_only=True)
class Row:
    """The result columns of runs.csv, in order. docs/studies.md explains them."""

    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    levels: str | None = None
    shifts: str | None = None
    hours: float | None = None
    staff_cost: float | None = None
    fresh_objective: float | None = None
    fresh_low: float | None = None
    fresh_high: float | None = None
    fresh_mean_wait: float | None = None
    fresh_service_level: float | None = None
    fresh_targets_missed: int | None = None
    confirmed: bool | None = None
    solver: str | None = None
    seconds: float | None = None
    simulation_seconds: float | None = None
    cuts: int | None = None
    initial_cuts: int | None = None
    simulations: int | None = None
    reason: str | None = None
    assumed_bound: float | None = None

    @classmethod
    def failure(cls, error: BaseException) -> Self:
        """Return the row of a run that raised."""
        kind = "" if isinstance(error, SimoptError) else f"{type(error).__name__}: "
        said = " ".join([f"{kind}{error}", *getattr(error, "__notes__", ())])
        return cls(status=FAILED, reason=" ".join(said.split()).removesuffix(":"))

    @property
    def finished(self) -> bool:
        """Whether the solver gave its answer. Other rows are not stored, so they are retried."""
        return self.status not in (FAILED, TIMED_OUT)
