"""Compiled runs over many plans, which share what work they can."""

import numpy as np

from simopt._arrays import Floats, Ints
from simopt._compiled import compiled_loop, compiled_sum
from simopt.queueing.fifo.kernel import serve_period, strand
from simopt.queueing.fifo.records import (
    Anchor,
    Measures,
    Rows,
    Sample,
    Scratch,
    States,
)
from simopt.queueing.fifo.statistics import added, measure
from simopt.queueing.fifo.times import copy_times
from simopt.queueing.measures import Statistic


@compiled_loop
def run_rows(
    sample: Sample,
    measures: Measures,
    rows: Rows,
    anchor: Anchor,
    record: bool,
    first_scenario: int,
    last_scenario: int,
    values: Floats,
    starts: Floats,
    scratch: Scratch,
) -> None:
    """Fill `values[row, scenario]`, and `starts` unless it is empty.

    A row resumes from the row before it or from the anchor, whichever is further on, skips
    ahead wherever it has rejoined the anchor, and stops as soon as its measure is known.
    With `record`, the rows must be every measure at one plan,
    and that run becomes the anchor.
    """
    periods, lap = len(sample.closes), rows.plans.shape[1]
    job_at, count_at, busy_at = scratch.job_at, scratch.count_at, scratch.busy_at
    busy, start = scratch.busy, scratch.start
    anchored = len(anchor.job) > 0 and not record

    for scenario in range(first_scenario, last_scenario):
        first_job = sample.first_job[scenario]
        base, size = first_job[0], first_job[periods] - first_job[0]
        release, patience = sample.release[base:], sample.patience[base:]
        # Checkpoints `oldest` to `period` belong to the current row's plan.
        oldest = period = 0
        job_at[0] = count_at[0] = 0
        for row in range(len(rows.plan)):
            plan, index = rows.plan[row], rows.measure[row]
            first, last = measures.first[index], measures.last[index]
            period = min(period, rows.shared[row])
            if anchored and rows.same[plan, 0] >= anchor.reach[scenario, index]:
                values[row, scenario] = anchor.value[scenario, index]
                continue
            if oldest > min(period, first):
                oldest = period = 0
            job, count = job_at[period], count_at[period]
            for place in range(count):
                busy[place] = busy_at[period, place]
            needed = first_job[last] - base
            if measures.statistic[index] == Statistic.ACCRUED_COST:
                needed = 0
            is_known, at = False, period % lap
            while period < last or (job < needed and period < periods):
                if anchored and period <= first and rows.same[plan, at] > 0:
                    same = job == anchor.job[scenario, period]
                    same = same and count == anchor.count[scenario, period]
                    for place in range(count if same else 0):
                        same = same and busy[place] == anchor.busy[scenario, period, place]
                    until = period + rows.same[plan, at]
                    is_known = same and until >= anchor.reach[scenario, index]
                    if is_known:
                        break
                    if same and period < first:
                        oldest = period = min(until, first)
                        job = job_at[period] = anchor.job[scenario, period]
                        count = count_at[period] = anchor.count[scenario, period]
                        for place in range(count):
                            busy[place] = anchor.busy[scenario, period, place]
                            busy_at[period, place] = busy[place]
                        at = period % lap
                job, count = serve_period(
                    sample, first_job, period, rows.plans[plan, at], job, count, scratch
                )
                period, at = period + 1, at + 1 if at + 1 < lap else 0
                job_at[period], count_at[period] = job, count
                for place in range(count):
                    busy_at[period, place] = busy[place]
                if period == periods:
                    strand(sample, base, job, size, count, scratch)
            if is_known:
                values[row, scenario] = anchor.value[scenario, index]
                continue
            values[row, scenario] = measure(
                sample, first_job, start, job_at, measures, index, first, last
            )
            if record:
                reach = last
                while reach < periods and job_at[reach] < needed:
                    reach += 1
                anchor.value[scenario, index] = values[row, scenario]
                anchor.reach[scenario, index] = reach
        if record:
            for edge in range(periods + 1):
                anchor.job[scenario, edge] = job_at[edge]
                anchor.count[scenario, edge] = count_at[edge]
                for place in range(min(count_at[edge], anchor.busy.shape[2])):
                    anchor.busy[scenario, edge, place] = busy_at[edge, place]
        if len(starts):
            for job in range(size):
                left = len(patience) > 0 and start[job] - release[job] > patience[job]
                starts[base + job] = np.inf if left else start[job]


@compiled_loop
def advance_states(
    sample: Sample,
    measures: Measures,
    period: int,
    before: States,
    origins: Ints,
    levels: Ints,
    twins: Ints,
    asked: Ints,
    first_scenario: int,
    last_scenario: int,
    after: States,
    values: Floats,
    work_left: Floats,
    scratch: Scratch,
) -> None:
    """Serve one period from checkpoint `origins[i]` at `levels[i]`.

    Fill `after`, `work_left[scenario, i]`, and what is added to `values[i, measure, scenario]`.
    A row's twin has the same level and the origin before its own, or is -1.
    """
    busy, start, job_at, end = scratch.busy, scratch.start, scratch.job_at, sample.opens[period + 1]
    width = after.busy.shape[2]
    for scenario in range(first_scenario, last_scenario):
        first_job = sample.first_job[scenario]
        base, is_ample, is_twin = first_job[0], False, False
        for i in range(len(origins)):
            is_next = i > 0 and origins[i] == origins[i - 1]
            if not is_next:
                is_twin = i > 0 and _are_equal(before, scenario, origins[i], origins[i - 1])
            # Where nobody had to wait at the level before, a higher one changes nothing.
            is_ample = is_ample and is_next and levels[i] >= levels[i - 1]
            known = i - 1 if is_ample else twins[i] if is_twin else -1
            if known >= 0:
                after.job[scenario, i] = after.job[scenario, known]
                after.count[scenario, i] = after.count[scenario, known]
                kept = min(after.count[scenario, i], width)
                copy_times(after.busy[scenario, known], after.busy[scenario, i], kept)
                work_left[scenario, i] = work_left[scenario, known]
                for k in range(len(asked)):
                    values[i, k, scenario] = values[known, k, scenario]
                continue
            job, count = before.job[scenario, origins[i]], before.count[scenario, origins[i]]
            copy_times(before.busy[scenario, origins[i]], busy, count)
            job_at[period] = job
            job, count = serve_period(sample, first_job, period, levels[i], job, count, scratch)
            job_at[period + 1] = after.job[scenario, i] = job
            after.count[scenario, i], work = count, _time_after(busy, count, end)
            copy_times(busy, after.busy[scenario, i], min(count, width))
            for waiting in range(job, first_job[period + 1] - base):
                start[waiting] = end
                work += sample.duration[base + waiting]
            work_left[scenario, i] = work
            is_ample, served = job == first_job[period + 1] - base, job_at[period]
            while is_ample and served < job:
                is_ample = start[served] == max(sample.release[base + served], sample.opens[period])
                served += 1
            for k in range(len(asked)):
                values[i, k, scenario] = added(
                    sample, first_job, start, job_at, measures, asked[k], period
                )


@compiled_loop
def find_twins(origins: Ints, levels: Ints, twins: Ints) -> None:
    """Fill the `twins` that `advance_states` takes. Any are missed unless levels come in order."""
    first = other = 0
    for i in range(len(origins)):
        if origins[i] != origins[first]:
            first, other = i, first
        while other < first and levels[other] < levels[i]:
            other += 1
        twins[i] = other if other < first and levels[other] == levels[i] else -1


@compiled_loop
def _are_equal(states: States, scenario: int, one: int, other: int) -> bool:
    count = states.count[scenario, one]
    if states.job[scenario, one] != states.job[scenario, other]:
        return False
    is_same = count == states.count[scenario, other]
    for place in range(count if is_same else 0):
        is_same &= states.busy[scenario, one, place] == states.busy[scenario, other, place]
    return is_same


@compiled_sum
def _time_after(times: Floats, count: int, now: float) -> float:
    total = 0.0
    for place in range(np.uint64(count)):
        total += times[place] - now
    return total
