"""A whole study as one CP-SAT model: its rules, every scenario's queue, its goal and targets."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from ortools.sat.python import cp_model

from simopt.benders import Bundle, Constraint, Plan, Problem
from simopt.benders.units import power_of_two
from simopt.limits import MAX_LEVEL, MAX_NUMBER
from simopt.queueing import Statistic, level_changes
from simopt.queueing.laps import Laps
from simopt.staffing.direct.minutes import whole_scale
from simopt.staffing.direct.schedules import Schedule, Staff, Term
from simopt.staffing.direct.windows import Windows
from simopt.staffing.model import Model
from simopt.staffing.targets import Requirement
from simopt.timer import Timer

_total = cp_model.LinearExpr.sum


class Program:
    """The direct IP.

    Args:
        rules: the study's linear rules, as its `StaffRules` gives them.
        kind: the formulation of each scenario's queue.

    Raises:
        Stop: if the clock runs out while it is being built.
    """

    def __init__(
        self,
        model: Model,
        rules: Problem,
        laps: Laps,
        scenarios: Iterable[Windows],
        kind: type[Schedule],
        timer: Timer,
    ) -> None:
        self.sat = sat = cp_model.CpModel()
        self._model, self._laps = model, laps
        self._lap_begins = laps.lead_in * model.horizon.end
        self._longest = int(laps.given.latest_start(laps.scenarios))
        self.levels = [sat.new_int_var(each.low, each.high, "") for each in rules.resources]
        self.bundles = [sat.new_int_var(each.low, each.high, "") for each in rules.bundles]
        self._add_rules(rules)
        staff = self._staff()
        self._queues = [(windows, kind(sat, windows, staff, timer)) for windows in scenarios]
        for requirement in model.requirements():
            timer.check()
            self._add_requirement(requirement)
        staff_weight, wait_weight = model.weights
        costs = [each.cost for each in rules.resources] + [each.cost for each in rules.bundles]
        staff_cost = cp_model.LinearExpr.weighted_sum([*self.levels, *self.bundles], costs)
        waiting = self._waiting(laps.given.penalty_for(laps.scenarios)) if wait_weight else 0
        # CP-SAT rounds coefficients to an absolute precision, so the least is made about 1.
        prices = np.append(staff_weight * np.array(costs), wait_weight)
        self.unit = float(
            power_of_two(max(prices[prices > 0].min(initial=MAX_NUMBER), prices.max() / 1e15))
        )
        sat.minimize(staff_weight / self.unit * staff_cost + wait_weight / self.unit * waiting)

    def fixed_at(self, plan: Plan) -> cp_model.CpModel:
        """Return a copy that allows only these levels, and these shifts if the plan has any."""
        copy, values = self.sat.clone(), [*plan.levels, *plan.bundles]
        for variable, value in zip([*self.levels, *self.bundles], values, strict=False):
            copy.add(copy.get_int_var_from_proto_index(variable.index) == value)
        return copy

    def begin_from(self, solution: Sequence[int]) -> None:
        """Give the search a value for every variable, as its first incumbent."""
        hint = self.sat.proto.solution_hint
        hint.vars.extend(range(len(solution)))
        hint.values.extend(solution)

    def search_levels_first(self) -> None:
        """Branch on the levels and shifts, and then on the jobs in turn, which follow from them."""
        order = (cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        self.sat.add_decision_strategy([*self.levels, *self.bundles], *order)
        for _, schedule in self._queues:
            schedule.search_earliest_first()

    def _add_rules(self, rules: Problem) -> None:
        if rules.bundles:
            supply: list[list[Term]] = [[] for _ in self.levels]
            for count, bundle in zip(self.bundles, rules.bundles, strict=True):
                for period in bundle.resources:
                    supply[period].append(count)
            for level, counts in zip(self.levels, supply, strict=True):
                self.sat.add(level == _total(counts))
        for constraint in rules.constraints:
            self._add_constraint(constraint)
            self._add_implied_budget(constraint, rules.bundles)

    def _add_implied_budget(self, row: Constraint, bundles: Sequence[Bundle]) -> None:
        """Restate a budget for shifts as one for levels, so that it prunes as they are chosen."""
        if row.levels or not bundles or row.high == math.inf:
            return
        rate = min(row.bundles.get(k, 0) / len(each.resources) for k, each in enumerate(bundles))
        if rate > 0 and (most := row.high / rate + 1e-6) < MAX_NUMBER:
            self.sat.add(_total(self.levels) <= math.floor(most))

    def _add_constraint(self, row: Constraint) -> None:
        terms = [(self.levels[t], factor) for t, factor in row.levels.items()]
        terms += [(self.bundles[k], factor) for k, factor in row.bundles.items()]
        scale = whole_scale((factor for _, factor in terms), row.name)
        total = _total([round(scale * factor) * variable for variable, factor in terms])
        if row.low > -math.inf:
            self.sat.add(total >= math.ceil(scale * row.low - 1e-7))
        if row.high < math.inf:
            self.sat.add(total <= math.floor(scale * row.high + 1e-7))

    def _staff(self) -> Staff:
        serving: list[Term] = list(self.levels)
        for t, (present, whole) in enumerate(zip(*self._laps.given.presence, strict=True)):
            if present != whole:
                serving[t] = self.sat.new_int_var(0, MAX_LEVEL, "")
                self.sat.add_division_equality(
                    serving[t], int(present) * self.levels[t], int(whole)
                )
        queue = self._laps.queue
        periods = np.flatnonzero(queue.horizon.is_open).tolist()
        opening = {queue.horizon.starts[t]: serving[t % len(serving)] for t in periods}
        changes = list(level_changes(queue, [0] * queue.horizon.periods))
        levels = [opening.get(time, closing) for time, closing in changes]
        return Staff([int(time) for time, _ in changes], levels)

    def _waiting(self, penalty: float) -> Term:
        """Return the mean, or the CVaR, of the minutes waited in a scenario."""
        unit, count = whole_scale([penalty], "penalty"), len(self._queues)
        missed, totals, most = round(unit * penalty), [], 0
        for windows, schedule in self._queues:
            first = int(windows.release.searchsorted(self._lap_begins))
            jobs = enumerate(windows.on_time[first:].tolist(), first)
            costs = [self._charge(windows, schedule, *job, missed, unit) for job in jobs]
            totals.append(_total(costs))
            most = max(most, len(windows) * max(missed, unit * windows.never))
        if not self._model.cvar:
            return _total(totals) * (1 / (unit * count))
        # Rockafellar and Uryasev's form. The best threshold is one of the totals, so it is whole.
        threshold, *excess = (self.sat.new_int_var(0, most, "") for _ in range(count + 1))
        # Saying which keeps the search from stepping through every whole number up to a penalty.
        self.sat.add_element(self.sat.new_int_var(0, count - 1, ""), totals, threshold)
        for total, over in zip(totals, excess, strict=True):
            self.sat.add_max_equality(over, [total - threshold, 0])
        return (threshold + _total(excess) * (1 / ((1 - self._model.cvar) * count))) * (1 / unit)

    def _charge(
        self, windows: Windows, schedule: Schedule, job: int, by: int, otherwise: int, unit: int = 1
    ) -> Term:
        """Return `unit` times a job's wait if it starts by a minute, and a set amount if not."""
        wait = unit * (schedule.start(job) - int(windows.release[job]))
        in_time = schedule.started_by(job, by)
        if isinstance(in_time, int):
            return wait if in_time else otherwise
        charge = self.sat.new_int_var(0, max(otherwise, unit * by), "")
        self.sat.add(charge == wait).only_enforce_if(in_time)
        self.sat.add(charge == otherwise).only_enforce_if(~in_time)
        return charge

    def _add_requirement(self, requirement: Requirement) -> None:
        edges = (
            self._lap_begins + self._model.horizon.openings[[requirement.first, requirement.last]]
        )
        counted = []
        for windows, schedule in self._queues:
            jobs = range(*windows.release.searchsorted(edges))
            against = [self._against(requirement, windows, schedule, job) for job in jobs]
            if requirement.is_per_job:
                counted += against
            else:
                counted.append(failed := self.sat.new_bool_var(""))
                self.sat.add(_total(against) <= 0).only_enforce_if(~failed)
        self.sat.add(_total(counted) <= math.floor(requirement.allowed * len(counted) + 1e-7))

    def _against(
        self, requirement: Requirement, windows: Windows, schedule: Schedule, job: int
    ) -> Term:
        """Return what one job counts against a requirement."""
        measure, last = requirement.measure, windows.never - 1
        release, threshold = int(windows.release[job]), int(measure.threshold)
        if measure.statistic == Statistic.WAIT:
            return self._charge(windows, schedule, job, last, self._longest)
        if measure.statistic == Statistic.LOST:
            return 1 - schedule.started_by(job, last)
        if measure.statistic == Statistic.LONG_QUEUE:
            # Jobs start in turn, so the queue is too long if the job so many places ahead waits.
            return 1 - schedule.started_by(job - threshold, release) if job >= threshold else 0
        return 1 - schedule.started_by(job, min(release + threshold, last))
