import csv

import pytest

import simopt
from simopt.benders import Options
from simopt.models import NursingHome
from simopt.staffing import evaluate, solve


@pytest.fixture(scope="module")
def published(shared_data):
    with (shared_data / "nursing-optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 20
    return [(row, simopt.read_jobs(shared_data / "nursing" / row["file"])) for row in rows]


def test_published_plan_has_its_published_objective(published):
    for row, scenarios in published:
        score = evaluate(NursingHome(), [int(level) for level in row["levels"].split()], scenarios)
        assert score.keeps_rules
        assert score.objective.mean == pytest.approx(float(row["objective"]), abs=1e-6), row["file"]


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
@pytest.mark.parametrize("narrowing", [True, False])
def test_every_published_instance_solves_to_its_published_optimum(published, solver, narrowing):
    for row, scenarios in published:
        found = solve(NursingHome(), scenarios, Options(solver=solver, narrowing=narrowing))
        assert (found.status, found.solver) == ("optimal", solver), row["file"]
        assert found.objective == pytest.approx(float(row["objective"]), abs=1e-6), row["file"]


def test_the_papers_own_method_reaches_the_published_optimum(published):
    row, scenarios = published[0]
    found = solve(NursingHome(), scenarios, Options(as_published=True))
    assert found.status == "optimal"
    assert found.objective == pytest.approx(float(row["objective"]), abs=1e-6)
