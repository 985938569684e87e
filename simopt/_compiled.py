"""Compiling with Numba, with a cache whose faults cost no more than compiling again."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile `function` on first call. It releases the GIL, so threads run it in parallel."""
    return _jit(function)


def compiled_loop(function: F) -> F:
    """Compile a function that makes no arrays, and so can skip counting references to them.

    Those counts are atomic, and cost more than a quiet period takes to simulate.
    """
    return _jit(function, _nrt=False, forceinline=True)


def compiled_sum(function: F) -> F:
    """Compile a loop that may add up its terms in any order, and so several at a time."""
    return _jit(function, _nrt=False, forceinline=True, fastmath=True)


def _jit(function: F, **options: bool) -> F:
    dispatcher = numba.njit(function, nogil=True, **options)
    # This is what `cache=True` sets. Numba has no public way to choose a cache.
    dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


class _Cache(caching.NullCache):
    """Numba's cache, except that what cannot be read or written is a miss and not an error."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._disk = caching.FunctionCache(function)
        except RuntimeError:  # Neither the install nor the user's cache folder is writable.
            self._disk = caching.NullCache()
        else:
            self._disk._cache_file = _CheckedFiles(self._disk)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own loading first imports all that it could compile, which takes 0.3 s.
            rtsys.initialize(context)
            if isinstance(self._disk, caching.Cache) and (
                found := self._disk._load_overload(signature, context)
            ):
                return found
        except Exception:  # A damaged pickle fails in all manner of ways.
            with suppress(OSError):
                self._disk.flush()  # Saving reads the index too, so it must start afresh.
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            self._disk.save_overload(signature, result)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Keeps a checksum with the machine code, as LLVM crashes on code that is damaged.

    It also keeps what the code was compiled from. Numba writes the index first, so a disk that
    then fills leaves the index pointing at the code of an older source.
    """

    def __init__(self, disk: Any) -> None:
        stamp = disk._impl.locator.get_source_stamp()
        # A name of their own, as Numba's plain cache could not read these files.
        super().__init__(disk.cache_path, f"checked-{disk._impl.filename_base}", stamp)
        # Numba notices a change only in a function's own file, and not in those that it calls.
        beside = sorted(Path(disk._py_func.__code__.co_filename).parent.glob("*.py"))
        self._origin = (numba.__version__, stamp, [file.stat().st_mtime for file in beside])

    def save(self, key: Any, code: Any) -> None:
        packed = serialize.dumps((self._origin, key, code))
        super().save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        checksum, packed = super().load(key) or (None, b"")
        if hashlib.sha256(packed).digest() != checksum:
            return None
        origin, saved_key, code = pickle.loads(packed)
        return code if (origin, saved_key) == (self._origin, key) else None


@cache
def _announce() -> None:
    logging.getLogger("simopt").info("Compiling the simulator (first run only).")
