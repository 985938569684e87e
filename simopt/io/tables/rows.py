"""The rows of a text file or a workbook, however it was saved."""

import codecs
import csv
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Protocol

from simopt.errors import InputError
from simopt.io.tables.dittos import has_lone_quotes, with_dittos
from simopt.io.tables.sheets import open_sheets

Rows = Generator[list[str], None, None]

_SEPARATORS = ",\t;|"
_SHORT_BYTES = 1 << 20
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Grid(Protocol):
    """One way to see a file as rows of cells: with some separator, or one sheet of it."""

    @property
    def sheet(self) -> str | None:
        """Its name, if it is a sheet of a workbook."""

    @property
    def implies_decimal_point(self) -> bool:
        """Whether whatever writes such a file means a little over one by 1.234."""

    @property
    def counts_from_1904(self) -> bool:
        """Whether its serial dates do."""

    @property
    def has_lone_quotes(self) -> bool:
        """Whether it has quotation marks that are read as ditto marks."""

    def top(self, count: int) -> list[list[str]]:
        """Return the first rows, as far as they make sense."""

    def rows(self) -> Rows:
        """Yield every row, blank ones too."""

    def is_longer_than(self, rows: int) -> bool:
        """Whether it is known, without storing any, to have more rows than this."""


@contextmanager
def open_grids(path: Path, encoding: str | None, sheet: str | None) -> Iterator[Sequence[Grid]]:
    """Yield the ways to see a file. Its contents say what kind it is, not its name.

    Raises:
        InputError: if it cannot be read, or is neither text nor a workbook.
    """
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file.")
        with path.open("rb") as file:
            start = file.read(4096)
        if start.startswith(b"PK\x03\x04"):
            with open_sheets(path, sheet) as sheets:
                yield sheets
        else:
            encoding = _encoding(path, start, encoding)
            yield [_Text(path, encoding, separator) for separator in _SEPARATORS]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from error


def _encoding(path: Path, start: bytes, stated: str | None) -> str:
    if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"PAR1")):
        raise InputError(
            f"{path}: this is not text or an .xlsx workbook. Save it as CSV or .xlsx, "
            "without compression or a password."
        )
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if marked or stated:
        return marked or str(stated)
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return "utf-8"


@dataclass(frozen=True)
class _Text:
    path: Path
    encoding: str
    separator: str
    sheet: None = None
    counts_from_1904: bool = False

    @property
    def implies_decimal_point(self) -> bool:
        return self.separator == ","

    @cached_property
    def has_lone_quotes(self) -> bool:
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            try:
                return has_lone_quotes(file, self.separator)
            except (csv.Error, UnicodeError):
                return False

    def top(self, count: int) -> list[list[str]]:
        found: list[list[str]] = []
        with closing(self._read(strict=False)) as rows:
            try:
                found.extend(islice(rows, count))
            except InputError:
                return found
        return found

    def rows(self) -> Rows:
        # Strict, because a stray quotation mark would otherwise swallow the rows after it.
        return self._read(strict=True)

    def _read(self, strict: bool) -> Rows:
        # A code page is never guessed. Its letters only matter in the cells that get compared,
        # and those are checked for the replacement character.
        with self.path.open(encoding=self.encoding, errors="replace", newline="") as file:
            # The first rows are only looked at, which is not worth a search of a long file.
            is_short = self.path.stat().st_size < _SHORT_BYTES
            has_dittos = (strict or is_short) and self.has_lone_quotes
            lines = with_dittos(file, self.separator) if has_dittos else file
            reader = csv.reader(
                lines, delimiter=self.separator, skipinitialspace=True, strict=strict
            )
            done = 0
            try:
                for row in reader:
                    done += 1
                    yield row
            except (csv.Error, UnicodeError) as error:
                raise InputError(
                    f"{self.path}, row {done + 1}: this cannot be split into cells ({error}). "
                    "Look for a stray quotation mark."
                ) from None

    def is_longer_than(self, rows: int) -> bool:
        if self.path.stat().st_size <= rows:
            return False
        lines = 0
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            while lines <= rows and (block := file.read(1 << 20)):
                lines += block.count("\n")
        return lines > rows
