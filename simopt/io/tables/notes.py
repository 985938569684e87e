"""What the reader of a file has to say about it."""

from collections.abc import Callable, Sequence

from simopt.io.tables.column import quoted

Say = Callable[[str], None]

_MOST_LISTED = 20


class Correction(str):
    """A note on something that the first release misread without saying so.

    Its `name` enters the study's fingerprint, so that runs stored by that release are redone.
    """

    name: str


def correction(name: str, note: str) -> Correction:
    """Return a note that is also a correction. Its wording may change, but not its name."""
    marked = Correction(note)
    marked.name = name
    return marked


def counted(count: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted_list(texts: Sequence[str], between: str = ", ") -> str:
    """Return the first few texts in quotation marks."""
    more = f"{between}..." if len(texts) > _MOST_LISTED else ""
    return between.join(map(quoted, texts[:_MOST_LISTED])) + more
