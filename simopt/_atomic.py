"""Writing a file so that a reader sees the old one or the new one, never a part."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from simopt.errors import InputError


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block ends without an error.

    A symbolic link is written through, and a file that is replaced keeps its permissions.

    Raises:
        InputError: if the file cannot be written.
    """
    try:
        old = _status(path)
        if old is None or stat.S_ISREG(old.st_mode):
            yield from _replacing(Path(os.path.realpath(path)), old)
        else:
            # A pipe or a device, such as /dev/null, has no contents to replace.
            yield Path(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _status(path: str | os.PathLike[str]) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def _replacing(target: Path, old: os.stat_result | None) -> Iterator[Path]:
    scratch = target.parent / f".{secrets.token_hex(6)}.part{target.suffix}"
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        if old:
            scratch.touch(mode=0o600)  # The old file may be private.
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if old:
            _copy_permissions(old, scratch)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _copy_permissions(old: os.stat_result, file: Path) -> None:
    """Copy what is allowed: only root may give a file away, and some disks keep no modes."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(file, -1, old.st_gid)
            os.chown(file, old.st_uid, -1)
    with suppress(OSError):
        file.chmod(stat.S_IMODE(old.st_mode))
