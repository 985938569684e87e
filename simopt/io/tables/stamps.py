"""When each row happened, by the clock on the wall."""

import datetime
import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from simopt._arrays import Floats
from simopt.io.tables.column import Column, is_nothing
from simopt.io.tables.dates import DateOrder, read_dates, weekday_number

DAY_SECONDS = 86_400
_UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()
_TIME = r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\.?)?"
_STAMP = re.compile(
    rf"(?:(.{{3,40}}?)(?:t|,? (?:at )?))??{_TIME}"
    r"(?: ?(?:-|–|to) ?\d{1,2}:\d\d(?::\d\d)? ?(?:[ap]m)?)??"
    r"(?(1) ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?|(z)?)"
)
_FRACTION = re.compile(r"0|(0|\d{5})[.,](\d+)")
_UNIX = re.compile(r"(\d{10})(?:\.?(\d{3})|\.(\d+))?")
_PARTS = np.dtype([("date", np.int32), ("second", np.float64), ("offset", np.float32)])
_NO_TIME = 'has no time of day. Write it like "07:30".'
_BLANK = ("", np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Dates and times of day. A row that lacks either has a `second` of NaN.

    Attributes:
        day: as `date.toordinal` counts, in which day 1 is a Monday. Rows that name only a
            weekday get days 1 to 7, and a file with no dates gets day 0.
        second: after that day's midnight.
        marked_utc: whether the times say UTC, and were taken as clock time all the same.
    """

    day: Floats
    second: Floats
    marked_utc: bool = False

    @property
    def has_dates(self) -> bool:
        """Whether the days are those of the calendar."""
        return bool((self.day > 7).any())


def is_clock(text: str) -> bool:
    """Whether tidied text is a time of day, or a range of them, with no date."""
    match = _STAMP.fullmatch(text)
    return match is not None and not match[1]


def has_time(text: str) -> bool:
    """Whether tidied text has a time of day, other than the midnight that stands for none."""
    try:
        return _split(text, True)[1] > 0
    except ValueError:
        return False


def read_days(column: Column, order: DateOrder | None) -> Floats:
    """Return the day of each cell, whatever time follows it, or NaN if it names none."""
    return _read_parts(column, order)[0]


def read_stamps(
    times: Column, dates: Column | None, order: DateOrder | None, zone: str | None
) -> Stamps:
    """Read a column of times, which may hold the dates too.

    Times with an offset from UTC are moved to `zone`. With no zone they stand as written, which
    keeps a local log right on both sides of a clock change.

    Raises:
        InputError: naming a cell that is not a time, or that is ambiguous.
    """
    day, second, offset = _read_parts(times, order, zone is not None)
    undated, untimed = np.isnan(day), np.isnan(second)
    if untimed.all():
        raise times.error(0, _NO_TIME)
    if (undated & ~untimed).any():
        times.refuse(untimed & ~undated, _NO_TIME)
    # Among dates with times, a bare date is how a spreadsheet shows midnight.
    second = np.where(untimed & ~undated, 0.0, second)
    if dates is not None and (undated & ~untimed).any():
        day = np.where(undated, read_days(dates, order), day)
    elif not undated.all():
        times.refuse(undated & ~untimed, "has no date, as the other rows do.")
    else:
        day = np.zeros(len(times))
    second[np.isnan(day)] = np.nan
    day = np.nan_to_num(day)
    if zone is None:
        return Stamps(day, second, bool((offset[~untimed] == 0).all()))
    moved = np.isfinite(offset) & (day > 7)
    utc = (day[moved] - _UNIX_ZERO) * DAY_SECONDS + second[moved] - offset[moved]
    days_on, second[moved] = np.divmod(utc + _offsets(utc, ZoneInfo(zone)), DAY_SECONDS)
    day[moved] = days_on + _UNIX_ZERO
    return Stamps(day, second)


def _offsets(utc: Floats, zone: ZoneInfo) -> Floats:
    # Clocks change only on the quarter-hour.
    quarters, which = np.unique(utc // 900, return_inverse=True)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    moments = (epoch + datetime.timedelta(seconds=900 * each) for each in quarters.tolist())
    offsets = [moment.astimezone(zone).utcoffset() or datetime.timedelta() for moment in moments]
    return np.array([offset.total_seconds() for offset in offsets])[which]


def _read_parts(
    column: Column, order: DateOrder | None, has_zone: bool = True
) -> tuple[Floats, Floats, Floats]:
    """Return each cell's day, second and offset from UTC, with NaN for those it lacks."""
    dates = {"": 0}

    def parts(text: str) -> tuple[int, float, float]:
        date, second, offset = _split(text, has_zone)
        return dates.setdefault(date, len(dates)), second, offset

    found = column.parsed(parts, _PARTS)
    texts = list(dates)[1:]
    weekdays = [weekday_number(text) for text in texts]
    if None in weekdays:
        days = read_dates(
            texts,
            order,
            lambda index, problem: column.error(
                int((found["date"] == index + 1).argmax()), problem
            ),
        )
    else:
        days = [int(weekday or 0) + 1 for weekday in weekdays]
    return np.array([np.nan, *days])[found["date"]], found["second"].copy(), found["offset"]


def _split(text: str, has_zone: bool) -> tuple[str, float, float]:
    if match := _STAMP.fullmatch(text):
        date, hours, minutes, seconds, half, offset, _ = match.groups()
        hour, minute = int(hours), int(minutes or 0)
        second = float(seconds.replace(",", ".")) if seconds else 0.0
        total = ((hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute) * 60 + second
        if minute > 59 or second >= 61 or total > DAY_SECONDS or (half and hour > 12):
            raise ValueError('is not a time of day, from "00:00" to "24:00".')
        return date or "", total, _offset(offset) if offset else np.nan
    if is_nothing(text):
        return _BLANK
    if match := _FRACTION.fullmatch(text):  # A spreadsheet's days, and a fraction of one.
        date = match[1] if len(match[1] or "") > 1 else ""
        return date, round(float(f"0.{match[2] or 0}") * DAY_SECONDS), np.nan
    if match := _UNIX.fullmatch(text):
        if not has_zone:
            raise ValueError(
                'is Unix time, which needs a zone. Set one: time_zone = "Europe/Oslo".'
            )
        days, second = divmod(float(f"{match[1]}.{match[2] or match[3] or 0}"), DAY_SECONDS)
        return datetime.date.fromordinal(_UNIX_ZERO + int(days)).isoformat(), second, 0.0
    return text, np.nan, np.nan


def _offset(text: str) -> float:
    digits = text.lstrip("utcgmz+-").replace(":", "").ljust(4, "0")
    return (-60 if "-" in text else 60) * (int(digits[:2]) * 60 + int(digits[2:]))
