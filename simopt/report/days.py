"""Days and breaks, as a rota names them."""

import re
from collections.abc import Iterator
from itertools import pairwise

from simopt.queueing import Horizon
from simopt.queueing.clock import WEEKDAYS, clock_of, end_clock_of, weekday_number
from simopt.staffing import PlacedShift
from simopt.staffing.records import ResultData

# As in "day 2 07:00-08:00", or a target's "day 2".
_NUMBERED_DAY = re.compile(r"\bday (\d+)(?= \d\d:\d\d|$)")


def weekday(answer: ResultData, day: int) -> str | None:
    """Return "Mon" and so on for a day counted from 1, if the study says when it starts."""
    first = weekday_number(str(answer.inputs.keys.get("first_weekday")))
    return None if first is None else WEEKDAYS[(first + day - 1) % 7][:3]


def day_name(answer: ResultData, day: int) -> str:
    """Return "day 9", or "Tue", or "Tue wk 2" if the study is longer than a week."""
    if (name := weekday(answer, day)) is None:
        return f"day {day}"
    return name if answer.horizon.days <= 7 else f"{name} wk {(day - 1) // 7 + 1}"


def with_day_names(answer: ResultData, text: str) -> str:
    """Return text with the days of its periods named."""
    return _NUMBERED_DAY.sub(lambda found: day_name(answer, int(found[1])), text)


def per_horizon(horizon: Horizon) -> str:
    """Return the time that a plan's totals are for."""
    return {1: "a day", 7: "a week"}.get(horizon.days, f"over {horizon.days} days")


def break_times(shift: PlacedShift, horizon: Horizon) -> Iterator[str]:
    """Yield each gap in the periods that a shift works, as in "12:00-12:30"."""
    for before, after in pairwise(shift.periods):
        if (before + 1) % horizon.periods != after:
            leaves = clock_of(horizon.opens + horizon.ends[before])
            yield f"{leaves}-{end_clock_of(horizon.opens + horizon.starts[after])}"
