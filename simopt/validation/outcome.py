"""What a validation found, as text and as JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simopt.io.results import plain
from simopt.validation.mismatch import Mismatch
from simopt.validation.properties import Check


@dataclass(frozen=True)
class Validation:
    """The result of checking the fast simulator against another.

    Attributes:
        simulator: the other one: "SimPy", or the name of the user's.
        plans: the name of each plan that was run.
        jobs_compared: over all plans and scenarios.
        mismatches: the number of those whose starts differ by more than 1e-9 minutes.
        largest_difference: between two starts, in minutes. Infinite if just one is never.
        speed_ratio: the other simulator's time over the fast one's, on one thread.
        monotonicity: that adding staff makes no job start later.
        shortcuts: that warm-started and early-exit runs equal full ones.
        measures: that the sums the optimiser reads equal those of the jobs' starts.
        notes: what was left out, and why.
    """

    simulator: str
    scenarios: int
    plans: tuple[str, ...]
    jobs_compared: int
    mismatches: int
    largest_difference: float
    speed_ratio: float
    first_mismatch: Mismatch | None
    monotonicity: Check
    shortcuts: Check
    measures: Check
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether every job agrees and every check passed."""
        return not self.mismatches and all(check.ok for _, check in self._checks())

    def as_dict(self) -> dict[str, Any]:
        """Return what `simopt validate --json` prints. A number that is not finite is None."""
        return {"ok": self.ok, **plain(self)}

    def summary(self) -> str:
        """Return what was covered, the figures, and any failure."""
        random = sum(name.startswith("random") for name in self.plans)
        plans = [*self.plans[: len(self.plans) - random], *[f"{random} random"] * bool(random)]
        figures = [
            ("Simulators", f"fast and {self.simulator}"),
            ("Scenarios", f"{self.scenarios:,}"),
            ("Plans", ", ".join(plans)),
            ("Jobs compared", f"{self.jobs_compared:,}"),
            ("Jobs that differ", f"{self.mismatches:,}"),
            ("Largest difference", f"{self.largest_difference:.3g} minutes"),
            ("Speed ratio", f"{self.speed_ratio:,.1f} to 1"),
        ]
        for name, check in self._checks():
            verdict = f"passed on {check.compared:,} values" if check.compared else "not assumed"
            figures.append((name, verdict if check.ok else f"FAILED: {check.failure}"))
        lines = [f"{name:<25}{value}" for name, value in figures]
        if self.first_mismatch:
            lines += ["", str(self.first_mismatch)]
        return "\n".join([*lines, "", *self.notes, "All checks passed." if self.ok else "FAILED."])

    def __str__(self) -> str:
        return self.summary()

    def _checks(self) -> Iterator[tuple[str, Check]]:
        yield "Monotonicity", self.monotonicity
        yield "Warm starts, early exit", self.shortcuts
        yield "Measures", self.measures
