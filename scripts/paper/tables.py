"""Markdown tables, and putting them in a page."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Spread:
    """The mean and range of a figure over instances."""

    mean: float
    least: float
    most: float

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} ({self.least:{spec}} to {self.most:{spec}})"


def spread(values: ArrayLike) -> Spread | None:
    """Return the spread of the values that are known, if any are."""
    known = np.asarray(values, dtype=float)
    known = known[~np.isnan(known)]
    return Spread(known.mean(), known.min(), known.max()) if len(known) else None


def cell(value: object, spec: str) -> str:
    return "–" if value is None else format(value, spec)


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def refreshed(page: str, tables: Mapping[str, str]) -> str:
    """Replace what stands between `<!-- table: NAME -->` and `<!-- end -->`."""

    def fill(found: re.Match[str]) -> str:
        name = found[1]
        if name not in tables:
            return found[0]
        return f"<!-- table: {name} -->\n\n{tables[name]}\n\n<!-- end -->"

    return re.sub(r"<!-- table: ([\w-]+) -->.*?<!-- end -->", fill, page, flags=re.DOTALL)
