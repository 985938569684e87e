"""Whether a direct IP will fit in memory."""

from contextlib import suppress
from pathlib import Path

import psutil

from simopt.errors import InputError

# CP-SAT's peak, with room to spare: see "Memory" in docs/direct-ip.md.
_BYTES_PER_VARIABLE = 4_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_fits(variables: int, threads: int, memory_gb: float | None) -> None:
    """Refuse a program that needs more than so many gigabytes, or than the machine has free."""
    # Each thread has a copy of the model.
    needed = variables * _BYTES_PER_VARIABLE * (1 + threads) / 1e9
    allowed = _free_bytes() / 1e9 if memory_gb is None else memory_gb
    if needed > allowed:
        raise InputError(
            f"The direct IP would have about {variables:,} variables and need about "
            f"{needed:,.2f} GB of memory, and {allowed:,.4g} GB is "
            f"{'free' if memory_gb is None else 'allowed'}. "
            "Use fewer scenarios or threads, or a shorter horizon."
        )


def _free_bytes() -> int:
    free = int(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text(encoding="ascii")))
    return free
