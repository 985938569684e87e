"""Hashes of data and code that are the same in every process.

A pickle's bytes will not do: they name a function without its code, and they vary with the order
of sets and with which equal objects happen to be shared.
"""

import copyreg
import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from simopt.errors import InputError

_LIBRARIES = tuple({sysconfig.get_path(k) for k in ("stdlib", "platstdlib", "purelib", "platlib")})
_ATOMS = (type(None), bool, int, float, complex, str, bytes, range)


def fingerprint(thing: Any) -> str:
    """Return a hash of a value, or of a function with the code and the values that it uses.

    Installed libraries count by name alone, as does an object that cannot be copied.
    """
    try:
        return _Hasher().digest(thing)
    except RecursionError:
        raise InputError(
            "store: the simulation or its scenarios are nested too deeply to be identified. "
            "Give a version, and use seeds as scenarios."
        ) from None


class _Hasher:
    def __init__(self) -> None:
        # Each entry keeps its object alive, so that no other can take its id.
        self._seen: dict[int, tuple[Any, str]] = {}

    def digest(self, thing: Any) -> str:
        if type(thing) in _ATOMS:
            return hashlib.sha256(repr(thing).encode()).hexdigest()
        if id(thing) not in self._seen:
            self._seen[id(thing)] = (thing, "cycle")
            digest = hashlib.sha256(type(thing).__qualname__.encode())
            for part in self._parts(thing):
                digest.update(self.digest(part).encode())
            self._seen[id(thing)] = (thing, digest.hexdigest())
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> Iterator[Any]:
        if type(thing) in (list, tuple):
            yield from thing
        elif type(thing) is dict:
            yield from thing.items()
        elif isinstance(thing, set | frozenset):
            yield from sorted(map(self.digest, thing))
        elif isinstance(thing, np.ndarray):
            data = thing.tolist() if thing.dtype.hasobject else thing.tobytes()
            yield from (str(thing.dtype), thing.shape, data)
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, ModuleType):
            yield thing.__name__
        elif isinstance(thing, type | FunctionType):
            yield thing.__qualname__
            if not _is_installed(thing.__module__):
                yield from _class_parts(thing) if isinstance(thing, type) else _used_by(thing)
            elif isinstance(thing, FunctionType):
                yield getattr(thing, "__wrapped__", None)
        elif (wrapped := inspect.getattr_static(thing, "__wrapped__", None)) is not None:
            yield thing.__wrapped__ if isinstance(thing, staticmethod | classmethod) else wrapped
        else:
            yield from _state(thing)


def _is_installed(module: str | None) -> bool:
    name = module or ""
    path = getattr(sys.modules.get(name), "__file__", None) or ""
    return name in sys.builtin_module_names or (name != "__main__" and path.startswith(_LIBRARIES))


def _class_parts(kind: type) -> Iterator[Any]:
    yield kind.__bases__
    for name, value in vars(kind).items():
        is_method = isinstance(value, FunctionType | staticmethod | classmethod | property)
        if is_method or not name.startswith(("_abc", "__", "model_")):
            yield name, value


def _used_by(function: FunctionType) -> Iterator[Any]:
    """Yield a function's code, and what it reads. A name that it assigns is a mere tally."""
    code = function.__code__
    yield from (code, function.__defaults__, function.__kwdefaults__)
    steps = list(_instructions(code))
    outer = {s.argval for s in steps if s.opname == "LOAD_GLOBAL"} & set(function.__globals__)
    values = {name: function.__globals__[name] for name in outer}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:
            continue
    assigned = {s.argval for s in steps if s.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    attributes = sorted({s.argval for s in steps if s.opname in ("LOAD_ATTR", "LOAD_METHOD")})
    for name in sorted(set(values) - assigned):
        yield (value := values[name])
        if isinstance(value, ModuleType) and not _is_installed(value.__name__):
            yield [vars(value).get(attribute) for attribute in attributes]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _state(thing: Any) -> Iterator[Any]:
    """Yield what `copy` would rebuild an object from."""
    reducer = copyreg.dispatch_table.get(type(thing))
    try:
        recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # Objects refuse to be copied in all manner of ways.
        return
    yield type(thing)
    for part in [recipe] if isinstance(recipe, str) else recipe:
        yield list(part) if isinstance(part, Iterator) else part
