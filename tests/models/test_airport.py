import numpy as np
import pytest

from simopt import InputError
from simopt.benders import Options
from simopt.models import Airport
from simopt.queueing import Jobs, Scenarios
from simopt.staffing import evaluate, solve

ONE_FLIGHT = {"end": "07:30", "passengers": [3], "check_in_opens": [0], "profile": [1, 0]}


def test_optimum_is_near_the_published_ones():
    found = solve(Airport(), Airport().sample(100, seed=1))
    assert found.status == "optimal"
    # The paper's ten samples gave 8418 to 8466. One sample's standard error is about 25.
    assert 8418 - 75 < found.objective < 8466 + 75


def test_narrowing_changes_no_optimum():
    for seed, queue_cost in enumerate([40, 20]):
        airport = Airport(queue_cost=queue_cost, scenarios=5, seed=seed)
        tuned, plain = (
            solve(airport, airport.sample(), Options(narrowing=n)) for n in (True, False)
        )
        assert (tuned.status, plain.status) == ("optimal", "optimal")
        assert tuned.objective == pytest.approx(plain.objective, rel=1e-6)


def test_passengers_arrive_on_whole_minutes_by_the_profile():
    jobs = Airport(passengers=[20_000], check_in_opens=[60]).sample(1)[0]
    shares = np.bincount(((jobs.release - 61) // 30).astype(int), minlength=7) / 200
    assert shares == pytest.approx([5, 10, 20, 30, 20, 15, 0], abs=1)
    assert (jobs.release.min(), jobs.release.max()) == (61, 240)
    assert set(jobs.deadline) == {270}
    assert (jobs.release % 1 == 0).all()


def test_objective_prices_counters_waits_and_missed_flights():
    scenarios = Scenarios.of([Jobs([10, 10, 10], [20, 20, 20], [60, 60, 60])])
    score = evaluate(Airport(**ONE_FLIGHT, queue_cost=15), [1, 1, 0], scenarios)
    # The second waits 20 minutes. The third would finish at 70, so costs the horizon's 90.
    assert score.objective.mean == pytest.approx(2 * 40 + 15 / 30 * (20 + 90))
    assert score.missed == 1


def test_workload_constraints_cover_the_heaviest_scenario():
    light, heavy = Jobs([5, 40], [10, 35], [60, 90]), Jobs([5, 40], [70, 5], [60, 90])
    rows = Airport(**ONE_FLIGHT).extra_constraints(Scenarios.of([light, heavy]))
    needs = sorted((tuple(row.levels), row.low) for row in rows)
    assert needs == [((0, 1), 3), ((0, 1, 2), 3), ((0, 1, 2), 3), ((1, 2), 2)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"end": "12:00"}, "outside the horizon"),
        ({"passengers": [1]}, "one entry each"),
        ({"hourly_cost": 3}, "counter_cost"),
    ],
)
def test_bad_airport_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        Airport(**keys)
