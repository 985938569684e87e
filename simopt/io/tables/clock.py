"""One cell's time of day, or range of times, and the date that may stand before it."""

import datetime
import math
import re
from typing import NamedTuple, TypeVar

from simopt._arrays import Floats
from simopt.io.tables.column import is_nothing
from simopt.io.tables.dates import is_day

Length = TypeVar("Length", float, Floats)

HOUR_SECONDS = 3600
DAY_SECONDS = 86_400
NOON = DAY_SECONDS // 2
UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()

_USUAL = re.compile(
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[t ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(?: ([ap])m|(z))?"
)
_DATE = r"(?:(.{3,40}?)(?:t|,? (?:at )?))??"
_STAMP = re.compile(
    _DATE + r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\.?)?"
    r"(?(1) ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?|(z)?)"
)
_LOOSE = (
    r"(\d{1,2}?)(?:[:h.]?(\d\d)(?:[:.](\d\d))?)? ?"
    r"(?:([ap])(?:\.? ?m)?\.?|(h|hrs?|hours|uhr|o'?clock))?"
)
_LOOSE_STAMP = re.compile(_DATE + _LOOSE)
_RANGE = re.compile(
    rf"{_DATE}(?:from |[(\[])?{_LOOSE} ?"
    r"(?:--?|[\u2010-\u2015−~→]|->|-? ?<|to|till?|until|thr(?:u|ough)|bis|à|[/,](?= ?\d\d?:)) ?"
    rf"{_LOOSE}[)\]]?z?"
)
_DATED = r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[t ]\d\d?:\d\d.{0,20}?)"
_TWO_STAMPS = re.compile(rf"{_DATED}(?: ?[/\u2013\u2014] ?| - | to ){_DATED}")
_NAMED_TIME = re.compile(r"(?:\b12(?::00)? ?|\b)(noon|midday|midnight)\b")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(z)?")
_FRACTION = re.compile(r"0|(0|\d{5})[.,](\d+)")
_UNIX = re.compile(r"(\d{10})(?:\.?(\d{3})|\.(\d+))?")


class Context(NamedTuple):
    """All that a cell says besides its second of the day. A column has few different ones.

    Attributes:
        offset: the seconds ahead of UTC.
        length: the seconds that a range lasts.
        half: "own" if the time says AM or PM, and "borrowed" if the end of its range moved it
            to the other half of the day.
    """

    date: str = ""
    offset: float | None = None
    length: float | None = None
    half: str = ""
    is_unix: bool = False


def split_stamp(text: str) -> tuple[float, Context]:
    """Return the second of the day in tidied text, or NaN if it has none, and what else it says.

    Raises:
        ValueError: if it is written like a time, but no day has that time.
    """
    if match := _USUAL.fullmatch(text):  # Most long logs have only these, so they go first.
        date, hours, minutes, seconds, half, utc = match.groups()
        context = Context(date, 0.0 if utc else None, None, "own" if half else "")
        return _second(hours, minutes, seconds, half), context
    if len(text) > 30 and (match := _TWO_STAMPS.fullmatch(text)):
        (start, context), (end, _) = map(split_stamp, match.groups())
        return start, context._replace(length=rounded_up((end - start) % DAY_SECONDS) or None)
    if "noon" in text or "mid" in text:
        text = _NAMED_TIME.sub(lambda name: "12am" if name[1] == "midnight" else "12pm", text)
    stamp = _STAMP.fullmatch(text)
    # The last time of a range looks like a stamp too, whose date would be the first time.
    if not stamp or (stamp[1] and not is_day(stamp[1])):
        span = _RANGE.fullmatch(text)
        if span and (not span[1] or is_day(span[1])):
            return _range(span)
    if stamp:
        date, hours, minutes, seconds, half, offset, _ = stamp.groups()
        context = Context(date or "", _offset(offset), None, "own" if half else "")
        return _second(hours, minutes, seconds, half), context
    return _unusual(text)


def _unusual(text: str) -> tuple[float, Context]:
    if is_nothing(text) or "total" in text:
        return math.nan, Context()
    if match := _FRACTION.fullmatch(text):  # A spreadsheet's days, and a fraction of one.
        date = match[1] if len(match[1] or "") > 1 else ""
        return round(float(f"0.{match[2] or 0}") * DAY_SECONDS), Context(date)
    if match := _UNIX.fullmatch(text):
        days, second = divmod(float(f"{match[1]}.{match[2] or match[3] or 0}"), DAY_SECONDS)
        date = datetime.date.fromordinal(UNIX_ZERO + int(days)).isoformat()
        return second, Context(date, 0.0, is_unix=True)
    if match := _COMPACT.fullmatch(text):
        return _second(match[2], match[3], match[4], None), Context(match[1], _offset(match[5]))
    if match := _LOOSE_STAMP.fullmatch(text):
        date, hours, minutes, seconds, half, word = match.groups()
        if is_day(date) if date else half or word:
            context = Context(date or "", half="own" if half else "")
            return _second(hours, minutes, seconds, half), context
    return math.nan, Context(text)


def _second(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> float:
    hour, minute = int(hours), int(minutes or 0)
    second = float(seconds.replace(",", ".")) if seconds else 0.0
    total = ((hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute) * 60 + second
    if minute > 59 or second >= 61 or total > DAY_SECONDS or (half and hour > 12):
        raise ValueError('is not a time of day, from "00:00" to "24:00".')
    return total


def _range(match: re.Match[str]) -> tuple[float, Context]:
    start_half, end_half = match[5], match[10]
    written, end = _second(*match.group(2, 3, 4, 5)), _second(*match.group(7, 8, 9, 10))
    start, length = written, (end - written) % DAY_SECONDS
    may_be_either = [HOUR_SECONDS <= each < NOON + HOUR_SECONDS for each in (start, end)]
    # A time without AM or PM is in the half of the day that makes the range shortest.
    if length > NOON and not start_half and end_half and may_be_either[0]:
        start, length = (start + NOON) % DAY_SECONDS, length - NOON
    elif length > NOON and not end_half and may_be_either[1] and (start_half or may_be_either[0]):
        length -= NOON
    half = "borrowed" if start != written else "own" if start_half or end_half else ""
    return start, Context(match[1] or "", None, rounded_up(length) or None, half)


def rounded_up(seconds: Length) -> Length:
    """Return the length of an interval: 09:00-09:29 and 09:00-09:29:59 last until 09:30."""
    return seconds + (seconds % 60 == 59) + 60 * (seconds % 300 == 240)


def _offset(text: str | None) -> float | None:
    if not text:
        return None
    digits = text.lstrip("utcgmz+-").replace(":", "").ljust(4, "0")
    return (-60 if "-" in text else 60) * (int(digits[:2]) * 60 + int(digits[2:]))
