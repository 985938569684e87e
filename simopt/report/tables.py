"""The tables of an answer."""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import PurePath

from simopt.report.days import break_times, weekday
from simopt.report.table import Cell, Column, Share, Table
from simopt.report.wording import in_percent
from simopt.staffing import Estimate, Evaluation
from simopt.staffing.inputs import Inputs
from simopt.staffing.records import FrontierData, ResultData
from simopt.staffing.scoring.evaluation import TargetScore

OUR_PLAN = "This plan"


def main_score(answer: ResultData) -> Evaluation | None:
    """Return the score that tables and plots show: the fresh one, if there is one."""
    return answer.fresh or answer.in_sample


def scored_on(answer: ResultData) -> str:
    """Say which scenarios `main_score` is on."""
    if answer.fresh:
        return f"on {counted(answer.fresh.scenarios, 'fresh scenario')}"
    return f"on the sample of {counted(answer.inputs.scenarios, 'scenario')}"


def counted(count: int, noun: str) -> str:
    """Return "1 scenario" or "2 scenarios"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def on_duty(answer: ResultData) -> list[int]:
    """Return the staff in each period, over all teams."""
    levels, periods = answer.levels or (), answer.horizon.periods
    return [sum(levels[t::periods]) for t in range(min(periods, len(levels)))]


def service_by_period(score: Evaluation, queue: str | None = None) -> dict[int, TargetScore]:
    """Return each period's score for a queue's first service-level target."""
    levels = [
        each
        for each in score.targets
        if (each.requirement.target.kind, each.requirement.queue) == ("service-level", queue)
    ]
    return {
        each.requirement.first: each
        for each in levels
        if each.requirement.target == levels[0].requirement.target
        and each.requirement.last == each.requirement.first + 1
    }


def worst_service(score: Evaluation, queues: Iterable[str | None]) -> float | None:
    """Return the lowest service level in any period of some queues."""
    scores = (each for queue in queues for each in service_by_period(score, queue).values())
    return min((each.achieved.mean for each in scores), default=None)


def answer_tables(answer: ResultData) -> tuple[Table, Table, Table, Table]:
    """Return the tables of periods, shifts, plans and targets. Any may have no rows."""
    return (
        _periods_table(answer),
        _shifts_table(answer),
        _plans_table(answer),
        _targets_table(answer),
    )


def _periods_table(answer: ResultData) -> Table:
    """Return a row for each period. Without a score, it has just the levels."""
    score, horizon, teams = main_score(answer), answer.horizon, answer.teams or {}
    shrinks = score and score.periods[0].serving is not None
    columns = [
        Column("period", "Period"),
        Column("level", "On shift" if shrinks else "Staff", "d"),
        *(Column(f"level_{team}", team, "d", added=True) for team in teams),
        Column("weekday", "Weekday", added=True),
        Column("open", "Open", added=True),
        Column("serving", "Serving", "d", added=True),
        Column("jobs", "Jobs", ".1f"),
        Column("load", "Workload", ".1f"),
        Column("mean_wait", "Mean wait (min)", ".2f"),
        Column("wait_p10", "Wait, 10th percentile", ".2f", detail=True),
        Column("wait_p90", "Wait, 90th percentile", ".2f", detail=True),
        Column("utilisation", "Utilisation", ".0%"),
        Column("service_level", "Service level", ".1%"),
    ]
    service = service_by_period(score) if score else {}
    is_open = horizon.is_open
    rows = []
    for t, level in enumerate(on_duty(answer)):
        day = weekday(answer, t // horizon.periods_per_day + 1)
        row: list[Cell] = [horizon.label(t), level, *(own[t] for own in teams.values())]
        row += [day, _yes_or_no(is_open[t])]
        if score:
            p = score.periods[t]
            row += [p.serving, p.jobs, p.load, p.mean_wait, *p.wait_band, p.utilisation]
        if t in service:
            row.append(service[t].achieved.mean)
        rows.append(row + [None] * (len(columns) - len(row)))
    for column, cells in _queue_columns(score) if score else ():
        columns.append(column)
        rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
    return Table("periods", f"Periods, {scored_on(answer)}", columns, rows)


def _queue_columns(score: Evaluation) -> Iterator[tuple[Column, list[Cell]]]:
    for queue in score.queues:
        name, periods, got = queue.name, queue.periods, service_by_period(score, queue.name)
        service = [got[t].achieved.mean if t in got else None for t in range(len(periods))]
        for key, title, style, cells in (
            ("jobs", "Jobs", ".1f", [p.jobs for p in periods]),
            ("mean_wait", "Mean wait (min)", ".2f", [p.mean_wait for p in periods]),
            ("service_level", "Service level", ".1%", service),
        ):
            yield Column(f"{key}_{name}", f"{title}, {name}", style, True, True), list(cells)


def _shifts_table(answer: ResultData) -> Table:
    """Return a row for each shift that somebody works."""
    is_unpriced = all(shift.cost == shift.paid_hours for shift in answer.shifts)
    columns = [
        Column("shift", "Shift"),
        Column("team", "Team", added=True),
        Column("day", "Day"),
        Column("weekday", "Weekday", added=True),
        Column("start", "Start"),
        Column("end", "End"),
        Column("breaks", "Breaks", added=True),
        Column("count", "People", "d"),
        Column("paid_hours", "Paid hours each", "amount"),
        Column("cost", "Cost each", "amount", detail=is_unpriced),
    ]
    rows = []
    for s in answer.shifts:
        breaks = ", ".join(break_times(s, answer.horizon)) or None
        when = (s.day, weekday(answer, s.day), s.start, s.end, breaks)
        rows.append((s.name, s.team, *when, s.count, s.paid_hours, s.cost))
    return Table("shifts", "Shifts", columns, rows).without(*["team"] * (not answer.teams))


def frontier_table(curve: FrontierData) -> Table:
    """Return a row for each budget."""
    columns = [
        Column("budget", "Budget", "amount"),
        Column("status", "Status"),
        Column("gap", "Gap", ".2%"),
        Column("staff_cost", "Staff cost", "amount"),
        Column("hours", "Hours", "amount"),
        Column("waiting", "Minutes waited", ",.1f"),
        *_estimated("fresh_waiting", "Fresh", ",.1f"),
        Column("mean_wait", "Mean wait (min)", ".2f"),
        Column("service_level", "Service level", ".1%"),
        Column("levels", "Levels", detail=True),
        Column("assumed_bound", "Assumed bound", ",.1f", added=True),
    ]
    rows: list[list[Cell]] = []
    for point in curve.points:
        score = point.fresh or point.in_sample
        rows.append(
            [
                *(point.budget, point.status, point.gap),
                *((score.staff_cost, score.hours) if score else (None, None)),
                point.objective,
                *_cells(point.fresh.waiting if point.fresh else None),
                score.mean_wait.mean if score else None,
                score.service_level.mean if score and score.service_level else None,
                " ".join(map(str, point.levels or ())),
                point.assumed_bound,
            ]
        )
    table = Table("frontier", "Budgets", columns, rows)
    return table.without(*["assumed_bound"] * all(row[-1] is None for row in rows))


def inputs_table(inputs: Inputs) -> Table:
    """Return what was solved, and with what. Files are named without their folders."""
    rows, written = [("model", inputs.model)], partial(json.dumps, ensure_ascii=False)
    for key, value in (inputs.keys | {"scenarios": inputs.scenarios, "seed": inputs.seed}).items():
        text = written(value)
        for path in inputs.data_sha256:
            text = text.replace(written(path), written(PurePath(path).name))
        rows.append((key, text))
    rows += [(f"SHA-256 of {PurePath(path).name}", sha) for path, sha in inputs.data_sha256.items()]
    rows.append(("versions", ", ".join(f"{name} {v}" for name, v in inputs.versions.items())))
    return Table("study", "The study", [Column("key", "Key"), Column("value", "Value")], rows)


def _plans_table(answer: ResultData) -> Table:
    columns = [
        Column("plan", "Plan"),
        Column("scored_on", "Scored on"),
        Column("scenarios", "Scenarios", "d", detail=True),
        Column("hours", "Hours", "amount"),
        Column("staff_cost", "Staff cost", "amount", detail=answer.hours == answer.staff_cost),
        *_estimated("objective", "Objective", "amount", detail=answer.goal == "least-cost"),
        *_estimated("mean_wait", "Mean wait (min)", ".2f"),
        *_estimated("service_level", "Service level", ".1%"),
        Column("worst_service_level", "Worst period", ".1%"),
        Column("abandoned", "Jobs that leave", ".1%", added=True),
        Column("targets_missed", "Targets missed", "d"),
        Column("keeps_rules", "Keeps the rules", detail=True),
    ]
    plans = [(OUR_PLAN, answer.in_sample, answer.fresh)]
    plans += [(each.name, each.in_sample, each.fresh) for each in answer.baselines]
    rows = [_plan_row(name, "fresh", score) for name, _, score in plans if score]
    rows += [_plan_row(name, "sample", score) for name, score, _ in plans if score]
    return Table("plans", "Plans compared", columns, rows)


def _plan_row(name: str, where: str, score: Evaluation) -> list[Cell]:
    return [
        name,
        where,
        score.scenarios,
        score.hours,
        score.staff_cost,
        *_cells(score.objective),
        *_cells(score.mean_wait),
        *_cells(score.service_level),
        worst_service(score, [None, *(queue.name for queue in score.queues)]),
        score.abandoned or None,
        sum(not each.met for each in score.targets) if score.targets else None,
        _yes_or_no(score.keeps_rules),
    ]


def _targets_table(answer: ResultData) -> Table:
    columns = [
        Column("target", "Target"),
        Column("where", "Where"),
        Column("unit", "Unit"),
        Column("required", "Required", ".3f"),
        Column("tightened", "Tightened to", ".3f"),
        Column("in_sample", "On the sample", ".3f"),
        Column("fresh", "Fresh", ".3f"),
        Column("fresh_low", "Fresh, low", ".3f"),
        Column("fresh_high", "Fresh, high", ".3f"),
        Column("met_fresh", "Met when fresh"),
    ]
    return Table("targets", "Targets", columns, list(_target_rows(answer)))


def _target_rows(answer: ResultData) -> Iterator[list[Cell]]:
    for k, score in enumerate(answer.in_sample.targets if answer.in_sample else ()):
        wanted, fresh = score.requirement, answer.fresh.targets[k] if answer.fresh else None
        values = [
            wanted.required,
            answer.confirmation.requirements[k].required if answer.confirmation else None,
            score.achieved.mean,
            *_cells(fresh.achieved if fresh else None),
        ]
        unit, kind = ("share", Share) if in_percent(wanted) else ("minutes", float)
        yield [
            wanted.subject,
            wanted.where,
            unit,
            *(None if value is None else kind(value) for value in values),
            _yes_or_no(fresh.met) if fresh else None,
        ]


def _estimated(key: str, title: str, style: str, detail: bool = False) -> list[Column]:
    ends = [Column(f"{key}_{end}", f"{title}, {end}", style, True) for end in ("low", "high")]
    return [Column(key, title, style, detail), *ends]


def _cells(estimate: Estimate | None) -> list[float | None]:
    return [estimate.mean, estimate.low, estimate.high] if estimate else [None] * 3


def _yes_or_no(fact: bool) -> str:
    return "yes" if fact else "no"
