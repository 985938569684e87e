"""What one run of a user's processes leaves behind."""

import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from simopt._arrays import Bools
from simopt.queueing.network.visits import VisitOutcomes
from simopt.queueing.processes.team import COLUMNS, Roll
from simopt.queueing.scenarios import Jobs, Scenarios

if TYPE_CHECKING:
    import pandas as pd

_REQUEST = np.dtype(
    [
        *((name, "<f8") for name in ("release", "start", "end", "priority")),
        ("job", "<i4"),
        ("team", "u1"),
        ("counts", "?"),
    ]
)
Records = dict[str, tuple[float, int]]


@dataclass(frozen=True, eq=False)
class Log:
    """Every request, in order.

    Attributes:
        requests: one that never starts has a `start` of infinity, and its `end` is when it was
            cancelled, or infinity. `job` numbers the processes, in order of their first request.
        was_stopped: whether some job was unfinished when the run had to end.
    """

    requests: np.ndarray
    records: Records
    was_stopped: bool

    @classmethod
    def of(cls, roll: Roll, now: float, records: Records, stopped: bool) -> Self:
        """Write down the requests. Service that is under way ends now."""
        table, cells = np.empty(len(roll.priorities), _REQUEST), np.array(roll.cells, float)
        for k, name in enumerate(COLUMNS):
            table[name] = cells[k :: len(COLUMNS)]
        table["end"][np.isfinite(table["start"]) & np.isinf(table["end"])] = now
        table["priority"] = _numbers(roll.priorities)
        return cls(table, dict(records), stopped)

    def is_same(self, other: "Log") -> bool:
        return np.array_equal(self.requests, other.requests) and self.records == other.records

    def to_bytes(self) -> bytes:
        """Return a line of JSON and then the table, compressed."""
        head = json.dumps([self.records, self.was_stopped]).encode()
        return zlib.compress(head + b"\n" + self.requests.tobytes(), 1)

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        """Undo `to_bytes`, or raise `ValueError`."""
        try:
            head, _, table = zlib.decompress(packed).partition(b"\n")
        except zlib.error as error:
            raise ValueError("a call is damaged") from error
        records, stopped = json.loads(head)
        records = {name: (float(total), int(n)) for name, (total, n) in records.items()}
        return cls(np.frombuffer(table, _REQUEST), records, bool(stopped))


def _numbers(priorities: list[Any]) -> Iterable[float]:
    """SimPy takes any priorities that can be ordered. Those that are not numbers get ranks."""
    try:
        return np.array(priorities, float).reshape(len(priorities))
    except (TypeError, ValueError):
        return list(map(sorted(priorities).index, priorities))


@dataclass(frozen=True, eq=False)
class LoggedOutcomes(VisitOutcomes):
    """The outcomes of some runs. A request that was cancelled had just that much patience.

    Attributes:
        scored: which requests count.
    """

    scored: Bools
    job: np.ndarray
    records: Sequence[Records]

    @classmethod
    def from_logs(cls, logs: Sequence[Log], teams: Sequence[str]) -> Self:
        table = joined([log.requests for log in logs])
        release, start, end = (table[name].copy() for name in ("release", "start", "end"))
        is_served, everyone = np.isfinite(start), np.ones(len(table), bool)
        duration = np.subtract(end, start, out=np.zeros(len(table)), where=is_served)
        patience = np.where(is_served, np.inf, end - release)
        visits = Jobs(release, duration, None, patience, queue=table["team"], follows=~everyone)
        offsets = np.cumsum([0, *(len(log.requests) for log in logs)])
        scenarios = Scenarios(visits, offsets, queues=tuple(teams))
        records = [log.records for log in logs]
        return cls(scenarios, start, everyone, everyone, table["counts"], table["job"], records)

    def only_scored(self) -> Scenarios:
        """Return the requests that count."""
        rows = np.flatnonzero(self.scored)
        return Scenarios(self.scenarios.jobs.take(rows), rows.searchsorted(self.scenarios.offsets))

    def table(self) -> "pd.DataFrame":
        """Return a row for each request that counts. Its queue is its team."""
        return super().table().assign(job=self.job)[self.scored].reset_index(drop=True)


def joined(tables: Sequence[np.ndarray]) -> np.ndarray:
    """Return one table after another. NumPy's own way compares their fields each time."""
    return np.frombuffer(b"".join(table.tobytes() for table in tables), _REQUEST)
