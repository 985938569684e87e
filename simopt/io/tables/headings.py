"""The name, the words and the unit of a column's heading."""

import re
from collections.abc import Callable, Sequence

from simopt.io.tables.column import tidy

_UNITS = {
    "milliseconds": "ms msec millis milliseconds",
    "seconds": "s sec secs second seconds mm:ss m:ss",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours hh:mm h:mm",
    "days": "days",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|average|mean)\b[^\d]*")
# Words that databases write with nothing between them, as in "calldate" and "billsec".
_GLUED = re.compile(
    "after|answer(?:ed)?|arrivals?|avg|bill|calls?|count|created|date|day|duration|end|event"
    "|handled?|hold|hour|id|interval|inter|mins?|name|num|offered|queue|ring|seconds|secs?|service"
    "|stamp|start(?:ed)?|talk|time|total|unique|up|wait|week|work|wrap"
)


def name_of(heading: str) -> str:
    """Return a heading's letters and digits: "Call_Time" and "call time" are one name."""
    return re.sub(r"[\W_]+", "", tidy(heading))


def _spaced(heading: str) -> str:
    return tidy(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def words_of(heading: str) -> set[str]:
    """Return a heading's words: "callStarted", "call_started" and "callstarted" have the same."""
    words = set()
    heading = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading)
    for word in re.findall(r"[^\W\d_]+|\d+|[%#]", _spaced(heading)):
        pieces = _GLUED.findall(word)
        words.update(pieces if "".join(pieces) == word else [word])
    return words


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return the name and the unit of time in a heading such as "Talk time (s)"."""
    spaced = _spaced(heading)
    words = re.findall(r"(?:[^\W_]|:)+", spaced)
    if words and words[-1] in UNIT_WORDS:
        rest = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
        return name_of("".join(rest or words)), UNIT_WORDS[words[-1]]
    return name_of(re.sub(r"[(\[].*[)\]]$", "", spaced)), None


def unit_within(heading: str) -> str | None:
    """Return the one unit that a heading names anywhere, as "Minutes from start" does."""
    words = words_of(heading)
    # In "30 min interval" the unit is the interval's, and in "Agent's time" there is none.
    if "half" in words or any(map(str.isdecimal, words)):
        return None
    units = {UNIT_WORDS[word] for word in words if len(word) > 1 and word in UNIT_WORDS}
    return split_unit(heading)[1] or (units.pop() if len(units) == 1 else None)


def is_total(cell: str) -> bool:
    """Whether a cell labels a row or a column of totals."""
    return bool(_TOTAL.fullmatch(tidy(cell)))


def named(names: Sequence[str]) -> Callable[[str], bool]:
    """Return a test of whether a cell is one of these headings, with or without a unit."""
    known = set(map(name_of, names)) - {""}
    return lambda cell: name_of(cell) in known or split_unit(cell)[0] in known
