"""The work that the benchmark measures."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import simopt
from simopt.staffing import Model

STUDIES = Path(__file__).resolve().parents[1] / "studies"
REFERENCE_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
_CASES = REFERENCE_DATA.parent / "cases"

# The published timetable queues more than our made-up one, so it is the harder of the two.
_PUBLISHED = {"timetable": str(REFERENCE_DATA / "care-requests.csv")}
_WHOLE_DAY = [{"share": 0.8, "seconds": 20, "over": "day", "floor": 0.5}]


@dataclass(frozen=True)
class Row:
    """A study, and when to stop solving it.

    Attributes:
        compared: whether the paper's method, Gurobi and the rivals run on every seed. Otherwise
            the paper's method is left out, and the others run on the first seed only.
        scaled: whether only our own method runs.
        rates: each of the study's rates lasts for so many periods, and they all come so many times.
    """

    label: str
    study: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float = 600
    gap: float = 1e-6
    compared: bool = False
    scaled: bool = False
    rates: tuple[int, int] = (1, 1)

    def model(self, seed: int) -> Model:
        keys = dict(self.keys)
        if self.rates != (1, 1):
            [demand] = tomllib.loads(Path(self.study).read_text(encoding="utf-8"))["demand"]
            per_hour = np.tile(np.repeat(demand["per_hour"], self.rates[0]), self.rates[1])
            keys["demand"] = [demand | {"per_hour": per_hour.tolist()}]
        return simopt.load_study(self.study, seed=seed, **keys)


def _hard(label: str, study: str | Path, /, **keys: Any) -> Row:
    """A study that is stopped at a gap of 1%."""
    each = 60 // keys.get("period_minutes", 60) if study in (_BUSY, _LONG) else 1
    seconds = 30 if study == _LONG else 60
    return Row(label, str(study), keys, seconds, 0.01, scaled=True, rates=(each, 1))


def _tenfold(row: Row, scenarios: int) -> Row:
    keys, label = {**row.keys, "scenarios": 10 * scenarios}, f"{row.label}, ten times the scenarios"
    return replace(row, label=label, keys=keys, time_limit=10 * row.time_limit)


def _impatient(label: str, peak: float, gap: float = 1e-6) -> Row:
    """A made-up day of 12 hours, with so many calls in its busiest."""
    shape = (0.35, 0.6, 0.85, 1, 0.95, 0.8, 0.8, 0.9, 0.85, 0.7, 0.5, 0.35)
    keys = {"end": "20:00", "handling": 4.5, "patience": 2.5}
    calls = {"calls_per_hour": [peak * share for share in shape]}
    return Row(
        f"{label}, with patience", "call-centre-patience", keys | calls, 60, gap, scaled=True
    )


_BUSY, _LONG = STUDIES / "busy-day.toml", STUDIES / "long-jobs.toml"
_LONGEST = [{"kind": "longest-wait", "share": 0.9, "minutes": 5, "over": "day"}]
_PRICED: dict[str, Any] = {"targets": [], "hourly_cost": 25, "waiting_cost": 0.3}
_HARD = {
    "week": _hard("Busy week", _CASES / "busy-week" / "study.toml"),
    "long-jobs": _hard("Long jobs", _LONG),
    "long-shifts": _hard("Long jobs, with shifts", _LONG, shift_hours=[4, 8]),
    "long-halves": _hard("Long jobs, in half-hours", _LONG, period_minutes=30),
    "round-the-clock": _hard("Round the clock", _CASES / "round-the-clock" / "study.toml"),
    "bank": _hard("Large bank", STUDIES / "bank.toml"),
    "longest-wait": _hard("Busy day, longest wait", _BUSY, period_minutes=30, targets=_LONGEST),
    "cvar": _hard("Busy day, CVaR", _BUSY, period_minutes=30, cvar=0.9, **_PRICED),
    "cvar-budget": _hard(
        "Busy day, CVaR on a tight budget",
        _BUSY,
        cvar=0.9,
        targets=[],
        max_hours=290,
        shift_hours=[],
    ),
    "five-minutes": _hard("Busy day, 5-minute periods", _BUSY, period_minutes=5),
    "five-priced": _hard(
        "Busy day, 5-minute periods, waiting priced", _BUSY, period_minutes=5, **_PRICED
    ),
    "five-nursing": _hard(
        "Nursing home, 5-minute periods", "nursing-home", period_minutes=5, **_PUBLISHED
    ),
}
ROWS = {
    "airport": Row("Airport", "airport", compared=True),
    "nursing": Row("Nursing home", "nursing-home", _PUBLISHED, compared=True),
    "shipped": Row("Nursing home, made-up timetable", "nursing-home", compared=True),
    **{
        f"{name}-{count}": Row(
            f"{label}, {count:,} scenarios", study, {**keys, "scenarios": count}, scaled=True
        )
        for name, label, study, keys in (
            ("airport", "Airport", "airport", {}),
            ("nursing", "Nursing home", "nursing-home", _PUBLISHED),
        )
        for count in (1000, 10_000)
    },
    "quarters": Row(
        "Nursing home, 15-minute periods", "nursing-home", {**_PUBLISHED, "period_minutes": 15}, 60
    ),
    "fortnight": Row(
        "Nursing home, 14 days",
        "nursing-home",
        {**_PUBLISHED, "days": 14, "max_hours": 14 * 80},
        time_limit=120,
        gap=0.005,
    ),
    **_HARD,
    "month": replace(
        _HARD["week"],
        label="Four busy weeks",
        keys={"days": 28, "scenarios": 158},
        time_limit=240,
        rates=(1, 4),
    ),
    **{
        f"{name}-x10": _tenfold(_HARD[name], count)
        for name, count in (
            ("week", 158),
            ("long-jobs", 400),
            ("bank", 30),
            ("longest-wait", 200),
            ("cvar", 200),
            ("five-minutes", 200),
            ("round-the-clock", 400),
        )
    },
    "log": Row("Call log, by period", str(STUDIES / "call-log.toml"), time_limit=60),
    "whole-day": Row(
        "Call log, whole-day target",
        str(STUDIES / "call-log.toml"),
        {"scenarios": 100, "targets": _WHOLE_DAY},
        time_limit=60,
    ),
    "patience-15": _impatient("15 agents", 170),
    "patience-50": _impatient("50 agents", 650, gap=0.01),
    "patience-log": Row(
        "Call log, with its patience", str(STUDIES / "call-log-patience.toml"), {}, 60, scaled=True
    ),
    "patience-bank": Row(
        "Large bank, with patience",
        str(STUDIES / "bank.toml"),
        {"patience": 3},
        120,
        0.02,
        scaled=True,
    ),
}
