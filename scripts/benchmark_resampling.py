"""Show how closely resampled days resemble the real ones of a study's log."""

import argparse

import numpy as np

from simopt import load_study
from simopt.queueing import Queue, Scenarios, fast_engine

SECONDS = 20


def row(name: str, days: Scenarios, queue: Queue, levels: list[int]) -> str:
    """Return the spread of some days' arrivals, and the service that a plan gives on them."""
    periods = queue.horizon.periods
    period = queue.horizon.period_of(days.jobs.release)
    cells = days.scenario_of_jobs() * periods + period
    counts = np.bincount(cells, minlength=len(days) * periods).reshape(-1, periods)
    waits = fast_engine(queue, days, levels) - days.jobs.release
    totals = counts.sum(axis=1)
    return (
        f"| {name} | {totals.mean():,.0f} | {totals.std():.0f} | "
        f"{np.sqrt(counts.var(axis=0).mean()):.1f} | {(waits <= SECONDS / 60).mean():.1%} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", help="a study whose only demand is a log")
    parser.add_argument("--scenarios", type=int, default=1000)
    options = parser.parse_args()
    model = load_study(options.study, scenarios=None)
    real = model.replace(keep_aside=0, **{"demand.1.use": "replay"}).sample()
    horizon, jobs = model.horizon, real.jobs
    period = horizon.period_of(jobs.release)
    per_hour = (
        np.bincount(period, minlength=horizon.periods) / len(real) * 60 / horizon.period_minutes
    )
    observed = {"distribution": "empirical", "values": jobs.duration[:: 1 + len(jobs) // 5000]}
    plain = model.replace(demand=[{"kind": "rates", "per_hour": per_hour, "durations": observed}])
    # Any fair plan will do. This is the square-root rule.
    load = np.bincount(period, jobs.duration, horizon.periods) / len(real) / horizon.period_minutes
    levels = np.ceil(load + np.sqrt(load)).astype(int).tolist()
    print(f"| Days | Jobs a day | SD of a day | SD of a period | Started within {SECONDS} s |")
    print("|---|--:|--:|--:|--:|")
    print(row(f"The {len(real)} real ones, replayed", real, model.queue, levels))
    models = {f'`vary = "{v}"`': model.replace(**{"demand.1.vary": v}) for v in ("shape", "volume")}
    for name, each in (models | {"Poisson at the mean rates": plain}).items():
        print(row(name, each.sample(options.scenarios), model.queue, levels))


if __name__ == "__main__":
    main()
