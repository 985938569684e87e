"""Sharing scenarios among threads. Each writes its own cells, so the count changes no result."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[int], None], parts: range, threads: int) -> None:
    """Call `work` for each part, on so many threads of which this is one."""
    left = deque(parts)

    def take_turns() -> None:
        while True:
            try:
                part = left.popleft()
            except IndexError:
                return
            work(part)

    futures = [_pool(os.getpid(), threads).submit(take_turns) for _ in parts[1:threads]]
    try:
        take_turns()
    finally:
        wait(futures)
    for future in futures:
        future.result()


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads - 1, thread_name_prefix="simopt")
