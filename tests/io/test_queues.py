"""Files that sort their jobs into queues."""

import numpy as np
import pytest
from two_teams import desk

import simopt

QUEUES = [{"name": "orders", "durations": 2}, {"name": "complaints", "durations": 20}]
LOG = """Date,Time,Call type,Talk time (s)
2025-03-03,09:10:00,Orders,60
2025-03-03,09:20:00,COMPLAINTS,600
2025-03-03,10:30:00,orders,60
"""


@pytest.fixture
def study(tmp_path):
    def study(kind, text, **keys):
        (path := tmp_path / "data.csv").write_text(text)
        aside = {"keep_aside": 0} if "use" in keys else {}
        return desk(queues=QUEUES, demand=[{"kind": kind, "file": path, **keys}], **aside)

    return study


def by_queue(model):
    """Return each queue's jobs a day, and their mean minutes."""
    jobs = model.sample(600).jobs
    own = [jobs.duration[jobs.queue == number] for number in range(2)]
    return pytest.approx([x for each in own for x in (len(each) / 600, each.mean())], rel=0.1)


def test_log_is_replayed_and_resampled_queue_by_queue(study):
    day = study("log", LOG, use="replay").sample(1)[0]
    assert (day.queue.tolist(), day.duration.tolist()) == ([0, 1, 0], [1, 10, 1])
    assert by_queue(study("log", LOG)) == [2, 1, 1, 10]


def test_values_are_mapped_to_queues_or_refused_with_their_row(study):
    text = LOG.replace("COMPLAINTS", "Refund")
    assert by_queue(study("log", text, queue={"complaints": "refund"})) == [2, 1, 1, 10]
    with pytest.raises(simopt.InputError, match=r"row 3.*is not a queue.*To give it one"):
        study("log", text).sample()
    assert set(study("log", text, queue="complaints").sample().jobs.queue) == {1}


def test_log_without_a_queue_column_is_refused(study):
    with pytest.raises(simopt.InputError, match="queue"):
        study("log", "Time,Talk time (s)\n09:10:00,60\n").sample()


@pytest.mark.parametrize(
    "text",
    [
        "Time,Orders,Complaints\n09:00,10,2\n10:00,20,4\n",
        "Time,Complaints,Orders,Total\n09:00,2,10,12\n10:00,4,20,24\n",
        "Time,Skill,Calls\n09:00,orders,10\n09:00,complaints,2\n10:00,orders,20\n10:00,complaints,4\n",
        "Date,Queue,09:00,10:00\n2025-03-03,orders,10,20\n2025-03-03,complaints,2,4\n",
    ],
)
def test_counts_go_to_their_queues_and_take_their_durations(study, text):
    assert by_queue(study("counts", text)) == [30, 2, 6, 20]


def test_counts_keep_each_queue_s_own_handling_time(study):
    text = "Time,Queue,Calls,AHT (s)\n" + "".join(
        f"{hour}:00,orders,10,300\n{hour}:00,complaints,3,60\n" for hour in (9, 10)
    )
    assert by_queue(study("counts", text)) == [20, 5, 6, 1]


def test_jobs_table_keeps_whole_routes(tmp_path):
    names = {"queues.1.name": '=a,"b"', "demand.1.queue": '=a,"b"'}
    model = desk(patience=5).replace(**names)
    simopt.write_jobs(sample := model.sample(3), tmp_path / "jobs.csv")
    read = model.queue.fitted(simopt.read_jobs(tmp_path / "jobs.csv"))
    assert sample.jobs.follows.any()
    for name, column in vars(sample.jobs).items():
        assert np.array_equal(getattr(read.jobs, name), column)
    assert ",=" not in (tmp_path / "jobs.csv").read_text()
