"""The tables that sum up each team and each queue."""

from simopt.report.days import per_horizon
from simopt.report.table import Cell, Column, Table
from simopt.report.tables import main_score, scored_on, worst_service
from simopt.staffing.records import ResultData


def team_tables(answer: ResultData) -> tuple[Table, Table]:
    """Return the tables of teams and of queues. A study that has neither gives them no rows."""
    return _teams(answer), _queues(answer)


def _teams(answer: ResultData) -> Table:
    score, hours = main_score(answer), answer.horizon.period_minutes / 60
    costs = (score and score.team_costs) or {}
    columns = [
        Column("team", "Team"),
        Column("shifts", "Shifts", "d"),
        Column("peak", "Most on duty", "d"),
        Column("hours", "Paid hours", "amount"),
        Column("cost", "Cost", "amount"),
    ]
    rows: list[list[Cell]] = []
    for team, levels in (answer.teams or {}).items():
        shifts = sum(s.count for s in answer.shifts if s.team == team) if answer.shifts else None
        rows.append([team, shifts, max(levels), sum(levels) * hours, costs.get(team)])
    return Table("teams", f"Teams, {per_horizon(answer.horizon)}", columns, rows)


def _queues(answer: ResultData) -> Table:
    columns = [
        Column("queue", "Queue"),
        Column("jobs", "Jobs", ",.1f"),
        Column("mean_wait", "Mean wait (min)", ".2f"),
        Column("service_level", "Service level", ".1%"),
        Column("worst_service_level", "Worst period", ".1%"),
        Column("abandoned", "Jobs that leave", ".1%"),
    ]
    rows: list[list[Cell]] = []
    if score := main_score(answer):
        for queue in score.queues:
            level = queue.service_level.mean if queue.service_level else None
            service = [level, worst_service(score, [queue.name]), queue.abandoned or None]
            rows.append([queue.name, queue.jobs, queue.mean_wait.mean, *service])
    return Table("queues", f"Queues, {scored_on(answer)}", columns, rows)
