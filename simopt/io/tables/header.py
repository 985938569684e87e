"""Finding the row of headings near the top of a grid, or that there is none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from simopt.io.tables.column import MERGED, UNCOMPUTED, is_nothing, tidy
from simopt.io.tables.contents import kind_of
from simopt.io.tables.headings import UNIT_WORDS, words_of

TOP_ROWS = 50
_LONGEST_HEADING = 200
# A heading that is known by name scores 1.
_GRID_SCORE = 0.3
_WORD_SCORE = 0.7
# Words alone never outweigh two known headings, and a title has more words than a heading.
_MOST_BY_WORDS = 1.9
_MOST_WORDS = 5
_WHEN = {"day", "time"}


@dataclass(frozen=True)
class Clues:
    """What a header is recognised by.

    Attributes:
        is_known: whether a cell is a heading that is known by name.
        words: words that such headings often have.
        may_be_grid: whether days or times may be headings.
        standard: the headings of a well-known export that has none, given its first rows.
    """

    is_known: Callable[[str], bool]
    words: frozenset[str] = frozenset()
    may_be_grid: bool = False
    standard: Callable[[list[list[str]]], Sequence[str]] = lambda rows: ()


@dataclass(frozen=True)
class Header:
    """A table's headings. If the file has none they are made up, and `row` is above its first.

    Attributes:
        score: how sure it is, and then how full it is, to choose a separator or a sheet by.
    """

    names: list[str]
    row: int
    units: list[str]
    score: tuple[float, int]
    is_written: bool = True


def find_header(rows: list[list[str]], clues: Clues) -> Header | None:
    """Return the header of a grid's first rows, unless they are blank."""
    top = [[cell.strip().replace(MERGED, "") for cell in row] for row in rows]
    if names := clues.standard(top):
        return Header(list(names), 0, [], (len(names), 0), is_written=False)
    filled = [at for at, row in enumerate(top) if any(row)]
    if not filled or filled[0] >= TOP_ROWS:
        return None
    pairs = pairwise(filled)
    units = {below for at, below in pairs if _is_units_row(top[below], top[at])}
    kinds = {at: [_kind(cell) for cell in top[at]] for at in filled}
    scores = {}
    for at in (each for each in filled if each < TOP_ROWS):
        below = next((kinds[row] for row in filled if row > at and row not in units), [])
        scores[at] = _score(top[at], kinds[at], below, clues), sum(map(bool, top[at]))
    # A data row may be fuller than the header, but it cannot have more known headings.
    at = max(scores, key=scores.__getitem__)
    data = [row for row in scores if _values(kinds[row]) and 2 * scores[row][1] > scores[at][1]]
    if not scores[at][0] and data:
        first = max(data[:3], key=lambda row: _values(kinds[row]) > 1)
        score = (0.0, _values(kinds[first]))
        width = scores[first][1]
        # A first row of data may have a blank or a remark, but it has its day or its time.
        first = next(row for row in filled if row == first or _is_alike(kinds[row], kinds[first]))
        above = [row for row in filled if row < first and 2 * scores[row][1] > width]
        above = [row for row in above if row not in units]
        if not above:
            width = max(len(top[row]) for row in filled if row >= first)
            names = [f"column {number}" for number in range(1, width + 1)]
            return Header(names, first, [], score, is_written=False)
        at = above[-1]
        scores[at] = score
    return Header(top[at], at + 1, top[at + 1] if at + 1 in units else [], scores[at])


def _kind(cell: str) -> str:
    text = tidy(cell)
    return "" if is_nothing(text) else "number" if cell == UNCOMPUTED else kind_of(text)


def _values(kinds: list[str]) -> int:
    return sum(kind not in ("", "text") for kind in kinds)


def _is_alike(kinds: list[str], others: list[str]) -> bool:
    when = [at for at, kind in enumerate(others) if kind in _WHEN]
    return bool(when) and len(kinds) == len(others) and all(kinds[at] == others[at] for at in when)


def _score(row: list[str], kinds: list[str], below: list[str], clues: Clues) -> float:
    cells = [cell for cell in row if 0 < len(cell) < _LONGEST_HEADING]
    score = float(sum(map(clues.is_known, cells)))
    if clues.may_be_grid and below and len(cells) > 1 and "number" not in kinds[1:]:
        # Over numbers, a day or a time is a heading. Over its own kind, it is data.
        pairs = zip_longest(kinds, below)
        score += _GRID_SCORE * sum(own in _WHEN and under not in _WHEN for own, under in pairs)
    # Where times may be headings, a row of them does not make the title above it a header.
    has_data = "number" in below if clues.may_be_grid else _values(below)
    is_over_data = has_data and 2 * len(cells) > sum(map(bool, below))
    if score >= _MOST_BY_WORDS or not is_over_data or _WHEN & set(kinds):
        return score
    words = [words_of(cell) for cell in cells if not clues.is_known(cell)]
    likely = sum(len(each) <= _MOST_WORDS and bool(each & clues.words) for each in words)
    is_like_data = _values(kinds) and kinds == below
    return score if is_like_data else min(score + _WORD_SCORE * likely, _MOST_BY_WORDS)


def _is_units_row(row: list[str], header: list[str]) -> bool:
    cells = [tidy(cell) for cell, name in zip_longest(row, header) if cell and cell != name]
    marked = any(cell in UNIT_WORDS or cell == "-" or cell[:1] in ("(", "[") for cell in cells)
    return marked and not any(letter.isdigit() for letter in "".join(cells))
