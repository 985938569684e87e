"""Reading TOML files, however they were saved."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from simopt.errors import InputError

FORMAT = 1
_MAX_BYTES = 10 << 20
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_toml(path: Path) -> dict[str, Any]:
    """Return a file's keys, less its `format`, which is checked. A file without one is format 1.

    Raises:
        InputError: naming the file, and the line where there is one.
    """
    data = read_capped(path, _MAX_BYTES, "a study file")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        keys = tomllib.loads(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML. {error}.") from None
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            f"{path}: format {version!r} is not one that this release reads ({FORMAT}). "
            "Upgrade simopt."
        )
    return keys


def read_capped(path: Path, most: int, what: str) -> bytes:
    """Return a file's bytes, or refuse it if it has more than `most`."""
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if len(data) > most:
        raise InputError(f"{path}: {what} may be at most {most >> 20} MB.")
    return data


def parse_value(text: str) -> Any:
    """Read a value from the command line: as TOML, as a bare list, or else as plain text."""
    if text.strip().lower() == "none":
        return None
    for spelling in (text, f"[{text}]") if text.strip() else ():
        try:
            return tomllib.loads(f"value = {spelling}")["value"]
        except (ValueError, RecursionError):
            continue
    return text
