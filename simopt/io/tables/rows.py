"""The rows of a text file or a workbook, however it was saved."""

import codecs
import csv
import datetime
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from simopt.errors import InputError, nearest_spelling

Rows = Generator[list[str], None, None]

_SEPARATORS = ",\t;|"
_MAX_WORKBOOK_BYTES = 2 << 30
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

    def top(self, count: int) -> list[list[str]]:
        """Return the first rows, as far as they make sense."""

    def rows(self) -> Rows:
        """Yield every row, blank ones too."""

    def is_longer_than(self, rows: int) -> bool:
        """Whether it is known, without storing any, to have more rows than this."""


@contextmanager
def open_grids(path: Path, encoding: str | None, sheet: str | None) -> Iterator[list[Grid]]:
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
            with _sheets(path, sheet) as sheets:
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

    @property
    def implies_decimal_point(self) -> bool:
        return self.separator == ","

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
            reader = csv.reader(
                file, delimiter=self.separator, skipinitialspace=True, strict=strict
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


@contextmanager
def _sheets(path: Path, wanted: str | None) -> Iterator[list[Grid]]:
    import openpyxl

    # An open file, since openpyxl goes by the ending of a path.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _as_workbook(path):
            size = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
            if size > _MAX_WORKBOOK_BYTES:
                raise InputError(f"{path}: it unpacks to more than 2 GB. Save it as CSV.")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = {each.title.strip().casefold(): each for each in book.worksheets}
            if wanted is None:
                chosen = [each for each in sheets.values() if each.sheet_state == "visible"]
            elif (name := wanted.strip().casefold()) in sheets:
                chosen = [sheets[name]]
            else:
                hint = nearest_spelling(wanted, sheets)
                raise InputError(f'{path}: there is no sheet "{wanted}". {hint}')
            yield [_Sheet(path, each, each.title) for each in chosen]


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in whichever parser meets the damage.
        raise InputError(
            f"{path}: this cannot be read as an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


@dataclass(frozen=True)
class _Sheet:
    path: Path
    cells: Any
    sheet: str
    implies_decimal_point: bool = True

    def top(self, count: int) -> list[list[str]]:
        with closing(self.rows()) as rows:
            return list(islice(rows, count))

    def rows(self) -> Rows:
        with _as_workbook(self.path):
            self.cells.reset_dimensions()  # Some programs state the wrong size.
            for row in self.cells.iter_rows(values_only=True):
                yield [_text_of(value) for value in row]

    def is_longer_than(self, rows: int) -> bool:
        return False


def _text_of(value: object) -> str:
    # A time of 24 hours or more comes back as a date at the start of Excel's calendar.
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
