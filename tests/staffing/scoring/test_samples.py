import numpy as np
import pytest
from help_desk import HelpDesk

from simopt import InputError
from simopt.models import Airport
from simopt.queueing import Scenarios
from simopt.staffing.scoring.samples import Samples
from simopt.timer import Timer


def test_sample_tuning_and_scoring_share_no_job():
    model = HelpDesk(confidence=0.9)
    samples = Samples(model, model.sample(), 30)
    parts = [
        samples.sample,
        samples.for_tuning(Timer()).scenarios,
        samples.for_scoring(Timer()).scenarios,
    ]
    releases = np.concatenate([part.jobs.release for part in parts])
    assert len(np.unique(releases)) == len(releases)


def test_given_fresh_scenarios_are_halved_between_tuning_and_scoring():
    model = HelpDesk(confidence=0.9)
    given = model.sample(7, seed=5)
    samples = Samples(model, model.sample(), given)
    tuning, scoring = samples.for_tuning(Timer()).scenarios, samples.for_scoring(Timer()).scenarios
    assert (len(tuning), len(scoring)) == (3, 4)
    assert [*tuning.jobs.release, *scoring.jobs.release] == given.jobs.release.tolist()


def test_default_fresh_sample_is_capped_by_its_jobs():
    model = Airport()
    assert len(Samples(model, model.sample(2)).for_scoring(Timer()).scenarios) == 1_000_000 // 2160


@pytest.mark.parametrize(
    "sample",
    [
        Scenarios.of(HelpDesk().sample(3)),
        HelpDesk(calls=(5, 5, 5, 5)).sample(3),
        HelpDesk().fresh(3),
    ],
    ids=["given jobs", "another model's sample", "the fresh stream itself"],
)
def test_model_draws_no_fresh_days_for_jobs_that_are_not_its_sample(sample):
    with pytest.raises(InputError, match="not drawn by the study"):
        Samples(HelpDesk(), sample).for_scoring(Timer())


@pytest.mark.parametrize("wanted", [-1, 10**9, 2.5])
def test_bad_count_is_refused_before_anything_is_solved(wanted):
    with pytest.raises(InputError, match="fresh"):
        Samples(HelpDesk(), HelpDesk().sample(1), wanted)
