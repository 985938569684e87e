"""Loading the function that `--process` names. Nothing else on the command line runs code."""

import importlib.util
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from simopt.errors import InputError, nearest_spelling


def load_process(text: str | None) -> dict[str, Callable[..., Any]]:
    """Return the study's key for `FILE.py:FUNCTION`, if that was given. The file is imported."""
    if text is None:
        return {}
    file, _, name = text.rpartition(":")
    path = Path(file).absolute()
    if path.suffix != ".py" or not name.isidentifier():
        raise InputError(
            f'--process "{text}": write it as FILE.py:FUNCTION, like clinic.py:clinic.'
        )
    if not path.is_file():
        raise InputError(f"--process: {file}: there is no such file.")
    # A name of its own, as the file may be called queue.py. The modules beside it come last.
    spec = importlib.util.spec_from_file_location(f"_simopt_process_{path.stem}", path)
    assert spec
    assert spec.loader
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    with redirect_stdout(sys.stderr):
        spec.loader.exec_module(module)
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        own = [k for k, each in functions.items() if getattr(each, "__module__", "") == spec.name]
        hint = nearest_spelling(name, own) if own else ""
        raise InputError(f'--process: {file} has no function "{name}". {hint}'.strip())
    return {"process": functions[name]}
