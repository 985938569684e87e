"""Finding the columns of a long table that say how many jobs came, and what their numbers are."""

from typing import Literal

import numpy as np

from simopt._arrays import Floats
from simopt.errors import InputError
from simopt.io.demand import meanings
from simopt.io.demand.layout import Layout
from simopt.io.demand.meanings import says
from simopt.io.tables.column import quoted
from simopt.io.tables.headings import name_of, unit_within
from simopt.io.tables.notes import Say, quoted_list

Measure = Literal["arrivals", "per-hour", "per-minute", "minutes-between", "seconds-between"]

_WAYS = '"arrivals", "per-hour", "per-minute", "minutes-between" or "seconds-between"'


def find_volumes(layout: Layout) -> None:
    """Find one column of counts, rates or gaps, or else a column of counts for each skill."""
    layout.choose("count", layout.known("count"))
    if not layout.is_open("count"):
        return
    table = layout.table
    free = [at for at in layout.unused if at not in layout.compared.values()]
    found = layout.fitting(*meanings.COUNT, among=free)
    found = layout.fitting(meanings.COUNT[1], among=found) or found
    rates = layout.fitting(meanings.GAP, meanings.RATE, among=free)
    skills = layout.fitting(meanings.ANY_COUNT, among=free)
    if table.header.is_written:  # An exported table's unnamed column is its row numbers.
        skills = [
            at for at in skills if table.names[at] and not name_of(table.names[at]).isdecimal()
        ]
    if not found and rates and not layout.fitting(meanings.MEAN_COUNT, among=skills):
        found = rates
    found = found or skills or layout.fitting(meanings.MEAN_COUNT, meanings.FORECAST, among=free)
    names = [name_of(table.names[at]) for at in found]
    # Only headings of their own show that columns are skills, and not days or other figures.
    if len(set(names)) < len(names) or not table.header.is_written or found is rates:
        layout.choose("count", found)
    else:
        layout.add_up("count", found)
    layout.require("count", ", or list several to add them up")


def added_up(parts: list[Floats], headings: list[str], is_asked: bool, say: Say) -> Floats:
    """Return the sum of the skills' counts, which is blank only where all of them are."""
    if len(parts) == 1:
        return parts[0]
    total = np.nansum(parts, axis=0)
    if not is_asked and len(parts) > 2:
        for heading, part in zip(headings, parts, strict=True):
            if np.allclose(2 * np.nan_to_num(part), total):
                say(f"used only {quoted(heading)}, which is the total of the other counts.")
                return part
    if not is_asked:
        say(
            f"added up {quoted_list(headings, ' + ')} as one queue. "
            f"To use one, set columns.count = {quoted(headings[0])}."
        )
    return np.where(np.isnan(parts).all(axis=0), np.nan, total)


def measure_of(layout: Layout) -> Measure:
    """Return what the numbers are, by their heading.

    Raises:
        InputError: if they are rates or gaps, and no heading gives a usable unit.
    """
    heading = layout.heading("count")
    unit = unit_within(heading)
    if meanings.GAP.fits(heading):
        unit = unit or unit_within(layout.heading("time")) or "minutes"
        if unit in ("minutes", "seconds") and (unit_within(heading) or unit == "minutes"):
            return "minutes-between" if unit == "minutes" else "seconds-between"
    elif unit in ("hours", "minutes") and (says(heading, "rate lambda per") or "/" in heading):
        return "per-hour" if unit == "hours" else "per-minute"
    elif says(heading, "hourly") and says(heading, "rate"):
        return "per-hour"
    elif "count" in layout.mapped or not says(heading, "rate lambda"):
        return "arrivals"
    raise InputError(
        f"{layout.table.path}: {quoted(heading)} has no unit. Set counts_are = {_WAYS}."
    )


def arrivals(values: Floats, measure: Measure, minutes: float | Floats) -> Floats:
    """Return the arrivals in intervals of some length. A gap of zero stands for none."""
    if measure == "arrivals":
        return values
    if measure in ("per-hour", "per-minute"):
        return values * (minutes / (60 if measure == "per-hour" else 1))
    gaps = values / (60 if measure == "seconds-between" else 1)
    return np.divide(minutes, gaps, out=np.zeros(len(gaps)), where=gaps != 0)
