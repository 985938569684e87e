"""The paper's initial cuts, from tables over one or two resources with the rest at the top."""

from collections.abc import Iterator, Sequence

import numpy as np

from simopt._arrays import Floats
from simopt.benders.cuts.families import Cut, CutContext
from simopt.benders.oracle import Term


def initial_cuts(setting: CutContext, terms: Sequence[Term]) -> Iterator[Cut]:
    """Yield the cuts for the terms of one measure."""
    measure, box = terms[0].measure, setting.box
    centre = setting.problem.measures[measure].centre
    if centre is None:
        return
    for term, alone in zip(terms, _tables(setting, terms, [centre]), strict=True):
        yield from _line_cut(term, alone, centre)
    for other in setting.problem.near(centre):
        if other not in setting.problem.dependencies(measure) or box.low[other] == box.top[other]:
            continue
        for term, table in zip(terms, _tables(setting, terms, [centre, other]), strict=True):
            yield from _line_cut(term, table[-1], other)
            yield from _pair_cuts(term, table, centre, other)
            yield from _pair_cuts(term, table.T, other, centre)


def _tables(setting: CutContext, terms: Sequence[Term], resources: Sequence[int]) -> Floats:
    """Return each term at every combination of the resources' levels."""
    # Earlier resources vary slowest, so that a simulator can share the work on them.
    order = np.argsort(resources)
    grids = np.meshgrid(*(setting.box.levels(resources[k]) for k in order), indexing="ij")
    plans = np.tile(setting.box.top, (grids[0].size, 1))
    for k, grid in zip(order, grids, strict=True):
        plans[:, resources[k]] = grid.ravel()
    measures = np.full(len(plans), terms[0].measure)
    if terms[0].scenario is None:
        values = setting.oracle.values(plans, measures)[None]
    else:
        values = setting.oracle.by_scenario(plans, measures).T
    return values.reshape(-1, *grids[0].shape).transpose(0, *(1 + np.argsort(order)))


def _line_cut(term: Term, values: Floats, resource: int) -> Iterator[Cut]:
    """Yield the one-dimensional cut, unless it is flat."""
    if values[0] > values[-1]:
        yield Cut(term, float(values[0]), {resource: values[0] - values})


def _pair_cuts(term: Term, table: Floats, fixed: int, free: int) -> Iterator[Cut]:
    """Yield, for each level of one resource, the table's row and the most it can be out by."""
    # A row that equals the next says nothing more, and the last is a one-dimensional cut.
    for level in np.flatnonzero((table[:-1] != table[1:]).any(axis=1)):
        row = table[level]
        error = np.maximum((row - table).max(axis=1), 0.0)
        if row[0] > row[-1]:
            yield Cut(term, float(row[0]), {free: row[0] - row, fixed: error})
