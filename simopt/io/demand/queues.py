"""Which of a study's queues each job of a `[[demand]]` entry joins."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from simopt._arrays import Ints
from simopt._settings import Settings
from simopt.errors import InputError, nearest_spelling
from simopt.io.demand.layout import Layout, parts_of
from simopt.io.tables.column import Column, quoted, tidy, whole
from simopt.queueing import Durations
from simopt.staffing.teams import JobQueue, check_known

_HEADINGS = ("queue", "queue name", "skill", "call type", "job type", "type", "category")


class Sorting(Settings):
    """An entry's `queue`, once its study has said which queues there are.

    Attributes:
        only: the number of the queue that all its jobs join, if there is one.
        values: otherwise, the number for each value of its queue column, or heading of counts.
        durations: each queue's own.
    """

    only: int | None = None
    values: Mapping[str, int] = {}
    durations: tuple[Durations | None, ...] = ()

    @staticmethod
    def of(
        given: str | Mapping[str, Sequence[str]] | None, queues: Sequence[JobQueue], can_sort: bool
    ) -> "Sorting":
        """Check an entry's `queue`. Only a log or a table of counts `can_sort` its jobs."""
        names, durations = [each.name for each in queues], [each.durations for each in queues]
        if given is None and len(names) == 1:
            given = names[0]
        if isinstance(given, str):
            check_known("queue", given, names, "queue")
            return Sorting(only=names.index(given), durations=durations)
        if not can_sort:
            raise InputError(f"queue: name the one that its jobs join: {', '.join(names)}.")
        values = {tidy(name): number for number, name in enumerate(names)}
        for name, own in (given or {}).items():
            check_known("queue", name, names, "queue")
            values |= dict.fromkeys(map(tidy, own), names.index(name))
        return Sorting(values=values, durations=durations)

    def find_column(self, layout: Layout) -> None:
        """Find the column that names each row's queue."""
        for name in _HEADINGS:
            layout.choose(
                "queue", [at for at in layout.table.matching(name) if at in layout.unused]
            )

    def find_counts(self, layout: Layout) -> None:
        """Find a column of counts for each queue that has one."""
        if layout.is_open("count"):
            headed = [at for at in layout.unused if tidy(layout.table.names[at]) in self.values]
            layout.add_up("count", headed)

    def of_rows(self, columns: Mapping[str, Column]) -> Ints:
        """Return each row's queue. The cells of several columns are joined by a space."""
        parts = parts_of(columns, "queue")
        texts = [part.parsed(whole, object) for part in parts]
        joined = reduce(lambda one, other: one + " " + other, texts)
        heading = " and ".join(part.heading for part in parts)
        return Column(parts[0].file, heading, joined, parts[0].rows).parsed(self.number, np.int64)

    def of_headings(self, parts: Sequence[Column]) -> list[int]:
        """Return the queue of each column of counts."""
        try:
            return [self.number(tidy((part := each).heading)) for each in parts]
        except ValueError as error:
            raise InputError(f"{part.file}: the heading {quoted(part.heading)} {error}") from None

    def number(self, tidied: str) -> int:
        """Return the queue that a value stands for, or raise a ValueError that says why not."""
        if tidied not in self.values:
            raise ValueError(
                f"is not a queue. {nearest_spelling(tidied, self.values)} To give it one, set "
                'queue = { NAME = ["VALUE"] }. To leave its rows out, use drop.'
            )
        return self.values[tidied]
