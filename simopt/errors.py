"""The errors that simopt raises on purpose."""

import difflib
from collections.abc import Iterable

# A note that begins so makes a result doubtful, and is shown at its top.
WARNING = "Warning: "


class SimoptError(Exception):
    """An error whose message is meant for the user, without a traceback."""


class InputError(SimoptError, ValueError):
    """Bad input. The message says where, what, and what to do."""


class SolverError(SimoptError, RuntimeError):
    """The solver could not take or finish the problem."""


def nearest_spelling(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest known word, or else lists them all."""
    words = sorted(known)
    close = difflib.get_close_matches(word.lower(), words, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {', '.join(words)}."
