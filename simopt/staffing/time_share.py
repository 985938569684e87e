"""Sharing one time limit among several solves."""

import time

from simopt.benders import Options


def with_time_left(options: Options, began: float, share: float = 1.0) -> Options:
    """Return the options with a share of what is left of their limit.

    Args:
        began: when the limit started, by `time.perf_counter`.
    """
    if options.time_limit is None:
        return options
    left = max(options.time_limit - (time.perf_counter() - began), 0.0)
    return options.replace(time_limit=share * left)
