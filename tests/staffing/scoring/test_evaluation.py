import pytest
from brute_force import Given

from simopt.queueing import Jobs, Scenarios
from simopt.staffing import evaluate

HOURS = {"start": "08:00", "end": "10:00", "waiting_cost": 0.5, "hourly_cost": 10}
DAYS = Scenarios.of([Jobs([0, 10, 70], [40, 50, 10]), Jobs([], [])])


def test_scores_match_arithmetic_by_hand():
    # With one server the starts are 0, 40 and 90, so the waits are 0, 30 and 20.
    score = evaluate(Given(**HOURS, targets=[{"share": 0.5, "minutes": 10}]), [1, 1], DAYS)
    assert score.by_scenario.tolist() == [20 + 0.5 * 50, 20]
    assert score.objective.mean == 32.5
    assert [period.mean_wait for period in score.periods] == [15, 20]
    assert [period.utilisation for period in score.periods] == pytest.approx([60 / 120, 40 / 120])
    assert [(t.achieved.mean, t.met) for t in score.targets] == [(0.5, True), (0.0, False)]
    assert score.service_level.mean == pytest.approx(1 / 3)


def test_levels_get_their_cheapest_shifts_or_are_paid_by_the_hour():
    model = Given(**HOURS, shifts=[{"hours": 2, "cost": 15}, {"hours": 1, "starts": ["08:00"]}])
    rostered, unworkable = evaluate(model, [3, 2], DAYS), evaluate(model, [1, 2], DAYS)
    assert (rostered.keeps_rules, rostered.staff_cost) == (True, 2 * 15 + 10)
    assert (unworkable.keeps_rules, unworkable.staff_cost, unworkable.shifts) == (False, 30, ())
