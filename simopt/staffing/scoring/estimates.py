"""Statistics over scenarios, with confidence intervals."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from simopt._arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A value and its two-sided confidence interval, which one scenario cannot give."""

    mean: float
    low: float | None = None
    high: float | None = None

    def scaled(self, factor: float, shift: float = 0.0) -> "Estimate":
        """Return the estimate of `shift + factor * value`."""
        if self.low is None or self.high is None:
            return Estimate(shift + factor * self.mean)
        low, high = sorted((shift + factor * self.low, shift + factor * self.high))
        return Estimate(shift + factor * self.mean, low, high)

    def clipped(self, least: float, most: float) -> "Estimate":
        """Return the estimate with its interval cut to what is possible."""
        if self.low is None or self.high is None:
            return self
        return Estimate(self.mean, max(self.low, least), min(self.high, most))

    def __format__(self, spec: str) -> str:
        spec = spec or ".2f"
        interval = "" if self.low is None else f" ({self.low:{spec}} to {self.high:{spec}})"
        return f"{self.mean:{spec}}{interval}"

    def __str__(self) -> str:
        return format(self)


def mean_of(values: Floats, confidence: float) -> Estimate:
    """Return the mean of independent values, with Student's interval."""
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean)
    t = float(special.stdtrit(count - 1, (1 + confidence) / 2))
    half = t * float(values.std(ddof=1)) / math.sqrt(count)
    return Estimate(mean, mean - half, mean + half)


def ratio_of(totals: Floats, counts: Floats, confidence: float) -> Estimate:
    """Return a total for each job, pooled over scenarios, with the delta method's interval."""
    if not counts.any():
        return Estimate(0.0, 0.0, 0.0)
    ratio = float(totals.sum() / counts.sum())
    spread = mean_of((totals - ratio * counts) / counts.mean(), confidence)
    return spread.scaled(1.0, ratio - spread.mean).clipped(0.0, math.inf)


def share_of(happened: Floats, confidence: float) -> Estimate:
    """Return the share of scenarios in which something happened, with Clopper-Pearson bounds."""
    hits, count, tail = int(happened.sum()), len(happened), (1 - confidence) / 2
    low = float(special.betaincinv(hits, count - hits + 1, tail)) if hits else 0.0
    high = float(special.betaincinv(hits + 1, count - hits, 1 - tail)) if hits < count else 1.0
    return Estimate(hits / count, low, high)


def tail_weights(values: Floats, level: float) -> Floats:
    """Return the weights that average the worst `1 - level` of the values, giving their CVaR."""
    tail = (1 - level) * len(values)
    weights = np.empty(len(values))
    weights[np.argsort(-values, kind="stable")] = (
        np.clip(tail - np.arange(len(values)), 0, 1) / tail
    )
    return weights


def cvar_of(values: Floats, level: float, confidence: float) -> Estimate:
    """Return the CVaR, as the mean of Rockafellar and Uryasev's terms at the sample's quantile."""
    threshold = values[tail_weights(values, level) > 0].min()
    return mean_of(threshold + np.maximum(values - threshold, 0) / (1 - level), confidence)
