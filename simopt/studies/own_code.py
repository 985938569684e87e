"""A user's own model class: noticing when it changes, and sending it to workers."""

import hashlib
import io
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from simopt.parallel.packing import by_value, is_installed
from simopt.staffing import Model

# What Python and pydantic add to a class. Its keys' values are in the model's fingerprint.
_GENERATED = ("__", "_abc_", "model_config", "model_post_init")


def code_digest(kind: type) -> str:
    """Return a hash of a model class's own code, and of the user's functions and values it names.

    It follows the code and not the file, so the rest of a script may change, as may a notebook.
    simopt's classes count only by name, as its version stands for them.
    """
    own = _own_classes(kind)
    return _Describer({each.__module__ for each in own}).digest(own)


def packed(work: object, model: Model) -> bytes:
    """Pickle `work` with a model's own code, which a worker then need not have."""
    return by_value(work, [*_own_classes(type(model)), *model.own_code()])


def _own_classes(kind: type) -> list[type]:
    frames = ("simopt", "pydantic", "builtins", "abc", "typing")
    return [each for each in kind.__mro__ if each.__module__.partition(".")[0] not in frames]


class _Describer:
    """Hashes values by pickling them, with the user's code spelled out instead of named."""

    def __init__(self, own_modules: set[str]) -> None:
        self._own_modules = own_modules
        self._seen: set[int] = set()

    def digest(self, value: Any) -> str:
        written = io.BytesIO()
        pickler = _Pickler(written, self)
        try:
            pickler.dump(value)
        except Exception:  # A lock or an open file, say, which holds no input.
            return type(value).__qualname__
        return hashlib.sha256(written.getvalue()).hexdigest()

    def stand_in(self, value: Any) -> Any:
        """Return what to hash in place of a value, or None to hash the value."""
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, ModuleType | FunctionType | type):
            return self._code(value)
        # Static and class methods, and functions that are cached or compiled.
        wrapped = getattr(value, "__wrapped__", None)
        return [wrapped] if isinstance(wrapped, FunctionType) else None

    def _code(self, code: ModuleType | FunctionType | type) -> list[Any]:
        module = code.__name__ if isinstance(code, ModuleType) else code.__module__ or ""
        name = getattr(code, "__qualname__", module)
        if id(code) in self._seen or (module not in self._own_modules and is_installed(module)):
            return [name]
        self._seen.add(id(code))
        return [name, [(key, self.digest(part)) for key, part in _parts(code)]]


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, describer: _Describer) -> None:
        super().__init__(file, protocol=5)
        self._describer = describer
        self.fast = True  # No memo, so equal values hash alike whether or not they are shared.

    def persistent_id(self, value: Any) -> Any:
        return self._describer.stand_in(value)


def _parts(code: ModuleType | FunctionType | type) -> Iterator[tuple[str, Any]]:
    if isinstance(code, ModuleType):
        with suppress(OSError):
            yield "source", Path(getattr(code, "__file__", None) or "").read_bytes()
        yield from ((k, v) for k, v in vars(code).items() if not k.startswith("__"))
    elif isinstance(code, type):
        yield "bases", code.__bases__
        for key, member in vars(code).items():
            if isinstance(member, FunctionType) or not key.startswith(_GENERATED):
                yield key, member
        private = getattr(code, "__private_attributes__", {})
        yield from ((key, (each.default, each.default_factory)) for key, each in private.items())
    else:
        yield "code", code.__code__
        yield "defaults", (code.__defaults__, code.__kwdefaults__)
        for cell in code.__closure__ or ():
            with suppress(ValueError):  # The cell is empty.
                yield "cell", cell.cell_contents
        for name in sorted(_names(code.__code__) & code.__globals__.keys()):
            yield name, code.__globals__[name]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
