"""Random monotone simulations that are not queues, and small enough to enumerate."""

import itertools
import math

import numpy as np

from simopt.benders import Bundle, Constraint, Measure, Problem, Resource


class Table:
    """A simulation that looks its answers up: `values[*levels]` is by measure and scenario."""

    def __init__(self, values):
        self.values, self.scenarios = values, values.shape[-1]

    def run(self, levels):
        return self.values[tuple(levels)]

    def probe(self, plans, measures):
        return self.values[(*plans.T, measures)]

    def focus(self, levels):
        pass


def random_problem(seed, resources=4, top=3):
    """Sums of steps down, each over a few resources, with negative values and flat stretches."""
    rng = np.random.default_rng(seed)
    grid = np.indices([top + 1] * resources)
    values = np.zeros((*grid.shape[1:], resources, 2))
    measures = []
    for m in range(resources):
        on = sorted({m, *rng.choice(resources, rng.integers(3)).tolist()})
        for s, _ in itertools.product(range(2), range(5)):
            below = np.all([grid[j] <= rng.integers(top + 1) for j in on], axis=0)
            values[..., m, s] += rng.exponential(3) * below
        values[..., m, :] -= rng.choice([0, 2])
        measure = Measure(
            f"measure {m}",
            weight=rng.choice([0, 0.5, 1, 1]),
            limit=np.median(values[..., m, :].mean(-1)) if rng.random() < 0.3 else None,
            centre=m if rng.random() < 0.8 else None,
            depends_on=on if rng.random() < 0.5 else None,
            summary=max if rng.random() < 0.1 else None,
        )
        measures.append(measure)
    rules = [
        Constraint("total", levels=dict.fromkeys(range(resources), 1), high=rng.integers(3, 11))
    ]
    if rng.random() < 0.3:
        rules.append(
            Constraint("both", levels={0: 1}, measures={1: 1, 2: 0.5}, high=rng.uniform(2, 9))
        )
    spans = [range(j, k) for j in range(resources) for k in (j + 2, j + 3) if k <= resources]
    bundles = [Bundle("span", span, 0, 2, rng.choice([0, 0.5])) for span in spans]
    problem = Problem(
        [
            Resource(f"r{j}", int(rng.random() < 0.2), top, rng.choice([0, 1, 1.5]))
            for j in range(resources)
        ],
        measures,
        rules,
        bundles if rng.random() < 0.4 else (),
        [
            None,
            [[]] * resources,
            [[k for k in range(resources) if k != j] for j in range(resources)],
        ][seed % 3],
    )
    return problem, Table(values)


def summarised(problem, table, levels):
    return [
        (m.summary or np.mean)(row)
        for m, row in zip(problem.measures, table.run(levels), strict=True)
    ]


def objectives(problem, table):
    """Return the best objective of every feasible set of levels."""
    ranges = [range(r.low, r.high + 1) for r in problem.resources]
    costs = dict.fromkeys(itertools.product(*ranges), math.inf if problem.bundles else 0.0)
    for counts in (
        itertools.product(range(3), repeat=len(problem.bundles)) if problem.bundles else ()
    ):
        chosen = list(zip(counts, problem.bundles, strict=True))
        levels = tuple(sum(n for n, b in chosen if j in b.resources) for j in range(len(ranges)))
        if levels in costs:
            costs[levels] = min(costs[levels], sum(n * b.cost for n, b in chosen))
    found = {}
    for levels, cost in costs.items():
        values = summarised(problem, table, levels)
        pairs = list(zip(problem.measures, values, strict=True))
        totals = [
            sum(c * levels[j] for j, c in row.levels.items())
            + sum(c * values[m] for m, c in row.measures.items())
            - row.high
            for row in problem.constraints
        ]
        if (
            cost < math.inf
            and max(totals, default=0) <= 0
            and all(m.limit is None or v <= m.limit for m, v in pairs)
        ):
            cost += sum(r.cost * y for r, y in zip(problem.resources, levels, strict=True))
            found[levels] = cost + sum(m.weight * v for m, v in pairs)
    return found
