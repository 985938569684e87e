"""Tests of what a tidied cell holds, by which a header and its columns are recognised."""

import math
import re

from simopt.io.tables.clock import split_stamp
from simopt.io.tables.dates import is_date, is_day

_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' \u2019]*(e[+-]?\d+)?")
_LENGTH = re.compile(r"(pt)?(\d[\d.,: ]*([dhms][a-z]*[.,]? ?)?)+")
# Beyond this a cell is prose, and not worth matching.
_LONGEST = 60


def _second_and_date(text: str) -> tuple[float, str]:
    try:
        second, context = split_stamp(text)
    except ValueError:
        return math.nan, ""
    return second, context.date


def is_number(text: str) -> bool:
    """Whether it is a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(text)) and not is_written_date(text)


def is_length(text: str) -> bool:
    """Whether it could be a length of time."""
    shape = re.sub(r"[\d.,: ]+", "0", text[:_LONGEST])
    return bool(_LENGTH.fullmatch(shape) or _NUMBER.fullmatch(text)) and not is_written_date(text)


def is_written_date(text: str) -> bool:
    """Whether it is a date that could not be a count."""
    return not re.fullmatch(r"\d+([.,]\d+)?", text) and ":" not in text and is_date(text)


def is_clock(text: str) -> bool:
    """Whether it is a time of day, or a range of them, that has no date and is no bare number."""
    second, date = _second_and_date(text)
    return second >= 0 and not date and not _NUMBER.fullmatch(text)


def is_stamp(text: str) -> bool:
    """Whether it is a day and a time."""
    second, date = _second_and_date(text)
    return second >= 0 and is_day(date)


def is_time(text: str) -> bool:
    """Whether it is a time, with or without a day."""
    return is_clock(text) or is_stamp(text)


def has_time(text: str) -> bool:
    """Whether it has a time of day, other than the midnight that stands for none."""
    return _second_and_date(text)[0] > 0


def kind_of(text: str) -> str:
    """Return "number", "time", "day" or "text", or "" for a blank."""
    if not text or len(text) > _LONGEST:
        return text and "text"
    if is_number(text):
        return "number"
    return "time" if is_time(text) else "day" if is_day(text) else "text"
