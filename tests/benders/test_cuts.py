import itertools

import numpy as np
import pytest
from brute_force import random_study
from synthetic import random_problem

from simopt.benders import Options
from simopt.benders.box import Box
from simopt.benders.cuts.families import FAMILIES, CutContext
from simopt.benders.cuts.initial import initial_cuts
from simopt.benders.cuts.neighbourhood import find_neighbourhood
from simopt.benders.cuts.staircases import raise_lows, staircases
from simopt.benders.master import Master
from simopt.benders.oracle import Term
from simopt.benders.problem import Measure, Problem, Resource
from simopt.benders.search import Search
from simopt.staffing.solving.formulation import Formulation


class Case:
    """A queue or a synthetic simulation in a random box, with every plan in it simulated."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        if seed % 2:
            problem, simulation = random_problem(seed)
        else:
            model, scenarios = random_study(seed // 2)
            form = Formulation.of(model, scenarios, Options(narrowing=seed % 3 == 0))
            problem, simulation = form.problem, form.simulation
        self.search = Search(problem, simulation, Options(per_scenario=True))
        self.box = Box(self.search.rules.box.low, rng.choice([2, 3, 3], 4))
        self.setting = CutContext(problem, self.search.oracle, self.box)
        self.plans = np.array(list(itertools.product(*map(self.box.levels, range(4)))))
        self.measures = range(len(problem.measures))

    def truth(self, term):
        measures = np.full(len(self.plans), term.measure)
        if term.scenario is None:
            return self.search.oracle.values(self.plans, measures)
        return self.search.oracle.by_scenario(self.plans, measures)[:, term.scenario]

    def bounds(self, cut):
        drops = (d[self.plans[:, j] - self.box.low[j]] for j, d in cut.drops.items())
        return cut.value - sum(drops, np.zeros(len(self.plans)))


@pytest.fixture(scope="module")
def cases():
    return [Case(seed) for seed in range(200)]


@pytest.mark.parametrize("name", FAMILIES)
def test_cut_is_tight_where_it_is_made_and_removes_no_true_point(cases, name):
    for seed, case in enumerate(cases):
        family = FAMILIES[name](case.setting)
        for measure, scenario in itertools.product(case.measures, [None, 1]):
            term, at = Term(measure, scenario), case.rng.integers(len(case.plans))
            truth = case.truth(term)
            bounds = case.bounds(family.cut(term, case.plans[at], truth[at]))
            assert bounds[at] == pytest.approx(truth[at]), seed
            assert (bounds <= truth + 1e-9).all(), seed


@pytest.mark.parametrize("name", FAMILIES)
def test_feasibility_cut_removes_its_plan_and_no_feasible_one(cases, name):
    made = 0
    for seed, case in enumerate(cases):
        for term in map(Term, case.measures):
            truth = case.truth(term)
            limit = np.median(truth)
            if len(over := np.flatnonzero(truth > limit)):
                at, made = case.rng.choice(over), made + 1
                cut = FAMILIES[name](case.setting).exclude(term, case.plans[at], limit.__lt__)
                removed = case.bounds(cut) > 0
                assert removed[at], seed
                assert (truth[removed] > limit).all(), seed
    assert made > 300


def test_initial_cuts_remove_no_true_point_and_reach_their_tables(cases):
    for seed, case in enumerate(cases):
        for measure in case.measures:
            centre = case.setting.problem.measures[measure].centre
            by_scenario = [Term(measure, s) for s in range(case.search.oracle.scenarios)]
            terms = by_scenario if seed % 3 else [Term(measure)]
            cuts = list(initial_cuts(case.setting, terms))
            for term in terms if centre is not None else ():
                truth = case.truth(term)
                own = [case.bounds(cut) for cut in cuts if cut.term == term]
                best = np.max([np.full(len(truth), truth.min()), *own], axis=0)
                assert (best <= truth + 1e-9).all(), seed
                for other in case.setting.problem.near(centre):
                    rest = [j for j in range(4) if j not in (centre, other)]
                    tabled = (case.plans[:, rest] == case.box.top[rest]).all(axis=1)
                    assert best[tabled] == pytest.approx(truth[tabled]), seed


def test_raised_lows_and_staircases_remove_only_plans_over_a_limit(cases):
    removed_in_all = 0
    for seed, case in enumerate(cases):
        values = np.array([case.truth(Term(m)) for m in case.measures]).T
        over = case.search.rules.over_limit(values).any(axis=1)
        if not over[-1]:
            removed = (
                case.plans < raise_lows(case.search, case.box, case.plans[-seed % 9]).low
            ).any(axis=1)
            for cut in staircases(case.search, case.box):
                removed |= case.bounds(cut) > 0
            assert over[removed].all(), seed
            removed_in_all += removed.sum()
    assert removed_in_all > 1000


def test_master_row_says_the_same_as_its_cut(cases):
    for case in cases[1:40:2]:
        master = Master(case.search, case.box)
        for term, name in itertools.product(list(master.theta)[:2], FAMILIES):
            cut = FAMILIES[name](case.setting).cut(term, case.plans[5], case.truth(term)[5])
            row = master.row(cut)
            for plan, bound in zip(case.plans[::7], case.bounds(cut)[::7], strict=True):
                values = np.zeros(master.model.columns)
                for j, level in enumerate(plan):
                    values[master.at_least(j, np.arange(case.box.low[j] + 1, level + 1))] = 1
                assert row.low - row.coefficients @ values[row.columns] == pytest.approx(bound)


@pytest.mark.parametrize(
    ("neighbours", "centre", "expected"),
    [(None, 4, [2, 3, 4, 5]), ([[]] * 9, 4, [2, 4, 5]), (None, None, [2, 5])],
)
def test_neighbourhood_search_finds_what_a_value_depends_on(neighbours, centre, expected):
    resources = [Resource(f"r{j}", 0, 1) for j in range(9)]
    problem = Problem(resources, [Measure("m", centre=centre)], neighbours=neighbours)
    assert sorted(find_neighbourhood(problem, 0, {2, 5}.issubset)) == expected
