"""Which periods a chain of stages serves, and which measures each adds to."""

from dataclasses import dataclass

import numpy as np

from simopt.queueing.fifo.records import Measures, Sample
from simopt.queueing.measures import Statistic
from simopt.queueing.queue import Queue

# A period's jobs are followed for so many more periods: until they are late, or while they wait.
_MOST_FURTHER, _WAITS_ON = 12, 2

_JOBS_TO_LOOK_AT = 200_000


@dataclass(frozen=True, eq=False)
class Route:
    """A run of the sample's periods, from `first`.

    A chain starts in the best state that any plan leaves. If the plan repeats, that flatters it
    least at the quietest hour, so the chain starts there in the lead-in and goes once round. No
    measure is higher in the lead-in than in the lap that counts, where its jobs find more backlog.

    Attributes:
        sample: the jobs to serve.
        measures: by the periods whose jobs they count.
        adding: by stage, which of those it adds to.
    """

    first: int
    sample: Sample
    measures: Measures
    adding: list[list[int]]

    @staticmethod
    def of(queue: Queue, sample: Sample, measures: Measures, wanted: list[int]) -> "Route":
        """Lay out the stages for some measures."""
        lap, first = queue.horizon.periods, sample.lead_in
        if queue.repeats and _laps_are_alike(sample, lap):
            first -= -_quietest(sample, lap) % lap
        # Laps round their sums differently, so the lead-in is given the benefit of any doubt.
        doubt = 0.0
        if first < sample.lead_in:
            doubt = 16 * np.spacing(sample.opens[-2])
            sample = sample._replace(duration=np.maximum(sample.duration - doubt, 0.0))
        back = lap * (measures.first >= first + lap)
        adding = [list[int]() for _ in range(lap)]
        for index in wanted:
            begins = int(measures.first[index] - back[index]) - first
            ends = begins + _span(sample, measures, index)
            adding += [[] for _ in range(len(adding), ends)]
            for stage in adding[begins:ends]:
                stage.append(index)
        # What accrues in a period is the cost, in that period alone, of all the lap's jobs.
        accrues = measures.statistic == Statistic.ACCRUED_COST
        since = np.where(accrues, sample.lead_in, measures.first)
        until = np.minimum(measures.last, sample.lead_in + lap)
        statistic = np.where(accrues, Statistic.COST, measures.statistic)
        staged = Measures(
            statistic, since - back, until - back, measures.threshold + doubt, measures.grace
        )
        return Route(first, sample, staged, adding)


def _span(sample: Sample, measures: Measures, index: int) -> int:
    """Return the number of periods, from a measure's first, that are taken to add to it."""
    statistic, first, last = measures.statistic[index], measures.first[index], measures.last[index]
    if statistic > Statistic.LATE:  # It is not a sum.
        return 1
    if statistic == Statistic.LATE:
        last = sample.opens.searchsorted(sample.opens[last] + measures.threshold[index])
    elif statistic != Statistic.ACCRUED_COST:
        last += _WAITS_ON
    elif last == len(sample.closes):  # It may run on for another lap.
        last = min(last, first + 1 + _WAITS_ON)
    return int(min(min(last, len(sample.closes)) - first, 1 + _MOST_FURTHER))


def _laps_are_alike(sample: Sample, lap: int) -> bool:
    """Whether rounding has moved no period's start, and no job into another period."""
    counts = np.diff(sample.first_job[:, : sample.lead_in + lap + 1])
    is_exact = (sample.opens[:-1] * 1024 % 1 == 0).all()
    return bool(is_exact and np.array_equal(counts[:, lap:], counts[:, :-lap]))


def _quietest(sample: Sample, lap: int) -> int:
    """Return the period at whose start the fewest jobs are in service, if none waits."""
    jobs = slice(_JOBS_TO_LOOK_AT)
    release, length = sample.release[jobs], sample.opens[1] - sample.opens[0]
    come, go = (
        np.bincount((times // length % lap).astype(np.int64), minlength=lap)
        for times in (release, release + sample.duration[jobs])
    )
    return int((come - go).cumsum().argmin() + 1) % lap
