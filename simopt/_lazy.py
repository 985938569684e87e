"""Package exports that are imported on first use, so that `simopt --help` starts at once."""

import ast
import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any


def lazy_exports(package: str) -> Callable[[str], Any]:
    """Return a module `__getattr__` that makes the imports which only type checkers have seen."""

    def find(name: str) -> Any:
        module = sys.modules[package]
        for node in (
            ast.walk(ast.parse(inspect.getsource(module))) if name in module.__all__ else ()
        ):
            if isinstance(node, ast.ImportFrom) and name in [each.name for each in node.names]:
                home = importlib.import_module(f"{'.' * node.level}{node.module}", package)
                setattr(module, name, getattr(home, name))
                return getattr(home, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
