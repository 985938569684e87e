"""Compiling with Numba, with a cache wherever one can be written."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Says once that compiling has begun. Numba sends no event on a cache hit."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].__module__.startswith("simopt."):
            self.said = True
            logging.getLogger("simopt").info("Compiling the simulator (first run only).")

    def on_end(self, compiling: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _Announcer())


def compiled(function: F) -> F:
    """Compile `function` on first call. It releases the GIL, so threads run it in parallel."""
    return _jit(function)


def compiled_loop(function: F) -> F:
    """Compile a function that makes no arrays, and so can skip counting references to them.

    Those counts are atomic, and cost more than a quiet period takes to simulate.
    """
    return _jit(function, _nrt=False, forceinline=True)


def _jit(function: F, **options: bool) -> F:
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True, **options))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(F, numba.njit(function, nogil=True, **options))
