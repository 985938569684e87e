"""The work that the benchmark measures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import simopt
from simopt.staffing import Model

STUDIES = Path(__file__).resolve().parents[1] / "studies"
REFERENCE_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"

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
    """

    label: str
    study: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float = 600
    gap: float = 1e-6
    compared: bool = False
    scaled: bool = False

    def model(self, seed: int) -> Model:
        return simopt.load_study(self.study, seed=seed, **self.keys)


def _impatient(label: str, peak: float, gap: float = 1e-6) -> Row:
    """A made-up day of 12 hours, with so many calls in its busiest."""
    shape = (0.35, 0.6, 0.85, 1, 0.95, 0.8, 0.8, 0.9, 0.85, 0.7, 0.5, 0.35)
    keys = {"end": "20:00", "handling": 4.5, "patience": 2.5}
    calls = {"calls_per_hour": [peak * share for share in shape]}
    return Row(
        f"{label}, with patience", "call-centre-patience", keys | calls, 60, gap, scaled=True
    )


ROWS = {
    "airport": Row("Airport", "airport", compared=True),
    "nursing": Row("Nursing home", "nursing-home", _PUBLISHED, compared=True),
    "shipped": Row("Nursing home, made-up timetable", "nursing-home", scaled=True),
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
    "bank": Row("Large bank", str(STUDIES / "bank.toml"), time_limit=120, gap=0.01),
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
