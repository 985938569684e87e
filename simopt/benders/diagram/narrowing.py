"""Ruling out levels, and plans, with ever finer diagrams, until little is left to search.

No choice here depends on the time, so a solve that ends within its limit is repeatable.
"""

import math
from dataclasses import replace

import numpy as np

from simopt._arrays import Floats
from simopt.benders import heuristics
from simopt.benders.annealing import anneal
from simopt.benders.box import Box
from simopt.benders.branch_and_check import solve_master
from simopt.benders.diagram import pricing
from simopt.benders.diagram.graph import Diagram
from simopt.benders.diagram.master import DiagramChecker, DiagramMaster
from simopt.benders.diagram.pricing import Prices
from simopt.benders.diagram.refinement import refined
from simopt.benders.linear import Row
from simopt.benders.rounding import best_plan
from simopt.benders.search import Search
from simopt.benders.tolerances import STEP_SLACK
from simopt.benders.trial import Trial


class Narrowing:
    """One problem's diagram, its prices, and the steps that shrink it."""

    def __init__(self, search: Search, box: Box, floors: Floats) -> None:
        self._search, self._floors, self._box = search, floors, box
        self._stages = search.oracle.stages(box)
        route = search.oracle.route(self._stages)
        self._diagram = Diagram.of(box, route, floors)
        self._breaches = 0  # The limits that the last plan from the diagram broke.
        self._prices = Prices.none(
            search.rules.least_objective(floors), len(route), len(floors), (box.low + box.top) // 2
        )

    def solve(self) -> Box:
        """Solve the problem, unless the solver has no room for it. Return the levels left."""
        search, effort = self._search, self._search.effort
        if search.best:
            self._prices = replace(self._prices, likely=search.best.levels)
        if search.oracle.reach:  # Its states multiply unless the worst levels are dropped at once.
            constant, weights = search.rules.least_cost(), search.rules.weight
            self._prices = replace(self._prices, constant=constant, measures=weights)
        bound, cuts, slopes_pay = -math.inf, effort.first_cuts, True
        for width in effort.widths if search.rules.valued.any() else effort.widths_for_limits:
            if search.is_done or len(self._diagram) > effort.most_arcs:
                break
            before, bound = bound, self._refine(width)
            gained_little = bound - before < effort.stall_share * min(
                search.cutoff - bound, abs(bound)
            )
            stalled = gained_little and (width or 0) >= effort.stall_width and self._may_be_fine()
            is_wide = (width or 0) >= effort.slope_width
            if self._is_large() and slopes_pay and (stalled or is_wide):
                slopes_pay = self._follow_slopes()
            if self._is_large() and width and is_wide:
                anneal(search, effort.trials_per_node * width)
                self._prune()
            if width is not None and (stalled or not self._is_large()):
                # A master that needs many cuts is better served by a finer diagram.
                self._search_diagram(cuts)
                cuts *= 2
        self._search_diagram(math.inf)
        return self._box

    def _follow_slopes(self) -> bool:
        """Look for a better plan, and return whether that closed much of the gap."""
        search, before = self._search, self._search.cutoff
        heuristics.follow_slopes(search)
        self._prune()
        return before - search.cutoff >= search.effort.stall_share * (before - search.bound)

    def _may_be_fine(self) -> bool:
        """Whether the gap may be the rules' doing, which no finer diagram would close."""
        return self._search.rules.are_tied and self._breaches <= self._search.effort.few_breaches

    def _refine(self, width: int | None) -> float:
        """Rebuild the diagram, price it and prune it. Return its bound."""
        search = self._search
        search.begin("narrowing")
        self._diagram, bound = refined(search, self._stages, self._diagram, self._prices, width)
        search.prove(bound)
        if not search.is_done:
            self._prices = pricing.improved(search, self._diagram, self._floors, self._prices)
        bound = max(bound, self._prune())
        if self._is_large():
            before = search.best
            heuristics.first_plan(search, self._box, self._prices.likely.astype(float))
            self._prune()
            if width is not None:
                self._look_harder(before)
        return bound

    def _search_diagram(self, cuts: float) -> None:
        """Solve masters over ever more of the diagram, until they have made so many cuts.

        The most promising arcs go first. Their best plan prunes the rest, and their bound holds
        up to the cheapest arc that was left out.
        """
        search, effort = self._search, self._search.effort
        arcs, whole = effort.first_arcs, False
        last_cut = search.cuts + cuts
        while not (whole or search.is_done or search.cuts > last_cut):
            search.begin("search")
            through, whole = self._prices.through(self._diagram), len(self._diagram) < 2 * arcs
            ceiling = math.inf if whole else np.partition(through, arcs)[arcs]
            part = self._diagram.only(through < ceiling)
            if len(part) and (master := self._master(part)):
                checker = DiagramChecker(search, master, ceiling, last_cut - search.cuts)
                solve_master(search, master, checker, None if whole else effort.part_nodes)
            self._prune()
            arcs *= 2

    def _prune(self) -> float:
        """Drop the arcs that no better plan can use, and return the diagram's bound."""
        through = self._prices.through(self._diagram)
        self._diagram = self._diagram.only(through < self._search.cutoff).agreed()
        bound = float(through.min()) if len(self._diagram) else math.inf
        self._search.prove(bound)
        if len(self._diagram):
            self._box = self._diagram.box()
        return bound

    def _look_harder(self, before: Trial | None) -> None:
        """Try ever dearer heuristics, for as long as the diagram stays large."""
        search, effort = self._search, self._search.effort
        if self._is_large():
            chosen = self._prices.promising(self._diagram, effort.trial_arcs_per_layer, effort)
            master = DiagramMaster(search, self._diagram.only(chosen))
            if plan := best_plan(master.model, master.columns, search.timer, effort.trial_nodes):
                trial = search.simulate(plan)
                self._breaches = len(trial.over_limit)
                heuristics.repair(search, self._box, trial)
            self._prune()
        if self._is_large() and search.rules.step and search.rules.is_simulated.any():
            self._spend_the_bound()
        if self._is_large() and search.best is not before:
            heuristics.local_search(search, self._box, effort.trials)
            self._prune()

    def _spend_the_bound(self) -> None:
        """Try the best service that the bound's cost buys, and then a step more.

        Where cost comes in steps and service is only a constraint, the objective cannot tell a
        solver which of the many plans at one cost to dive for.
        """
        search, rules, effort = self._search, self._search.rules, self._search.effort
        for budget in (search.bound, search.bound + rules.step):
            if budget >= search.cutoff or not self._is_large():
                return
            chosen = self._prices.promising(self._diagram, 2 * effort.trial_arcs_per_layer, effort)
            if not (master := self._master(self._diagram.only(chosen))):
                return
            model, valued = master.model, rules.valued
            model.add(Row(np.arange(model.columns), -model.cost, -budget - STEP_SLACK * rules.step))
            model.cost[:] = 0
            model.cost[master.columns.measures[valued]] = rules.row_measures.sum(axis=0)[valued]
            if plan := best_plan(model, master.columns, search.timer, effort.part_nodes // 5):
                search.simulate(plan)
                self._prune()

    def _is_large(self) -> bool:
        return len(self._diagram) > self._search.effort.small and not self._search.is_done

    def _master(self, part: Diagram) -> DiagramMaster | None:
        """Return the master over part of the diagram, if the solver has room for it."""
        if len(part) > self._search.backend.capacity:
            return None
        master = DiagramMaster(self._search, part)
        self._search.initial_cuts = int((master.flow.measure_rows >= 0).sum())
        return master if master.model.size <= self._search.backend.capacity else None
