import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

rivals = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "scripts/rivals.py")))


@pytest.mark.parametrize("search", [rivals.tpe, rivals.local_search])
def test_rival_finds_an_easy_optimum_within_its_budget_and_the_rules(search):
    seen = []

    def objective(plan):
        seen.append(plan)
        return (plan[0] - 6) ** 2 + (plan[1] - 4) ** 2

    def decode(point):
        return point if sum(point) <= 8 else None

    trace = search(objective, [(0, 9)] * 2, rivals.Budget(plans=30), 1, decode=decode, start=(0, 0))
    assert len(seen) == len(set(seen)) <= 30
    assert max(map(sum, seen)) <= 8
    assert (trace.best(plans=1), trace.best()) == (52, 2)
