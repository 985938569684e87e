"""Cells that stand for the cell above them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from simopt._arrays import Bools

DITTO = "\u3003"
DITTOS = frozenset(
    (DITTO, *'"\u201c\u201d\u201e\u2033', "''", "\u2019\u2019", '-"-', '--"--', "-||-", "do.")
) | {spelt(word) for word in ("ditto", "same") for spelt in (str.lower, str.title, str.upper)}
_BLOCK = 1 << 20


def filled_down(cells: NDArray[Any], lacking: Bools) -> NDArray[Any]:
    """Return the cells, with each that is lacking replaced by the last one that is not."""
    return cells[np.maximum.accumulate(np.where(lacking, 0, np.arange(len(cells))))]


def with_dittos(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Replace each quotation mark that is a whole cell, which would swallow the next rows."""
    mark = re.escape(separator)
    lone = re.compile(rf'(?<![^{mark}]) *" *(?![^{mark}\r\n])')
    return (lone.sub(DITTO, line) if '"' in line else line for line in lines)


def has_lone_quotes(file: TextIO, separator: str) -> bool:
    """Whether a file has such marks, and they do not open or close a quoted cell."""
    pairs = [f'{before}"{after}' for before in (separator, "\n") for after in (separator, "\n")]
    while block := file.read(_BLOCK) + file.readline(_BLOCK):
        if '"' in block and any(map(f"\n{block}\n".replace(" ", "").__contains__, pairs)):
            break
    else:
        return False
    file.seek(0)
    # As dittos, they leave each line a whole row, as wide as some row without them.
    widths: dict[bool, set[int]] = {True: set(), False: set()}
    for line in with_dittos(file, separator):
        if line.count('"') % 2 or len(line) > csv.field_size_limit():
            return False
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        widths[DITTO in line].add(len(cells))
    return bool(widths[True]) and widths[True] <= widths[False] - {1}
