"""Write a made-up call log. With no options, it is the one that the call-centre study ships."""

import argparse
import datetime
from collections.abc import Iterator
from pathlib import Path

import numpy as np

SHIPPED = Path(__file__).resolve().parents[1] / "scenarios" / "call-centre-log.csv"
FIRST_DAY = datetime.date(2025, 3, 3)
OPENS = 8 * 3600
# By half-hour from 08:00 to 20:00: a morning peak, a dip at lunch, and a quiet evening.
SHAPE = (3, 5, 8, 10, 11, 11, 10, 9, 8, 7, 7, 8, 9, 9, 8, 8, 7, 6, 5, 4, 4, 3, 3, 2)
BY_WEEKDAY = (1.15, 1.03, 0.98, 0.95, 0.89)
MEAN_SECONDS = 300
ABANDONED = 0.06


def rows(days: int, calls_per_day: float, seed: int) -> Iterator[str]:
    """Yield the header, and a line for each call on so many working days."""
    rng = np.random.default_rng(seed)
    yield "date,time,outcome,handle_seconds\n"
    for day in range(days):
        week, weekday = divmod(day, len(BY_WEEKDAY))
        date = FIRST_DAY + datetime.timedelta(weeks=week, days=weekday)
        volume = calls_per_day * BY_WEEKDAY[weekday] * rng.lognormal(0, 0.06)
        half_hours = np.repeat(
            range(len(SHAPE)), rng.poisson(volume * np.array(SHAPE) / sum(SHAPE))
        )
        times = np.sort(OPENS + 1800 * half_hours + rng.integers(1800, size=len(half_hours)))
        seconds = np.ceil(rng.lognormal(np.log(MEAN_SECONDS) - 0.32, 0.8, len(times))).astype(int)
        for time, length, luck in zip(times.tolist(), seconds, rng.random(len(times)), strict=True):
            clock = f"{time // 3600:02d}:{time // 60 % 60:02d}:{time % 60:02d}"
            yield f"{date},{clock},{'abandoned,' if luck < ABANDONED else f'answered,{length}'}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--calls-per-day", type=float, default=560)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with options.out.open("w", encoding="utf-8", newline="") as file:
        file.writelines(rows(options.days, options.calls_per_day, options.seed))


if __name__ == "__main__":
    main()
