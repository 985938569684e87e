"""What replications say about a plan's true optimality gap."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from simopt._arrays import Floats
from simopt.staffing import Estimate, PlacedShift


@dataclass(frozen=True, kw_only=True)
class GapEstimate:
    """How far a plan may be from the best one for the true demand, not just for its sample.

    Attributes:
        scenarios: in the plan's sample, and in that of each replication.
        objective: the plan's, on its own sample, which flatters it.
        lower: the mean of the replications' optima. It underestimates the true optimum.
        upper: the plan's objective on `fresh` new scenarios. The true optimum is no higher.
        gap: the plan's mean excess over the replications' optima, each on its own sample.
            Its interval is one-sided, from zero.
        relative_gap: at `confidence`, the plan's true objective is above the true optimum by
            at most this share of it. None if the optimum cannot be told from zero.
        within: the share that `solve_within` was asked for.
        rounds: the sample sizes that were tried.
    """

    levels: tuple[int, ...]
    shifts: tuple[PlacedShift, ...]
    scenarios: int
    replications: int
    fresh: int
    confidence: float
    objective: float
    lower: Estimate
    upper: Estimate
    gap: Estimate
    relative_gap: float | None
    within: float | None = None
    rounds: tuple[int, ...] = ()

    @property
    def reached(self) -> bool:
        """Whether the plan is shown to be as close as was asked, if anything was."""
        if self.within is None or not self.gap.high:
            return True
        return self.relative_gap is not None and self.relative_gap <= self.within

    def summary(self) -> str:
        """Return the bounds and the verdict, as text."""
        level = f"{100 * self.confidence:g}% confidence"
        size = f"{self.gap.high:.2f}" if self.relative_gap is None else f"{self.relative_gap:.2%}"
        lines = [
            f"Plan         {' '.join(map(str, self.levels))}",
            f"In sample    {self.objective:.2f} on a sample of {self.scenarios:,}",
            f"Lower bound  {self.lower} from {self.replications} more solves of that size",
            f"Upper bound  {self.upper} on {self.fresh:,} fresh scenarios",
            f"Gap          {self.gap}",
            f"The plan is within {size} of the true optimum, at {level}.",
        ]
        if not self.reached and self.within is not None:
            lines.append(
                f"{100 * self.within:g}% was not reached by the limit of {self.scenarios:,} "
                "scenarios. Allow more scenarios, replications or time."
            )
        return "\n".join(lines)


def gap_interval(scores: Floats, bounds: Floats, risk: float) -> Estimate:
    """Return the mean of `scores - bounds`, with an upper limit that errs with chance `risk`."""
    gaps = _gaps(scores, bounds)
    margin = math.sqrt(_margin_factor(len(gaps), risk) * gaps.var(ddof=1))
    return Estimate(float(gaps.mean()), 0.0, float(gaps.mean()) + margin)


def relative_limit(scores: Floats, bounds: Floats, risk: float) -> float | None:
    """Return the least r for which a t-test finds that `gaps - r * bounds` has a mean below zero.

    This is Fieller's limit for a ratio. It allows for the noise in the optimum as well.
    """
    gaps = _gaps(scores, bounds)
    means = np.array([gaps.mean(), bounds.mean()])
    spread = _margin_factor(len(gaps), risk) * np.cov(gaps, bounds)
    (c, b), (_, a) = np.outer(means, means) - spread
    if a <= 0 or means[1] <= 0:
        return None
    return float((b + math.sqrt(max(b * b - a * c, 0.0))) / a)


def _gaps(scores: Floats, bounds: Floats) -> Floats:
    gaps = scores - bounds
    # The same plan, added up in two orders, differs in its last digits.
    return np.where(gaps > 1e-9 * np.abs(scores), gaps, 0.0)


def _margin_factor(count: int, risk: float) -> float:
    """Return what a variance is multiplied by, to give the square of its mean's margin."""
    return float(special.stdtrit(count - 1, 1 - risk)) ** 2 / count
