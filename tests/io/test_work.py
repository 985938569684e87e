"""However a file records it, a job's work is what kept its server busy."""

import pytest

from simopt import InputError

FIVE_MINUTES = [[(0, 5), (60, 5)]]


def log(headings, cells):
    rows = (f"2025-03-03 {hour}:00:00,{cells}\n".replace("HH", hour) for hour in ("09", "10"))
    return f"start,{headings}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Talk time (s),Hold time (s),Wrap time (s)", "180,30,90"),
        ("talk_secs,hold_secs,acw_secs,ring_secs,queue_secs", "180,30,90,11,50"),
        ("TalkTime,HoldTime,WrapUpTime,HoldCount,WrapUpCode", "0:03:00,0:00:30,0:01:30,2,17"),
        ("Talk (min),Hold (s),After-call work (s)", "3,30,90"),
        ("Talk (s),Hold,Wrap-up", "210,,90"),
        ("Talk time (s),Hold time (s),Wrap time (s),Handle time (s)", "180,30,90,300"),
        ("Duration (s),Talk (s),Wrap (s)", "400,210,90"),
        ("Duration (s),Wrap up (s)", "210,90"),
        ("duration,billsec", "360,300"),
        ("Wait (min),Service time (min)", "2,5"),
        ("Total duration (s),Ring time (s),Time in queue (s)", "360,10,50"),
        ("answer,end", "2025-03-03 HH:01:00,2025-03-03 HH:06:00"),
        ("connected_at,disconnected_at,acw (s)", "HH:01:00,HH:05:00,60"),
        ("answer,end,duration (s)", "HH:01:00,HH:06:00,360"),
        ("answer,end,duration (s)", "HH:01:00,HH:06:00,300"),
        ("end,wait (s)", "HH:06:00,60"),
        ("end,duration (s),ringing (s)", "HH:06:00,360,60"),
        ("duration (s),wait (s)", "300,400"),
        ("duration (s),queue", "300,100"),
        ("minutes,bill,post", "5,25.50,3"),
        ("minutes,session", "5,AM"),
        ("Talk time", "4m 60s"),
        ("Talk time", "PT5M"),
        ("Talk time (days)", "0.003472222"),
    ],
)
def test_work_is_talk_hold_and_wrap_up_but_no_waiting(replayed, headings, cells):
    assert replayed(log(headings, cells)) == FIVE_MINUTES


def test_the_study_may_name_the_work_and_the_wait(replayed):
    text = log("a,b,Talk (s),Wrap (s)", "200,100,300,60")
    assert replayed(text, unit="seconds", columns={"duration": ["a", "b"]}) == FIVE_MINUTES
    assert replayed(text, columns={"duration": "Talk"}) == FIVE_MINUTES
    with pytest.raises(InputError, match=r"columns\.time: name one column"):
        replayed(text, columns={"time": ["a", "b"]})


def test_a_duration_that_may_include_the_wait_is_a_warning_until_settled(load, replayed):
    text = log("duration (s),ring (s)", "360,60")
    assert 'set columns.wait = "ring (s)"' in load("log", text).notes()[0]
    assert replayed(text, columns={"wait": "ring (s)"}) == FIVE_MINUTES
    assert "Warning" not in "".join(load("log", text, columns={"wait": ""}).notes())


def test_wrap_up_does_not_make_a_job_of_an_unanswered_call(replayed):
    text = "time,talk (s),wrap (s)\n09:00,240,60\n10:00,0,5\n"
    assert replayed(text) == FIVE_MINUTES


def test_fractions_of_a_day_are_suggested_and_never_taken_for_another_unit(load, replayed):
    text = log("Talk time", "0.003472222")
    for keys in ({}, {"unit": "seconds"}, {"unit": "minutes"}):
        with pytest.raises(InputError, match='unit = "days"'):
            replayed(text, **keys)
    assert 'unit = "days"' in load("log", text, unit="hours").notes()[0]
    assert replayed(text, unit="days") == FIVE_MINUTES


QUEUE_LOG = """1740992000|NONE|NONE|NONE|QUEUESTART|
1740992100|0.9|help|SIP/2|COMPLETEAGENT|5|999|1
1740992400|1.1|help|NONE|ENTERQUEUE||5550100|1
1740992410|1.1|help|SIP/1|RINGNOANSWER|10000
1740992420|1.1|help|SIP/2|CONNECT|20|1.2|3
1740992460|1.3|sales|NONE|ENTERQUEUE||5550101|1
1740992470|1.3|sales|NONE|EXITWITHTIMEOUT|1|1|10
1740992720|1.1|help|SIP/2|BLINDTRANSFER|600|inside|20|300|1
1740996000|1.1|help|NONE|ENTERQUEUE||5550100|1
1740996060|1.1|help|SIP/1|CONNECT|60|1.4|3
1740996360|1.1|help|SIP/1|COMPLETECALLER|60|300|1
"""
EVENTS = """{}
7,2025-03-03 09:00,{a}
7,2025-03-03 09:02,{b}
8,2025-03-03 10:00,{a}
7,2025-03-03 09:07,{c}
8,2025-03-03 10:00,{b}
8,2025-03-03 10:05,{c}
"""


def test_asterisk_queue_log_gives_a_job_each_time_a_call_enters_a_queue(replayed):
    assert replayed(QUEUE_LOG, time_zone="UTC") == [[(0, 5), (1, 5), (60, 5)]]
    headed = "time,callid,queuename,agent,event,data1,data2,data3,data4,data5\n"
    for text in (QUEUE_LOG, headed + QUEUE_LOG.replace("|", ",")):
        queue = "queue" if text is QUEUE_LOG else "queuename"
        assert replayed(text, time_zone="UTC", keep={queue: "help"}) == FIVE_MINUTES


@pytest.mark.parametrize(
    ("headings", "a", "b", "c"),
    [
        ("call_id,timestamp,event", "queued", "answered", "hangup"),
        ("Customer,Time,Activity", "Arrival", "Start service", "End service"),
        ("ticket,event_time,event_type", "ENTERQUEUE", "CONNECT", "COMPLETEAGENT"),
    ],
)
def test_any_log_of_events_gives_its_jobs(replayed, headings, a, b, c):
    assert replayed(EVENTS.format(headings, a=a, b=b, c=c)) == FIVE_MINUTES


def test_events_are_not_jobs_even_beside_a_column_of_durations(replayed):
    text = EVENTS.format("id,time,event,minutes", a="arrive,", b="answer,", c="end,5")
    assert replayed(text) == FIVE_MINUTES


def test_events_with_other_names_need_a_key(replayed):
    text = EVENTS.format("id,time,event", a="inn", b="svar", c="ut")
    with pytest.raises(InputError, match="events = "):
        replayed(text)
    assert (
        replayed(text, events={"arrival": "inn", "answered": "svar", "end": "ut"}) == FIVE_MINUTES
    )


def test_outcomes_of_returning_customers_are_not_events(replayed):
    text = "customer,time,status,minutes\n7,09:00,answered,5\n7,10:00,completed,5\n"
    assert replayed(text) == FIVE_MINUTES


def test_asterisk_call_records_need_no_header(replayed):
    row = (
        '"","555","600","in","""A"" <555>","SIP/a","SIP/b","Queue","help","2025-03-03 HH:00:00",'
        '"2025-03-03 HH:01:00","2025-03-03 HH:06:00",360,300,"ANSWERED","DOCUMENTATION"\n'
    )
    assert replayed(row.replace("HH", "09") + row.replace("HH", "10")) == FIVE_MINUTES


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("AHT (s)", "120", "360"),
        ("Average handle time,ASA", "00:02:00,00:00:20", "00:06:00,00:00:40"),
        ("Avg talk (s),Avg hold (s),Avg ACW (s)", "90,10,20", "300,0,60"),
        ("Handled,Total handle time (min)", "50,100", "80,480"),
        ("mean_service_min", "2", "6"),
    ],
)
def test_each_interval_has_its_own_handling_time(load, headings, first, second):
    text = f"Interval,Offered,{headings}\n09:00,100,{first}\n10:00,100,{second}\n"
    jobs = load("counts", text).sample(30).jobs
    means = [jobs.duration[jobs.release // 60 == hour].mean() for hour in (0, 1)]
    assert means == pytest.approx([2, 6], rel=0.06)


def test_handling_times_are_weighted_by_their_counts(load):
    text = "date,time,calls,aht (min)\n2025-03-03,09:00,30,2\n2025-03-04,09:00,10,6\n"
    model = load("counts", text + "2025-03-04,10:00,0,\n")
    assert "20 a day, of 3 minutes on average" in "".join(model.notes())
    assert "of 7 minutes" in "".join(model.replace(**{"demand.1.durations": 7}).notes())


def test_counts_with_no_handling_time_ask_for_durations(load):
    with pytest.raises(InputError, match=r'Row 1 has "time", "calls".*durations = 4'):
        load("counts", "time,calls\n09:00,3\n10:00,4\n").sample(1)
