"""Pickling work together with the user's code, which a worker then need not have."""

import io
import marshal
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache, partial
from types import CodeType
from typing import Any

import cloudpickle

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CACHED: Any = type(cache(len))


def by_value(work: object, code: Iterable[object] = ()) -> bytes:
    """Pickle `work` with the modules of some classes or functions, unless they are installed."""
    inner = (each.func if isinstance(each, partial) else each for each in code)
    named = {getattr(each, "__module__", None) or "builtins" for each in inner}
    modules = {name for name in named & sys.modules.keys() if not is_installed(name)}
    with ExitStack() as stack:
        for name in modules - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        written = io.BytesIO()
        _Packer(written).dump(work)
        return written.getvalue()


class _Packer(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file, which a traceback needs.
            return marshal.loads, (marshal.dumps(value),)
        # cloudpickle sends a cached function by name, which a worker cannot find in a script.
        if isinstance(value, _CACHED) and not _is_importable(value):
            return cache, (value.__wrapped__,)
        return super().reducer_override(value)


def _is_importable(function: Any) -> bool:
    named = getattr(sys.modules.get(function.__module__), function.__qualname__, None)
    return named is function and is_installed(function.__module__)


def is_installed(module: str) -> bool:
    """Whether a module is simopt's, Python's or a library's."""
    package = module.partition(".")[0]
    if package == "simopt" or package in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module != "__main__" and file.startswith(_INSTALLED)
