"""Solving a master while judging its solutions by simulating them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from simopt._arrays import Floats, Ints
from simopt.benders.cuts.boxes import Boxed
from simopt.benders.cuts.families import FAMILIES, Cut, CutContext, Family
from simopt.benders.heuristics import repair
from simopt.benders.linear import Row
from simopt.benders.master import Master
from simopt.benders.oracle import Term
from simopt.benders.search import Search
from simopt.benders.tolerances import FEASIBILITY, LIMIT_SLACK
from simopt.benders.trial import Trial

# Cuts raise a plan's estimate by so many times as much as takes it to the cutoff.
_SURPLUS = 1.5


class MasterDone(Exception):
    """Ends one master's search, because the gap is reached or its cuts are spent."""


class Checker:
    """Simulates each solution, and answers with the cuts that it breaks.

    Args:
        ceiling: every plan that the master leaves out is known to cost at least this.
        cuts: give up on this master after making so many.
    """

    def __init__(
        self, search: Search, master: Master, ceiling: float = math.inf, cuts: float = math.inf
    ) -> None:
        self._last_cut = search.cuts + cuts
        self._search, self._master, self._ceiling = search, master, ceiling
        self._setting = CutContext(search.problem, search.oracle, master.box)
        self._family: Family = (Boxed if search.oracle.reach else FAMILIES[search.options.cuts])(
            self._setting
        )
        self.lazy = search.options.method == "branch-and-check"

    @property
    def cutoff(self) -> float:
        return self._search.cutoff

    def tick(self, bound: float) -> None:
        self._search.prove(min(bound, self._ceiling))
        self._search.timer.check()
        if self._search.is_done or self._search.cuts > self._last_cut:
            raise MasterDone

    def check(self, values: Floats, enough: int | None = None) -> Sequence[Row]:
        search = self._search
        true = search.simulate(self._master.columns.plan(values))
        trial = search.shown(true)
        if self._master.failures and trial.objective + search.rules.step < self.cutoff:
            # Cuts count failures a few at a time, so a plan that is nearly right is worth mending.
            repair(search, self._master.box, true)
        made = chain(self._feasibility_rows(trial, values), self._value_rows(trial, values))
        rows = list(islice((row for row in made if row.is_broken_by(values)), enough))
        estimate = float(self._master.model.cost @ values) + search.frame.noise
        if not rows and min(estimate, trial.objective) < self.cutoff:
            # The master is content with a plan that the incumbent would equal if all were well.
            if search.flatters(true.levels).any():
                search.widen(true.levels)
            rows = list(self._last_resort(true))
        search.cuts += len(rows)
        return rows

    def breaches(self, trial: Trial) -> Ints:
        """Return the measures over their limits that are worth a cut."""
        return trial.over_limit

    def _feasibility_rows(self, trial: Trial, values: Floats) -> Iterator[Row]:
        rules = self._search.rules
        for measure in self.breaches(trial).tolist():
            if measure in self._master.failures:
                yield from self._failure_rows(measure, trial, values)
                continue

            def too_high(value: float, measure: int = measure) -> bool:
                return bool(rules.over_limit(np.array(value), measure))

            yield self._master.row(self._family.exclude(Term(measure), trial.levels, too_high))

    def _failure_rows(self, measure: int, trial: Trial, values: Floats) -> Iterator[Row]:
        """Make the master count each scenario that fails, for the first place in which it does."""
        parts, columns = (
            list(self._search.problem.measures[measure].any_of),
            self._master.failures[measure],
        )
        fails = trial.by_scenario[parts] > 0
        for scenario in np.flatnonzero(fails.any(axis=0) & (values[columns] < 1)).tolist():
            term = Term(parts[fails[:, scenario].argmax()], scenario)
            cut = self._family.exclude(term, trial.levels, lambda value: value > 0)
            yield self._master.row(cut, columns[scenario])

    def _value_rows(self, trial: Trial, values: Floats) -> Iterator[Row]:
        search, cost, short = self._search, self._master.model.cost, []
        for term, column in self._master.theta.items():
            true = trial.values[term.measure] if term.scenario is None else trial.by_scenario[term]
            if true - values[column] > FEASIBILITY * max(1.0, abs(true)):
                short.append((cost[column] * (true - values[column]), term, float(true)))
        # With a diagram, few cuts are needed again. So make only as many as rule this plan out.
        needed = math.inf
        if search.options.narrows and trial.meets_limits and not search.oracle.reach:
            short.sort(reverse=True, key=lambda each: each[0])
            needed = _SURPLUS * (self.cutoff - float(cost @ values))
        for gain, term, true in short:
            if not self._is_explained(term, trial, values):
                yield from self.rows_for(term, trial, true, values)
                if (needed := needed - gain) < -1:
                    return

    def _is_explained(self, term: Term, trial: Trial, values: Floats) -> bool:
        """Whether cuts on its parts will do more for a measure than its own, weak one would."""
        sizes, thetas = self._search.frame.sizes, self._master.columns.measures
        true = trial.values[term.measure] * sizes[term.measure]
        return any(
            sum(share * sizes[m] * trial.values[m] for m, share in parts.items())
            >= true * (1 - LIMIT_SLACK)
            and any(trial.values[m] - values[thetas[m]] > 1e-3 for m in parts)
            for parts in self._search.problem.measures[term.measure].at_least
        )

    def rows_for(self, term: Term, trial: Trial, value: float, values: Floats) -> Iterator[Row]:
        """Yield the rows that raise a term to its true value at a plan."""
        yield self._master.row(self._family.cut(term, trial.levels, value))

    def _last_resort(self, trial: Trial) -> Iterator[Row]:
        """Rule out a plan that breaks a rule by less than the solver can see.

        The cut is on levels, so it is not made where other bundles might have kept the rule.
        """
        rules, box = self._search.rules, self._master.box
        of_levels = np.diff(rules.row_bundles.indptr)[trial.broken_rows] == 0
        is_barred = not trial.plan.bundles and not self._search.allows(trial.plan)
        if is_barred or of_levels.any() or len(trial.over_limit):
            drops = {j: 1.0 * (box.levels(j) != y) for j, y in enumerate(trial.levels)}
            yield self._master.row(Cut(None, 1.0, drops))


def solve_master(
    search: Search, master: Master, checker: Checker, nodes: int | None = None
) -> None:
    """Search the master until it holds no better plan, or a limit is reached.

    With lazy cuts the first round is the only one, as its solution has already been checked.
    """
    with suppress(MasterDone):
        while True:
            search.variables, search.constraints = master.model.columns, master.model.rows
            search.timer.check()
            outcome = search.backend.solve(master.model, checker, search.timer.remaining, nodes)
            checker.tick(outcome.bound)
            rows = () if outcome.values is None else checker.check(outcome.values)
            checker.tick(outcome.bound)
            if checker.lazy or not rows:
                return
            for row in rows:
                master.model.add(row)
