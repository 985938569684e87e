"""Solve many tiny studies, and hold every status, bound and score to a brute force.

python scripts/check_claims.py [--studies 10000] [--first 0] [--workers N] [--assumed]
"""

import argparse
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor

from tiny.checks import assumed_excess, faults
from tiny.studies import study


def checked(seed: int) -> list[str]:
    try:
        return faults(seed)
    except Exception:
        return [f"study {seed} crashed: {traceback.format_exc(-2)}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first study's seed")
    parser.add_argument("--workers", type=int)
    parser.add_argument(
        "--assumed", action="store_true", help="count the assumed bounds that are too high instead"
    )
    given, began, wrong = parser.parse_args(), time.perf_counter(), 0
    seeds = range(given.first, given.first + given.studies)
    with ProcessPoolExecutor(given.workers) as pool:
        if given.assumed:
            with_teams = [seed for seed in seeds if study(seed).steps]
            excess = [x for x in pool.map(assumed_excess, with_teams) if x is not None]
            print(
                f"{len(excess):,} of {len(with_teams):,} studies with teams had an assumed bound. "
                f"It was above the optimum in {sum(x > 1e-6 for x in excess):,}."
            )
            return
        for found in filter(None, pool.map(checked, seeds, chunksize=10)):
            wrong += 1
            print(*found, sep="\n", flush=True)
    print(f"{wrong} of {len(seeds):,} studies had a fault, in {time.perf_counter() - began:.0f} s.")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
