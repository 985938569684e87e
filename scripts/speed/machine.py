"""The kernel's speed, and the time that whole commands take."""

import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from simopt.models import Airport, Custom
from simopt.queueing import Simulator
from simopt.staffing import Model
from simopt.staffing.workload import offered_load

_REPEATS = 15


def kernel_rows(seeds: Sequence[int]) -> Iterator[list[str]]:
    """Yield millions of jobs a second, with waits summed by period, on one thread and on two."""
    # 250 servers at 95% load, for as many jobs a day as the large bank has.
    calls = {"kind": "rates", "per_hour": 250 * 0.95 * 15, "durations": 4}
    bank = Custom(start="07:00", end="16:00", period_minutes=30, demand=[calls], scenarios=30)
    for label, model in (("Airport, 100 scenarios", Airport()), ("250 servers", bank)):
        one, two = np.array([_rates(model.replace(seed=seed)) for seed in seeds]).T
        yield [label, f"{median(one):.0f}", f"{min(one):.0f}", f"{median(two / one):.2f}×"]


def _rates(model: Model) -> list[float]:
    scenarios = model.sample()
    load = offered_load(model.horizon, scenarios)
    levels = np.ceil(load + 1) if isinstance(model, Airport) else np.full(len(load), 250)
    rates = []
    for threads in (1, 2):
        simulator, seconds = Simulator(model.queue, scenarios, threads=threads), []
        for repeat in range(_REPEATS):
            plan = levels.astype(int)
            plan[-1] += repeat  # A new plan each time, so that the cache is no help.
            began = time.perf_counter()
            simulator.run(plan)
            seconds.append(time.perf_counter() - began)
        rates.append(len(scenarios.jobs) / median(seconds) / 1e6)
    return rates


def command_rows(runs: int) -> Iterator[list[str]]:
    """Yield the median and worst seconds of whole commands, after a first run."""
    for arguments in (["--help"], ["solve", "nursing-home"], ["solve", "airport"]):
        seconds = []
        for _ in range(runs + 1):
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "simopt", *arguments], capture_output=True, check=True
            )
            seconds.append(time.perf_counter() - began)
        later = seconds[1:]
        yield [f"`simopt {' '.join(arguments)}`", f"{median(later):.2f}", f"{max(later):.2f}"]
