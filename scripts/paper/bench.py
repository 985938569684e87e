"""The sizes of the experiments, and what they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from simopt.benders import Options
from simopt.models import NursingHome
from simopt.staffing import Model
from simopt.studies import run_study

QUEUE_COSTS = tuple(range(5, 45, 5))


@dataclass(frozen=True, kw_only=True)
class Size:
    """How much to run. The defaults are the paper's. An instance is a seed, counted from 0."""

    instances: int = 10
    scenarios: Sequence[int] = (1, 10, 100)
    seconds: float = 3600
    type_b_instances: int = 20
    type_b_seconds: float = 3600
    queue_costs: Sequence[int] = QUEUE_COSTS
    sweep_instances: int = 25
    theta_instances: int = 10
    ablation_instances: int = 25
    ablation_queue_costs: Sequence[int] = QUEUE_COSTS
    ablation_flights: int = 10
    ablation_scenarios: int = 100
    ablation_seconds: float = 3600


SIZES = {
    "quick": Size(
        seconds=60,
        type_b_instances=5,
        type_b_seconds=10,
        sweep_instances=2,
        theta_instances=2,
        ablation_instances=2,
        ablation_queue_costs=(10, 25, 40),
        ablation_flights=3,
        ablation_scenarios=5,
        ablation_seconds=4,
    ),
    "long": Size(
        type_b_seconds=30,
        ablation_instances=1,
        ablation_queue_costs=(10, 40),
        ablation_seconds=120,
    ),
    "full": Size(),
}


@dataclass(frozen=True)
class Bench:
    """Where the experiments run, and where their runs and plots go."""

    size: Size
    out: Path
    data: Path
    workers: int | None = 1
    scheduler: str | None = None

    @property
    def timetable(self) -> Path | None:
        """The published timetable, if it is at hand."""
        path = self.data / "care-requests.csv"
        return path if path.is_file() else None

    @property
    def home(self) -> Model:
        home: Model = NursingHome(timetable=self.timetable)
        return home

    def study(
        self, name: str, model: Model, grid: Mapping[str, Any], **options: Any
    ) -> pd.DataFrame:
        """Run a grid, or resume it."""
        return run_study(
            model,
            grid,
            self.out / name,
            options=Options(**{"time_limit": self.size.seconds} | options),
            fresh=0,
            workers=self.workers,
            scheduler=self.scheduler,
        )

    def save(self, figure: Figure, name: str) -> None:
        self.out.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.out / f"paper-{name}.png", dpi=80)


def proved(runs: pd.DataFrame) -> str:
    return f"{(runs['status'] == 'optimal').sum()} of {len(runs)}"
