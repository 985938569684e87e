"""Clock times, as planners write them."""

import datetime
import re
from typing import Annotated

from pydantic import PlainValidator

from simopt.errors import InputError

DAY = 1440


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
