"""The largest inputs that simopt accepts. Each is checked before memory is set aside."""

from simopt.errors import InputError

MAX_ROWS = 5_000_000
MAX_PERIODS = 3_000
MAX_LEVEL = 5_000
MAX_SCENARIOS = 100_000
MAX_JOBS = 50_000_000
MAX_TEAMS = 12
MAX_QUEUES = 30
# The visits that a job may be expected to make. Each counts as a job towards `MAX_JOBS`.
MAX_VISITS = 50
# Solvers lose the digits that a proof needs when costs or minutes are larger than this.
MAX_NUMBER = 1e9


def check_sample_size(scenarios: int, jobs: float) -> None:
    """Refuse a sample with no scenarios, too many scenarios, or too many jobs in all."""
    if not 1 <= scenarios <= MAX_SCENARIOS:
        raise InputError(f"scenarios: {scenarios:,} is outside the limits, 1 to {MAX_SCENARIOS:,}.")
    if jobs > MAX_JOBS:
        raise InputError(
            f"scenarios: {scenarios:,} scenarios hold about {jobs:,.0f} jobs, "
            f"and the limit is {MAX_JOBS:,}. Use fewer scenarios."
        )
