"""Settling what bare numbers mean as times, by how they fit a study's hours."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from simopt._arrays import Floats
from simopt.errors import InputError
from simopt.io.demand.source import Calendar
from simopt.io.tables.bare_times import TimeForm, seconds_of
from simopt.io.tables.clock import DAY_SECONDS
from simopt.io.tables.notes import Say, quoted_list
from simopt.io.tables.stamps import FIRST_NUMBERED, Stamps
from simopt.queueing.clock import clock_of

# A reading that squeezes the rows into this share of what another spans is not meant.
_SQUEEZED = 0.1


def settled(stamps: Stamps, calendar: Calendar, file: Path, say: Say) -> Stamps:
    """Return the stamps with seconds in place of any bare numbers.

    Raises:
        InputError: if several readings fit the hours, or none does.
    """
    if not stamps.forms:
        return stamps
    horizon, numbers = calendar.horizon, stamps.second
    opens, period = horizon.opens * 60, horizon.period_minutes * 60
    readings = {form: seconds_of(numbers, form, opens, period) for form in stamps.forms}
    if len(readings) > 1:
        since_opening = {form: (each - opens) % DAY_SECONDS for form, each in readings.items()}
        forms = _best(since_opening, horizon.day_minutes * 60)
    else:
        forms = list(readings)
    last = int(numbers.argmax())
    if not forms or any((readings[form] != readings[forms[0]]).any() for form in forms):
        ways = " or ".join(
            f"{quoted_list([form])} for {clock_of(readings[form][last] / 60)}"
            for form in forms or readings
        )
        raise InputError(
            f"{file}: its time {numbers[last]:g} can be read in more than one way, and the hours "
            f"{calendar.hours} do not settle it. Set times_as: {ways}."
        )
    second = readings[forms[0]]
    say(
        f"read the time {numbers[last]:g} as {clock_of(second[last] / 60)}, and so on "
        f'(times_as = "{forms[0]}").'
    )
    stamps = replace(stamps, second=second, forms=())
    days_on = (second - (opens if forms[0].endswith("start") else 0)) // DAY_SECONDS
    # A last row at the stroke of midnight does not make another day.
    if stamps.day.any() or (second[days_on > 0] % DAY_SECONDS == opens).all():
        return stamps
    return replace(stamps, day=stamps.day + FIRST_NUMBERED, has_weekdays=False)


def _best(since_opening: dict[TimeForm, Floats], open_seconds: float) -> list[TimeForm]:
    """Return the readings that put all rows in the open hours, or else a fair share of them."""
    within = {form: each[each <= open_seconds] for form, each in since_opening.items()}
    spans = {form: np.ptp(each) for form, each in within.items() if len(each)}
    forms = [form for form, span in spans.items() if span >= _SQUEEZED * max(spans.values())]
    return [form for form in forms if len(within[form]) == len(since_opening[form])] or forms
