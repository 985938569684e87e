"""A call for another process to make, and what comes back from it."""

import pickle
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle

from simopt.errors import InputError
from simopt.parallel.packing import by_value


@dataclass(frozen=True)
class Call:
    """It travels as bytes, so that only the process that makes it loads the user's code.

    Attributes:
        work: a pickled function of no arguments.
        timeout: the seconds after which its process is ended.
        warm_up: is called in that process first, and does not count against the timeout.
    """

    work: bytes
    timeout: float | None = None
    warm_up: Callable[[], None] | None = None

    @classmethod
    def of(cls, function: Callable[[], Any]) -> "Call":
        """Pack a function of no arguments.

        Raises:
            InputError: if it cannot be pickled.
        """
        try:
            return cls(by_value(function))
        except Exception as error:
            raise unsendable(error) from error


def unsendable(error: Exception) -> InputError:
    """Explain why something could not be pickled."""
    return InputError(
        f"The simulation or a scenario cannot be sent to a worker ({error}). "
        "Make that object inside the simulation, or use no workers."
    )


class WorkerTraceback(Exception):
    """Where an exception was raised in a worker. It is shown as that exception's cause."""


@dataclass(frozen=True)
class Returned:
    """The value of a call, pickled."""

    value: bytes

    def unpack(self) -> Any:
        return pickle.loads(self.value)


@dataclass(frozen=True)
class Raised:
    """The exception of a call: pickled if it can be, and as text in any case."""

    error: bytes
    text: str
    trace: str

    @classmethod
    def of(cls, error: BaseException) -> "Raised":
        text = "".join(traceback.format_exception_only(error)).strip()
        return cls(_pickled(error), text, "".join(traceback.format_exception(error)))

    def unpack(self) -> Any:
        """Raise the exception, or a `RuntimeError` with its text if it did not survive."""
        try:
            error = pickle.loads(self.error)()
        except Exception:
            error = RuntimeError(self.text)
        raise error from WorkerTraceback(f"\n{self.trace.rstrip()}")


def attempt(work: bytes) -> Returned | Raised:
    """Make a call in this process."""
    try:
        return Returned(cloudpickle.dumps(pickle.loads(work)()))
    except BaseException as error:
        return Raised.of(error)


def _pickled(error: BaseException) -> bytes:
    """Return a pickled function that makes the exception again, or else no bytes."""
    with suppress(Exception):
        packed = cloudpickle.dumps(error)
        if str(pickle.loads(packed)) == str(error):
            return bytes(cloudpickle.dumps(partial(pickle.loads, packed)))
    # Pickle calls the class with the message, which fails or garbles it if `__init__` takes
    # anything else.
    with suppress(Exception):
        return bytes(cloudpickle.dumps(partial(_rebuilt, type(error), error.args, vars(error))))
    return b""


def _rebuilt(kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> Any:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error
