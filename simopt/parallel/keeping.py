"""Keeping workers and files open for the whole of a solve, from when they are first needed."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_KEPT: ContextVar[tuple[ExitStack, dict[Hashable, Any]] | None] = ContextVar("kept", default=None)


@contextmanager
def keeping() -> Iterator[None]:
    """Close all that `kept` has opened as the outermost of these blocks ends."""
    if _KEPT.get():
        yield
        return
    with ExitStack() as stack:
        stack.callback(_KEPT.reset, _KEPT.set((stack, {})))
        yield


def kept(key: Hashable, opener: Callable[[], AbstractContextManager[T]]) -> T:
    """Return what is open under a key, inside a `keeping` block."""
    scope = _KEPT.get()
    assert scope
    stack, opened = scope
    if key not in opened:
        opened[key] = stack.enter_context(opener())
    found: T = opened[key]
    return found
