"""The base of every object that a study file can describe."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, Self, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_serializer

from simopt.errors import InputError, nearest_spelling
from simopt.limits import MAX_NUMBER

Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_NUMBER)]
Positive = Annotated[float, Field(strict=True, gt=0, le=MAX_NUMBER)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_NUMBER)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=MAX_NUMBER)]

# Marks a key that came after the first release: `Annotated[int | None, LATER] = None`. At its
# default it is left out of dumps and pickles, and so out of the fingerprints of stored work.
LATER = object()


def later(default: Any = None) -> Any:
    """Return a record's field that is left out of its JSON while it has this default."""
    return dataclasses.field(default=default, repr=False, metadata={LATER: True})


_FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())


# Named, so that a model's class is pickled without the context variable.
def _from_folder(path: Path) -> Path:
    return (_FOLDER.get() / path).absolute()


DataPath = Annotated[Path, AfterValidator(_from_folder)]


@contextmanager
def paths_relative_to(folder: Path) -> Iterator[None]:
    """Read each `DataPath` as a study file means it: from the file's own folder."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


class Settings(BaseModel):
    """Frozen, checked keyword arguments.

    Raises:
        InputError: naming the first key that is unknown, missing or out of range.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        known = type(self).model_fields
        for key in values:
            if key not in known:
                raise InputError(f'unknown key "{key}". {nearest_spelling(key, known)}')
            if values[key] is None and get_origin(known[key].annotation) is tuple:
                values[key] = ()
        try:
            super().__init__(**{key: _plain(value) for key, value in values.items()})
        except ValidationError as error:
            raise InputError(_describe(error.errors()[0])) from None

    @model_serializer(mode="wrap")
    def _without_later_defaults(self, dump: Callable[[Self], dict[str, Any]]) -> Any:
        unset = self._later_defaults()
        return {key: value for key, value in dump(self).items() if key not in unset}

    def __getstate__(self) -> dict[str, Any]:
        state, unset = super().__getstate__(), self._later_defaults()
        return state | {"__dict__": {k: v for k, v in vars(self).items() if k not in unset}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = type(self).model_fields.items()
        keys = {key: state["__dict__"].get(key, field.default) for key, field in fields}
        super().__setstate__(state | {"__dict__": keys | state["__dict__"]})

    def _later_defaults(self) -> list[str]:
        fields = type(self).model_fields.items()
        return [k for k, f in fields if LATER in f.metadata and getattr(self, k) == f.default]

    def replace(self, /, **changes: Any) -> Self:
        """Return a copy with some keys changed.

        A dotted key reaches inside, counting list entries from 1: `targets.1.share`.
        """
        values = {key: getattr(self, key) for key in self.model_fields_set}
        for key, value in changes.items():
            head, _, rest = key.partition(".")
            current = values.get(head, getattr(self, head, None))
            inside = rest and head in type(self).model_fields
            values[head] = _replaced(current, rest, value, key) if inside else value
        return type(self)(**values)


def _replaced(current: Any, path: str, value: Any, key: str) -> Any:
    if not path:
        return value
    if isinstance(current, Settings):
        return current.replace(**{path: value})
    head, _, rest = path.partition(".")
    if isinstance(current, Mapping):
        return {**current, head: _replaced(current.get(head), rest, value, key)}
    if isinstance(current, tuple | list):
        if not head.isdecimal() or not 1 <= int(head) <= len(current):
            raise InputError(
                f'{key}: "{head}" is not an entry. The list has {len(current)}, from 1.'
            )
        entries = list(current)
        entries[int(head) - 1] = _replaced(current[int(head) - 1], rest, value, key)
        return entries
    raise InputError(f'{key}: there is no table or list here to hold "{head}".')


def _plain(value: Any) -> Any:
    """Turn NumPy numbers and arrays into Python's own, which strict fields ask for."""
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _describe(error: Mapping[str, Any]) -> str:
    where = ".".join(str(part + 1) if isinstance(part, int) else part for part in error["loc"])
    if error["type"] == "value_error":
        what = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        what = "this key is required."
    else:
        given = error["input"]
        shown = f'"{given}"' if isinstance(given, str) else f"{given!r:.60}"
        rule = error["msg"].replace("Input should", "it should").replace("valid tuple", "list")
        what = f"{shown} is not allowed; {rule[0].lower()}{rule[1:]}."
    return f"{where}: {what}" if where else what
