"""Clock times, as planners write them."""

import datetime
import re
from typing import Annotated

from pydantic import PlainValidator

from simopt.errors import InputError

DAY = 1440
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAY_OF = {
    name.lower()[:length]: number for number, name in enumerate(WEEKDAYS) for length in range(3, 10)
}


def minutes_of(clock: object) -> int:
    """Return the minutes after midnight of a time from "00:00" to "24:00"."""
    text = clock.isoformat() if isinstance(clock, datetime.time) else str(clock).strip()
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(:00)?", text)
    if match is None or (minutes := int(match[1]) * 60 + int(match[2])) > DAY:
        raise InputError(f'"{text}" is not a time of day. Write it as "07:30", up to "24:00".')
    return minutes


def clock_of(minutes: float) -> str:
    """Return "HH:MM" for minutes after some midnight."""
    hour, minute = divmod(round(minutes) % DAY, 60)
    return f"{hour:02d}:{minute:02d}"


def end_clock_of(minutes: float) -> str:
    """Like `clock_of`, but something that ends at midnight ends at "24:00"."""
    return clock_of(minutes).replace("00:00", "24:00")


def _tidied(clock: object) -> str:
    minutes = minutes_of(clock)
    return "24:00" if minutes == DAY else clock_of(minutes)


Clock = Annotated[str, PlainValidator(_tidied)]


def weekday_number(name: str) -> int | None:
    """Return 0 for "Mon" or "Monday", and so on."""
    return _WEEKDAY_OF.get(name.lower().strip(" ."))


def weekday_name(name: object) -> str:
    """Return a weekday's name in full."""
    if not isinstance(name, str) or (number := weekday_number(name)) is None:
        raise InputError(f'"{name}" is not a weekday. Write "Mon" or "Monday", and so on.')
    return WEEKDAYS[number]


Weekday = Annotated[str, PlainValidator(weekday_name)]
