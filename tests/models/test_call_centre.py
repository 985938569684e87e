import numpy as np
import pytest

import simopt
from simopt import staffing
from simopt.models import CallCentre
from simopt.queueing import Horizon, Jobs, Outcomes, Queue, Scenarios, fast_engine


def erlang_a(rate, handling, patience, agents):
    """Return the chance of waiting, the chance of hanging up and the mean wait, by birth-death."""
    present = np.arange(400)
    waiting = np.maximum(present - agents, 0)
    leaving = (present - waiting) / handling + waiting / patience
    chance = np.append(1, np.cumprod(rate / leaving[1:]))
    chance /= chance.sum()
    wait = chance @ waiting / rate
    return chance[agents:].sum(), wait / patience, wait


@pytest.mark.parametrize(("agents", "patience"), [(6, 3), (8, 1), (10, 6)])
def test_steady_state_agrees_with_erlang_a(agents, patience):
    centre = CallCentre(start="00:00", end="24:00", calls_per_hour=[120], patience=patience)
    days = centre.sample(200)
    outcomes = Outcomes(days, fast_engine(centre.queue, days, [agents] * 24))
    settled = days.jobs.release > 60
    found = [x[settled].mean() for x in (outcomes.wait > 0, outcomes.abandoned, outcomes.wait)]
    assert found == pytest.approx(erlang_a(2, 4, patience, agents), rel=0.03)


def test_extra_agent_can_lengthen_the_total_wait():
    # A second agent takes the long call that would have hung up, and is still on it at minute 10.
    day = Scenarios.of([Jobs([0, 1, 10], [5, 60, 5], patience=[99, 1, 99])])
    queue = Queue(Horizon(10, 2))
    waits = [Outcomes(day, fast_engine(queue, day, y)).wait.sum() for y in ([1, 1], [2, 1])]
    assert waits == [1, 51]


def test_proved_plan_is_cheaper_than_that_for_patient_callers():
    centre = simopt.load_study("call-centre-patience", shift_hours=[])
    days = centre.sample(40)
    patient, result = staffing.solve(centre, days.without_patience()), staffing.solve(centre, days)
    assert (patient.status, result.status, result.bound) == ("optimal", "optimal", result.objective)
    assert result.hours < patient.hours
    assert staffing.evaluate(centre, result.plan, days).meets_targets


def test_patience_is_a_key_of_the_study_file(cli):
    def hours(patience):
        options = ["--scenarios", 30, "--set", f"patience={patience}", "--json"]
        result = cli("solve", "call-centre-patience", *options).json
        assert result["status"] == "optimal"
        return result["objective"]

    assert hours(0.5) < hours(60)


def test_rates_share_the_open_hours_equally():
    release = CallCentre(start="08:00", end="12:00", calls_per_hour=[0, 600]).sample(5).jobs.release
    assert release.min() >= 120
    assert len(release) == pytest.approx(5 * 1200, rel=0.05)
