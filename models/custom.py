"""A study of the user's own queue, with demand from their own files."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from simopt import InputError
from simopt.io.demand import Calendar, DataModel, DemandEntry, Log, Rates, Source, Weekday
from simopt.limits import check_sample_size
from simopt.queueing import Demand, Durations, Scenarios
from simopt.queueing.demand.replay import Replay, Run, replay_scenarios, runs_of_days, split_runs

_KEEP_ASIDE = 0.4


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, dict | Source) else value


class Custom(DataModel):
    """Any queue, or several. docs/data.md explains the kinds of demand.

    Attributes:
        demand: the sources of jobs, which add up.
        first_weekday: each day then takes its demand from past days of the same weekday,
            instead of from all of them.
        keep_aside: the share of a replayed log's days that are kept for scoring a plan.
    """

    demand: Annotated[tuple[DemandEntry, ...], BeforeValidator(_one_or_many)] = ()
    first_weekday: Weekday | None = None
    keep_aside: Annotated[float, Field(strict=True, ge=0, lt=1)] = _KEEP_ASIDE

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        if self.keep_aside != _KEEP_ASIDE and not self._replays:
            raise InputError('keep_aside applies to a log with use = "replay", and there is none.')
        for number, entry in enumerate(self._entries_to_read(), 1):
            if isinstance(entry, Rates):
                if not (entry.durations or entry.can_borrow_durations):
                    raise InputError(f"demand.{number}.durations: this key is required.")
                entry.demand(None, self.calendar, lambda note: None)
        return self

    @model_serializer(mode="wrap")
    def _without_later_defaults(self, dump: Callable[[Self], dict[str, Any]]) -> Any:
        # Stored runs were hashed with these two keys last.
        keys = super()._without_later_defaults(dump)
        last = {key: keys.pop(key) for key in ("first_weekday", "keep_aside") if key in keys}
        return keys | last

    @property
    def _replays(self) -> bool:
        return any(isinstance(entry, Log) and entry.use == "replay" for entry in self.demand)

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.horizon, self.first_weekday)

    def entries(self) -> Sequence[Source]:
        return self.demand

    def sources(self) -> Sequence[Demand]:
        # Not refused sooner, since a study without demand can still be run on given jobs.
        if not self.demand:
            raise InputError(
                "demand: the study has none. Add a [[demand]] entry, or give jobs with --jobs."
            )
        return super().sources()

    def notes(self) -> Sequence[str]:
        notes = list(super().notes())
        if self._replays:
            solve, score, confirm = map(len, self._past(self.sources()))
            notes.append(
                f"Of {solve + score + confirm:,} replayed scenarios, {solve:,} are to solve on, "
                f"{score:,} are kept aside to score on, and {confirm:,} to confirm on."
            )
            self._shelf.log(notes)
        return notes

    def sample_size(self) -> int:
        """With a replayed log, the default is all of its days that are not kept aside."""
        if self._replays and self.scenarios is None:
            return len(self._past(self.sources())[0])
        return super().sample_size()

    def _arrivals(
        self,
        sources: Sequence[Demand],
        count: int,
        seed: int,
        stream: int,
        patience: Durations | None,
    ) -> Scenarios:
        """With a replayed log, stream 0 takes the days to solve on, and 1 and 2 those kept aside.

        Those two return fewer scenarios than asked for if there are no more.

        Raises:
            InputError: if the stream has no days, or stream 0 has too few.
        """
        if not any(isinstance(source, Replay) for source in sources):
            return super()._arrivals(sources, count, seed, stream, patience)
        check_sample_size(count, 0)
        past = self._past(sources)
        runs = past[stream] if stream in range(len(past)) else []
        if stream == 0 and count > len(runs):
            raise InputError(
                f"scenarios: {count:,} were asked for, and the replayed log has {len(runs):,} to "
                'solve on. Ask for fewer, or set use = "resample" to draw any number.'
            )
        if not runs:
            raise InputError(
                "The replayed log has no further days kept aside to score a plan on. "
                'Raise keep_aside, use a longer log, or set use = "resample".'
            )
        if stream == 0:
            self.notes()
        return replay_scenarios(
            sources, runs[:count], self.horizon, seed, stream=stream, patience=patience
        )

    def _corrections(self) -> Sequence[str]:
        names = super()._corrections()
        with suppress(InputError):
            if self._replays and self.confidence and len(self._past(self.sources())[1]) < 20:
                return [*names, "too few days to tune on"]
        return names

    def _past(self, sources: Sequence[Demand]) -> list[list[Run]]:
        logs = [source for source in sources if isinstance(source, Replay)]
        runs = runs_of_days(logs, self.days, self.calendar.weekdays[0])
        if not runs:
            start = f" from a {self.first_weekday}" if self.first_weekday else ""
            raise InputError(
                f"demand: the study needs {self.days} whole day{'s' * (self.days > 1)}{start} in "
                'every replayed log, and there are not so many. Set use = "resample".'
            )
        return split_runs(runs, self.keep_aside)
