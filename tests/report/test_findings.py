from dataclasses import replace

import openpyxl
import pytest
from help_desk import HelpDesk

import simopt
from simopt.report.findings import findings, frontier_findings
from simopt.report.page import answer_page, frontier_page
from simopt.report.workbook import write_workbook
from simopt.staffing import Estimate

ABSURD = "Warning: calls.csv: its jobs take only 0.2 seconds on average."


def assessed(levels=(6, 8, 7, 5), fresh=40, **keys):
    return simopt.assess(HelpDesk(scenarios=5, **keys), levels, fresh=fresh)


def topics(result):
    return {topic.label: topic for topic in findings(result).topics}


def test_terminal_opens_with_a_managers_questions_and_ends_with_the_proof():
    text = simopt.solve(HelpDesk(scenarios=5), fresh=10).summary()
    order = ["Target", "On new days", "People", "Hours and cost", "Saving", "Left out"]
    order += ["Plans compared, on 10 fresh", "Proof and solver", "The same plans on the sample"]
    places = [f"\n{text}".index(f"\n{words}") for words in order]
    assert places == sorted(places)
    assert places[0] == 0


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (
            {"share": 0.8, "seconds": 20, "over": "day"},
            "At least 80% of jobs started within 20 s, over each day. "
            "At least 50% of jobs started within 20 s, in every 60-minute period.",
        ),
        (
            {"kind": "mean-wait", "minutes": 2},
            "Mean wait at most 2 min, in every 60-minute period.",
        ),
    ],
)
def test_target_is_put_in_words_with_or_without_a_plan(target, words):
    no_plan = simopt.solve(HelpDesk(scenarios=2, targets=[target], max_level=1))
    assert no_plan.levels is None
    for result in (no_plan, assessed(fresh=0, targets=[target])):
        assert topics(result)["Target"].headline == words


@pytest.mark.parametrize(
    ("share", "verdict"),
    [
        (Estimate(0.9, 0.85, 0.95), "The target holds."),
        (Estimate(0.81, 0.78, 0.84), "The target is met, but could be missed."),
        (Estimate(0.9), "The target is met, but could be missed."),
        (
            Estimate(0.79, 0.76, 0.82),
            "The target is missed in 1 of 4 periods, within the margin of error.",
        ),
        (Estimate(0.5, 0.4, 0.6), "The target is missed in 1 of 4 periods."),
    ],
)
def test_verdict_claims_no_more_than_the_fresh_interval_shows(share, verdict):
    result = assessed([12] * 4)
    first, *others = result.fresh.targets
    fresh = replace(result.fresh, targets=(replace(first, achieved=share), *others))
    assert topics(replace(result, fresh=fresh))["On new days"].headline == verdict


def test_plan_with_no_fresh_score_is_not_said_to_hold():
    assert topics(assessed([12] * 4, fresh=0))["On new days"].headline == "Not tested."


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        # The plan has 26 hours.
        ({"current_levels": 8, "hourly_cost": 10}, "60 a day (18.8%) on the current plan."),
        ({"current_levels": 5}, "None: it costs 6 paid hours a day (30.0%) more than the current"),
        ({"current_levels": (8, 6, 7, 5)}, "None: it costs the same"),
        ({"current_levels": 0}, "None: it costs 26 paid hours a day more"),
        ({}, "Not known."),
    ],
)
def test_saving_is_that_worked_out_by_hand(keys, words):
    assert topics(assessed(fresh=0, **keys))["Saving"].headline.startswith(words)


def test_absence_is_said_to_be_left_out_unless_there_is_shrinkage():
    plain, shrunk = (topics(assessed(fresh=0, **k))["Left out"] for k in ({}, {"shrinkage": 0.3}))
    assert plain.headline.startswith("Absence")
    assert "set shrinkage" in plain.details[0]
    assert "bsence" not in shrunk.headline
    assert "shrinkage of 30%" in shrunk.details[0]


def test_warning_tops_every_output_and_routine_notes_have_their_own_place(tmp_path):
    def noted(record):
        inputs = replace(record.inputs, data_sha256={"data/calls.csv": "0"})
        return replace(record, inputs=inputs, notes=("calls.csv: used 9 jobs.", ABSURD))

    result = noted(assessed(fresh=0))
    curve = noted(simopt.frontier("nursing-home-small", budgets=[3], fresh=0))
    for record, page, said in (
        (result, answer_page(result), findings(result)),
        (curve, frontier_page(curve), frontier_findings(curve)),
    ):
        assert record.summary().startswith(ABSURD)
        assert page.index(ABSURD) < page.index("<h1>")
        assert said.files == ["calls.csv: used 9 jobs."]
    write_workbook(result, tmp_path / "book.xlsx")
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["Summary"]["B2"].value == ABSURD


def test_backlog_that_grows_is_a_warning():
    # Two people cannot do 107 jobs of an hour each in a day.
    result = assessed([2] * 24, start="00:00", end="24:00", handling_minutes=60, targets=())
    assert result.summary().startswith("Warning: this plan does not keep up")
    assert "backlog grows" in topics(result)["On new days"].headline
