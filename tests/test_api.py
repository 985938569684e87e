import signal

import numpy as np
import pytest
from help_desk import HelpDesk
from matplotlib.figure import Figure

import simopt
from simopt.io.study_file import find_study
from simopt.models import NursingHome
from simopt.queueing import Jobs, Scenarios

# With one server the waits are 0, 5 and 0 minutes on the first day, and 0 and 9 on the second.
TWO_DAYS = Scenarios.of([Jobs([0, 5, 70], [10, 10, 1]), Jobs([0, 1], [10, 3])])


def test_model_name_and_path_give_the_same_result(tmp_path):
    path = tmp_path / "home.toml"
    path.write_text(find_study("nursing-home-small").read_text())
    studies = (NursingHome.small(), "nursing-home-small", path)
    assert len({simopt.solve(study, fresh=0).objective for study in studies}) == 1


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_either_engine_gives_the_waits_worked_out_by_hand(engine):
    jobs = simopt.simulate(HelpDesk(), [1] * 4, TWO_DAYS, engine)
    assert jobs["wait"].tolist() == [0, 5, 0, 0, 9]
    assert jobs["scenario"].tolist() == [0, 0, 0, 1, 1]
    score = simopt.evaluate(HelpDesk(), [1] * 4, TWO_DAYS, engine)
    assert (score.waiting.mean, score.mean_wait.mean) == (7, 2.8)


def test_fresh_score_uses_the_seed_of_the_sample_given():
    model = HelpDesk()
    result = simopt.solve(model, model.sample(10, seed=7), fresh=50)
    waits = simopt.simulate(model, result.levels, model.fresh(50, seed=7))["wait"]
    assert result.fresh.mean_wait.mean == pytest.approx(waits.mean())
    assert result.inputs.seed == 7


def test_given_jobs_get_no_fresh_score_and_the_result_says_why():
    result = simopt.solve(HelpDesk(), TWO_DAYS)
    assert result.fresh is None
    assert "Not scored on fresh scenarios. The jobs were given" in result.summary()


def test_target_that_is_missed_on_fresh_scenarios_is_reported_as_missed():
    result = simopt.solve(HelpDesk(scenarios=4, seed=2), fresh=300)
    assert result.in_sample.meets_targets
    assert not result.fresh.meets_targets
    assert "Targets missed there" in result.summary()


def test_notes_on_the_data_reach_the_summary():
    class Untidy(HelpDesk):
        def notes(self):
            return ["calls.csv: 3 rows were dropped."]

    assert "calls.csv: 3 rows were dropped." in simopt.solve(Untidy(), fresh=0).summary()


def test_ctrl_c_during_the_solve_returns_the_best_plan_with_a_valid_bound():
    pressed = []

    def press_once(progress):
        if progress.objective is not None and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    home = NursingHome(scenarios=3)
    result, best = simopt.solve(home, fresh=5, progress=press_once), simopt.solve(home, fresh=0)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.bound <= best.objective <= result.objective + 1e-9
    assert "Not proved optimal" in result.summary()


def test_ctrl_c_during_scoring_does_not_lose_the_plan():
    class Slow(HelpDesk):
        def fresh(self, *_):
            raise KeyboardInterrupt

    result = simopt.solve(Slow())
    assert result.status == "optimal"
    assert "Scoring was interrupted." in result.notes


def test_plot_draws_the_levels_on_the_axes_given():
    result, ax = simopt.solve(HelpDesk(), fresh=0), Figure().add_subplot()
    assert result.plot(ax) is ax
    lines = {patch.get_label(): patch.get_data().values for patch in ax.patches}
    assert np.array_equal(lines["This plan"], result.levels)
    assert lines["Workload"] == pytest.approx(np.array([20, 45, 30, 12]) * 5 / 60, rel=0.15)


def test_infeasible_study_has_a_summary_and_no_plot():
    result = simopt.solve(NursingHome(max_hours=20, scenarios=1))
    assert "needs 32 hours; max_hours is 20" in result.summary()
    with pytest.raises(simopt.InputError, match="infeasible"):
        result.plot()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simopt.solve(HelpDesk(), time_limt=3), 'Did you mean "time_limit"'),
        (lambda: simopt.solve(HelpDesk(), 100), r"model.sample\(100\)"),
        (lambda: simopt.solve(HelpDesk), "give a model"),
        (lambda: simopt.evaluate(HelpDesk(), [1] * 4, engine="sympy"), 'Did you mean "simpy"'),
        (lambda: simopt.simulate(HelpDesk(), [1] * 3), "there are 4 periods"),
    ],
)
def test_slips_get_a_message(call, message):
    with pytest.raises(simopt.InputError, match=message):
        call()
