"""Estimating how long callers will wait, from those who hung up and those who did not have to."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simopt._arrays import Bools, Floats
from simopt.errors import InputError
from simopt.io.demand.sense import length_in_words
from simopt.io.tables.notes import counted
from simopt.queueing.demand.durations import Durations

# With fewer, the rate of hanging up is uncertain by more than a third, at 95% confidence.
_LEAST_HANG_UPS = 30
# Once fewer calls than this are still waiting, each hang-up moves the curve too far to trust.
_LEAST_WAITING = 20
# Callers are often quickest to leave at first, so the tail takes its rate from the latest to leave.
_LATE_SHARE = 0.2
# The estimate is drawn from as so many equally likely values.
_VALUES = 2000


@dataclass(frozen=True, eq=False)
class Waits:
    """A log's calls that had to wait: for how many minutes, and whether each then hung up."""

    file: str
    minutes: Floats
    hung_up: Bools


@dataclass(frozen=True)
class EstimatedPatience:
    """A distribution of patience, and what it says in a planner's words."""

    durations: Durations
    note: str


@lru_cache(maxsize=4)
def estimate_patience(*logs: Waits) -> EstimatedPatience:
    """Return Kaplan-Meier's curve as far as the waits support it, and an exponential tail beyond.

    Raises:
        InputError: if too few calls hung up, or no other call waited.
    """
    from scipy import stats  # Slow to import, and few studies need it.

    files = " and ".join(dict.fromkeys(log.file for log in logs))
    minutes = np.concatenate([log.minutes for log in logs])
    hung_up = np.concatenate([log.hung_up for log in logs])
    if hung_up.sum() < _LEAST_HANG_UPS:
        raise InputError(
            f'patience: "from-log" needs at least {_LEAST_HANG_UPS} calls that hung up after a '
            f"wait, and found {hung_up.sum()} in {files}. Check unserved and "
            "columns.queue_time, use a longer log, or give a mean, as with patience = 3."
        )
    if hung_up.all():
        raise InputError(
            f"{files}: no answered call has a wait, and those that hung up would alone give far "
            "too short a patience. Name the waits of both, as with "
            'columns.queue_time = ["Time to answer", "Time to abandon"].'
        )
    curve = stats.ecdf(stats.CensoredData.right_censored(minutes, ~hung_up)).cdf
    reach = np.sort(minutes)[-_LEAST_WAITING]
    beyond = 1 - float(curve.evaluate(reach))
    shares = (np.arange(_VALUES) + 0.5) / _VALUES
    is_seen = shares <= 1 - beyond
    seen = curve.quantiles[curve.probabilities.searchsorted(shares[is_seen])]
    tail = reach + _late_mean(minutes, hung_up) * np.log(beyond / (1 - shares[~is_seen]))
    values = np.concatenate([seen, tail])
    note = (
        f"{files}: estimated patience from {counted(len(minutes), 'call')} that waited, of which "
        f"{hung_up.sum():,} hung up. If nobody answered, {(values <= 20 / 60).mean():.1%} would "
        f"leave within 20 seconds, {(values <= 1).mean():.1%} within a minute, and half within "
        f"{length_in_words(float(np.median(values)))}. Few waits passed {length_in_words(reach)}, "
        f"so the patience of the {beyond:.0%} who would stay longer is extrapolated."
    )
    return EstimatedPatience(Durations(distribution="empirical", values=values), note)


def _late_mean(minutes: Floats, hung_up: Bools) -> float:
    """Return the minutes waited for each hang-up, over the waits in which the last ones came."""
    times = np.sort(minutes[hung_up])
    late = max(_LEAST_HANG_UPS, round(_LATE_SHARE * len(times)))
    since = times[-late - 1] if late < len(times) else 0.0
    return float(np.maximum(minutes - since, 0).sum() / late)


def rounding_of(minutes: Floats) -> float:
    """Return the step, in minutes, to which waits were rounded: a millisecond at the least."""
    return max(int(np.gcd.reduce(np.rint(minutes * 60_000).astype(np.int64))), 1) / 60_000


def unrounded(minutes: Floats, hung_up: Bools, step: float) -> Floats:
    """Spread equal waits evenly over the step that they were rounded to.

    Left tied, every call answered in a second would count as having outlasted every hang-up of
    that second, and callers would look more patient than they are.
    """
    steps = np.maximum(np.rint(minutes / step), 1)
    groups = 2 * steps + hung_up
    order = np.argsort(groups, kind="stable")
    _, firsts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    rank = np.arange(len(order)) - firsts.repeat(sizes)
    steps[order] += (rank + 0.5) / sizes.repeat(sizes) - 0.5
    return steps * step
