"""Saying what was understood of a file, and whether that makes sense."""

from pathlib import Path

import numpy as np

from simopt._arrays import Bools, Floats
from simopt.errors import WARNING, InputError
from simopt.io.demand.source import Calendar
from simopt.io.tables.clock import DAY_SECONDS, HOUR_SECONDS, NOON
from simopt.io.tables.notes import Say
from simopt.io.tables.stamps import Stamps
from simopt.queueing.clock import DAY, clock_of, end_clock_of

# Outside these, a mean duration is far more often a wrong unit than the truth.
_SHORT_MINUTES = 10 / 60
LONG_MINUTES = 120
LONG_APPOINTMENT_MINUTES = 480
# Fewer jobs than this may well arrive together.
_CROWD = 3
_MOSTLY = 0.9
_TO_CONVERT = 'Name the zone to convert them to, as with time_zone = "America/New_York".'


def in_words(jobs: float, minutes: float, first: float, last: float, calendar: Calendar) -> str:
    """Return a day's jobs, their mean duration, and the minutes after opening that they span."""
    opens = calendar.horizon.opens
    span = f"from {clock_of(opens + first)} to {end_clock_of(opens + last)}"
    span = f"all at {clock_of(opens + first)}" if first == last else span
    return f"{_figure(jobs)} a day, of {length_in_words(minutes)} on average, {span}"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def length_in_words(minutes: float) -> str:
    """Return "45 seconds" or "2.5 minutes"."""
    figure, unit = (
        (_figure(minutes), "minute") if minutes >= 1 else (_figure(minutes * 60), "second")
    )
    return f"{figure} {unit}{'s' * (figure != '1')}"


def check_durations(minutes: Floats, longest_mean: float, say: Say) -> None:
    """Warn of durations that look to be in the wrong unit."""
    known = minutes[minutes > 0]
    if not len(known):
        return
    mean, unit = float(known.mean()), "Check unit, and which column is the duration."
    usual, longest = length_in_words(mean), length_in_words(known.max())
    if mean < _SHORT_MINUTES:
        days = ' For a spreadsheet\'s fractions of a day, set unit = "days".'
        say(f"{WARNING}its jobs take only {usual} on average. {unit}{days}")
    elif mean > longest_mean:
        say(f"{WARNING}its jobs take {usual} on average, which is very long. {unit}")
    elif known.max() > DAY:
        say(f"{WARNING}its longest job takes {longest}. Correct or drop that row.")


def refuse_midnights(stamps: Stamps, file: Path) -> None:
    """Refuse dates that only seem to have times."""
    if len(stamps.second) > 1 and not stamps.forms and not stamps.second.any():
        raise InputError(
            f"{file}: every time is midnight, so the file has no times of day. Export it with "
            'them, or name the column that has them, as with columns.time = "...".'
        )


def check_spread(release: Floats, calendar: Calendar, say: Say) -> None:
    """Warn of a log whose jobs nearly all arrive at one time of day."""
    middle = np.median(release)
    if len(release) >= _CROWD and (share := (release == middle).mean()) >= _MOSTLY:
        say(
            f"{WARNING}{'all' if share == 1 else 'nearly all'} of its jobs arrive at "
            f"{clock_of(calendar.horizon.opens + middle)}. Check that columns.time names the "
            "column with each job's own time."
        )


def check_hours(stamps: Stamps, is_open: Bools, calendar: Calendar, file: Path, say: Say) -> None:
    """Refuse a file with no row in the open hours, and warn if those outside look misread."""
    if is_open.all():
        return
    second = stamps.second % DAY_SECONDS
    cause = ""
    if stamps.marked_utc:
        cause = f" Its times are in UTC. {_TO_CONVERT}"
    elif second.min() >= HOUR_SECONDS and second.max() < NOON + HOUR_SECONDS:
        later = (second[~is_open] + NOON) / 60 - calendar.horizon.opens
        if (later % DAY < calendar.horizon.day_minutes).mean() >= _MOSTLY:
            cause = " They may be on a 12-hour clock. If so, write them with AM and PM."
    span = f"Its times run from {clock_of(second.min() / 60)} to {clock_of(second.max() / 60)}."
    if not is_open.any():
        hours = f"the study's hours, {calendar.hours}"
        raise InputError(f"{file}: no row is within {hours}. {span}{cause}")
    if cause or (~is_open).mean() > _MOSTLY:
        say(
            f"{WARNING}{(~is_open).mean():.0%} of its rows are outside the hours "
            f"{calendar.hours}. {span}{cause}"
        )
