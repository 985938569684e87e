"""Opening hours by weekday."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from simopt.errors import InputError
from simopt.queueing import Horizon
from simopt.queueing.clock import (
    DAY,
    WEEKDAYS,
    clock_of,
    end_clock_of,
    minutes_of,
    weekday_name,
)

_CLOSED = "closed"


def _tidied(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError('give hours by weekday, such as { Sat = "10:00-13:00", Sun = "closed" }.')
    hours: dict[str, str] = {}
    for day, text in given.items():
        ends = re.split(r"[-–—]|\bto\b", str(text).strip().lower())
        if ends != [_CLOSED] and len(ends) != 2:
            raise InputError(
                f'{day}: "{text}" is neither hours such as "10:00-13:00" nor "closed".'
            )
        if (name := weekday_name(day)[:3]) in hours:
            raise InputError(f"{name} is given twice.")
        hours[name] = _CLOSED if ends == [_CLOSED] else _span(*map(minutes_of, ends))
    return hours


def _span(opens: float, closes: float) -> str:
    return f"{clock_of(opens)}-{end_clock_of(closes)}"


OpenHours = Annotated[dict[str, str], PlainValidator(_tidied), PlainSerializer(dict)]


def closed_periods(
    hours: Mapping[str, str], first_weekday: str | None, horizon: Horizon
) -> tuple[int, ...]:
    """Return the periods that the hours leave out.

    Raises:
        InputError: if the hours do not fit the horizon's, or its weekdays are not known.
    """
    if first_weekday is None:
        raise InputError('open: say which day the study starts on, as in first_weekday = "Mon".')
    by_weekday = {day: set(_open_periods(day, text, horizon)) for day, text in hours.items()}
    first, per_day, closed = WEEKDAYS.index(first_weekday), horizon.periods_per_day, []
    for t in range(horizon.periods):
        weekday = WEEKDAYS[(first + t // per_day) % 7][:3]
        if weekday in by_weekday and t % per_day not in by_weekday[weekday]:
            closed.append(t)
    if len(closed) == horizon.periods:
        raise InputError("open: every day of the study is closed.")
    return tuple(closed)


def _open_periods(day: str, text: str, horizon: Horizon) -> range:
    if text == _CLOSED:
        return range(0)
    opens, closes = map(minutes_of, text.split("-"))
    begins = (opens - horizon.opens) % DAY
    ends = begins + ((closes - opens) % DAY or DAY)
    if ends > horizon.day_minutes:
        usual = _span(horizon.opens, horizon.opens + horizon.day_minutes)
        raise InputError(f"open: {day} {text} is not within start and end, {usual}. Widen those.")
    edges = begins / horizon.period_minutes, ends / horizon.period_minutes
    if any(abs(edge - round(edge)) > 1e-9 for edge in edges):
        raise InputError(
            f"open: {day} {text} does not fall on the edges of the "
            f"{horizon.period_minutes:g}-minute periods. Set a shorter period_minutes."
        )
    return range(*map(round, edges))
