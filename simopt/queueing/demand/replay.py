"""Past days, replayed job by job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simopt.limits import check_sample_size
from simopt.queueing.clock import DAY
from simopt.queueing.demand.durations import Durations
from simopt.queueing.demand.history import ObservedDurations, draw_durations
from simopt.queueing.demand.sources import Demand, draw_scenarios, while_open
from simopt.queueing.horizon import Horizon
from simopt.queueing.scenarios import Jobs, Scenarios

Run = Sequence[int]

# Apart from every stream of `draw_scenarios`.
_STREAM = 1 << 31


@dataclass(frozen=True, eq=False)
class Replay:
    """The jobs of each past day, by the day's number. A duration of NaN is drawn.

    Attributes:
        durations: by the number of each queue, or by None if the jobs have none.
    """

    days: Mapping[int, Jobs]
    durations: Mapping[int | None, Durations | ObservedDurations]

    @property
    def jobs_per_day(self) -> float:
        return sum(map(len, self.days.values())) / len(self.days)

    def draw(self, day: int, rng: np.random.Generator) -> Jobs:
        return self.on(sorted(self.days)[day % len(self.days)], rng)

    def on(self, day: int, rng: np.random.Generator) -> Jobs:
        """Return the jobs of one past day, which are none if the log lacks it."""
        if day not in self.days:
            return Jobs([], [])
        jobs = self.days[day]
        duration = jobs.duration.copy()
        for queue, durations in self.durations.items():
            unknown = np.isnan(duration) & (queue is None or jobs.queue == queue)
            duration[unknown] = draw_durations(durations, rng, jobs.release[unknown])
        return jobs.changing(duration=duration)


def runs_of_days(logs: Sequence[Replay], days: int, first_weekday: int | None) -> list[Run]:
    """Cut the past days that all the logs share into scenarios that do not overlap.

    With a first weekday (0 for Monday), each is a stretch of the calendar that starts on it.
    Days are then numbered as `date.toordinal` does. Otherwise closed days are passed over.
    """
    # Logs may cover different weekdays, but each must have all the days of those that it covers.
    covered = [{day % 7 for day in log.days} for log in logs]

    def is_known(day: int) -> bool:
        return all(
            day in log.days or day % 7 not in own for log, own in zip(logs, covered, strict=True)
        )

    seen = {day for log in logs for day in log.days}
    if first_weekday is None:
        known = sorted(filter(is_known, seen))
        return [known[at : at + days] for at in range(0, len(known) - days + 1, days)]
    runs: list[Run] = []
    for start in sorted({day - (day - 1 - first_weekday) % 7 for day in seen}):
        run = range(start, start + days)
        is_free = not runs or start > runs[-1][-1]
        if is_free and all(map(is_known, run)) and not seen.isdisjoint(run):
            runs.append(run)
    return runs


def split_runs(runs: Sequence[Run], share: float) -> list[list[Run]]:
    """Split past scenarios into those to solve on, those to score on, and those to confirm on.

    The `share` kept aside is spread through the history, so that a trend touches all three
    alike. Steps of the golden ratio do that without falling into step with the week.
    """
    aside = min(len(runs) - 1, max(round(len(runs) * share), share > 0))
    order = np.argsort((np.arange(1, len(runs) + 1) * (np.sqrt(5) - 1) / 2) % 1).tolist()
    kept_aside = sorted(order[:aside])
    parts = sorted(order[aside:]), kept_aside[::2], kept_aside[1::2]
    return [[runs[at] for at in part] for part in parts]


def replay_scenarios(
    sources: Sequence[Demand],
    runs: Sequence[Run],
    horizon: Horizon,
    seed: int,
    *,
    stream: int,
    patience: Durations | None,
) -> Scenarios:
    """Return a scenario for each run of past days, with the jobs of any other sources added.

    Replayed jobs that were released together keep the order of their log.
    """
    logs = [source for source in sources if isinstance(source, Replay)]
    others = [source for source in sources if not isinstance(source, Replay)]
    check_sample_size(len(runs), len(runs) * horizon.days * sum(s.jobs_per_day for s in sources))
    drawn = draw_scenarios(others, horizon, len(runs), seed, stream=stream, patience=patience)

    def replayed(day: int, number: int) -> Jobs:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, day, number)))
        jobs = logs[number].on(day, rng)
        limits = None if patience is None else patience.draw(rng, len(jobs))
        return jobs.changing(patience=limits)

    def scenario(run: Run, added: Jobs) -> Jobs:
        parts = [
            replayed(day, number).delayed(place * DAY)
            for place, day in enumerate(run)
            for number in range(len(logs))
        ]
        return while_open(Jobs.joined([*parts, added]), horizon)

    return Scenarios.of(map(scenario, runs, drawn), seed)
