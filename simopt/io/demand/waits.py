"""Reading a log's waits as well as its jobs, for a study that estimates patience from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.errors import WARNING, InputError
from simopt.io.demand import meanings
from simopt.io.demand.events import waits_of_events
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.demand.log import Log
from simopt.io.demand.patience import Waits, rounding_of, unrounded
from simopt.io.demand.sense import length_in_words
from simopt.io.demand.source import Calendar, Records
from simopt.io.demand.work import WorkReader
from simopt.io.tables.column import Column, quoted
from simopt.io.tables.notes import Say, counted
from simopt.io.tables.stamps import Stamps

# Times that are rounded on their own can put an answer just before its arrival.
_ROUNDING_MINUTES = 5 / 60
# Waits in longer steps than this hide what callers do within a usual target's time.
_COARSE_MINUTES = 15 / 60
# More than this share of calls is no longer a few odd rows.
_MANY = 0.05
_NAME_IT = 'Name the column of waits, as with columns.queue_time = "...".'


@dataclass(frozen=True, eq=False, kw_only=True)
class _WaitRecords(Records):
    """Each job's minutes in the queue too, or NaN, and whether it then hung up."""

    waits: Floats
    hung_up: Bools

    def take(self, which: Bools | Ints) -> Self:
        return replace(super().take(which), waits=self.waits[which], hung_up=self.hung_up[which])


class LogWithWaits(Log):
    """Gives the same jobs as its log, and their waits."""

    # Keeps it apart from its log on the shelf, which knows an entry by its keys.
    with_waits: Literal[True] = True

    @classmethod
    def of(cls, log: Log) -> Self:
        """Return the entry that has a log's keys."""
        return cls(**{key: getattr(log, key) for key in log.model_fields_set})

    def _find_columns(self, layout: Layout) -> None:
        super()._find_columns(layout)
        if "event" in layout.places or "queue_time" in layout.places or not self.unserved:
            return
        # These have roles of their own, so that finding them changes no job's work.
        named = parts_of(layout.places, "wait")
        if "wait" in layout.mapped and named and layout.is_open("queue_time"):
            layout.add_up("queue_time", named)
        layout.choose("queue_time", layout.fitting(meanings.WAIT, among=[*named, *layout.unused]))
        if "queue_time" in layout.places:
            return
        for role, likely in (("answered", meanings.ANSWERED), ("end", [meanings.ENDED])):
            if layout.is_open(role):
                found = layout.known(role) or layout.fitting(*likely)
                layout.add_up(f"{role} time", [layout.only(role, found)] if found else [])
            if not {role, f"{role} time"} & layout.places.keys() or "time" not in layout.places:
                raise layout.table.lacks(
                    'for the waits, which patience = "from-log" needs',
                    f"{_NAME_IT} Or name the times, with columns.answered and columns.end.",
                )

    def _jobs(
        self, stamps: Stamps, columns: Mapping[str, Column], served: Bools, work: WorkReader
    ) -> Records:
        jobs = super()._jobs(stamps, columns, served, work)
        if "event" in columns:
            marked = ~served if self.unserved else None
            ids, events = columns["id"], columns["event"]
            waits, hung_up = waits_of_events(ids, events, stamps, self.events or {}, marked)
        elif self.unserved:
            waits, hung_up = _waits_of_rows(columns, served, work), ~served
            self._check_wait_was_in_duration(jobs.values[served & (waits > 0)], columns)
        else:
            return jobs
        return _WaitRecords(**vars(jobs), waits=waits, hung_up=hung_up)

    def _check_wait_was_in_duration(self, work: Floats, columns: Mapping[str, Column]) -> None:
        """Refuse a `columns.wait` that was meant only to name the waits."""
        too_short = int((work == 0).sum())
        if self.columns.get("wait") and "duration" in columns and too_short > _MANY * len(work):
            wait = quoted(columns["wait"].heading)
            raise InputError(
                f"{self.file}: columns.wait takes {wait} off each duration, which leaves nothing "
                f"of {counted(too_short, 'answered call')}. If the durations do not include the "
                f"wait, name it with columns.queue_time = {wait} instead."
            )

    def waits(self, records: Records | None, calendar: Calendar, say: Say) -> Waits | None:
        """Return the waits of the jobs in the study's days and hours, if it marks hang-ups."""
        if not isinstance(records, _WaitRecords):
            say("it has no unserved to mark the calls that hung up, so patience is not from it.")
            return None
        chosen = self._chosen(records, calendar, lambda note: None)[0]
        minutes, hung_up = records.waits[chosen], records.hung_up[chosen]
        is_unknown, waited = ~(minutes > -_ROUNDING_MINUTES), minutes > 0
        if not waited.any():
            raise InputError(
                f'{self.file}: no call has a wait, which patience = "from-log" needs. {_NAME_IT}'
            )
        if is_unknown.any():
            kinds = (is_unknown[hung_up], is_unknown[~hung_up])
            is_biased = any(each.sum() > _MANY * len(each) for each in kinds)
            say(
                f"{WARNING * is_biased}patience leaves out {counted(is_unknown.sum(), 'call')} "
                f"with no known wait, from row {records.rows[chosen][is_unknown][0]}."
            )
        if at_once := int((hung_up & ~waited & ~is_unknown).sum()):
            say(
                f"patience leaves out {counted(at_once, 'call')} that hung up with no wait, as "
                "they may never have reached the queue. They are still demand."
            )
        minutes, hung_up = minutes[waited], hung_up[waited]
        if (step := rounding_of(minutes)) > _COARSE_MINUTES:
            say(
                f"{WARNING}its waits are in steps of {length_in_words(step)}, so patience misses "
                "the callers who leave sooner than half of that. Export the waits in seconds."
            )
        return Waits(self.file.name, unrounded(minutes, hung_up, step), hung_up)


def _waits_of_rows(columns: Mapping[str, Column], served: Bools, work: WorkReader) -> Floats:
    if parts := parts_of(columns, "queue_time"):
        each = np.array([work.read(part, columns.get("duration", part)) for part in parts])
        return np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0))
    waits = np.full(len(served), np.nan)
    for role, rows in (("answered", served), ("end", ~served)):
        if rows.any():
            until = columns[role if role in columns else f"{role} time"]
            span = {"time": columns["time"].take(rows), "end": until.take(rows)}
            waits[rows] = work.between(span, "time")
    return waits
