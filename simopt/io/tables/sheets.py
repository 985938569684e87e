"""The rows of a workbook's sheets."""

import datetime
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from simopt.errors import InputError, nearest_spelling
from simopt.io.tables.column import MERGED, TYPED, UNCOMPUTED

_MAX_BYTES = 2 << 30
_BLOCK_BYTES = 1 << 22
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*?\br="([A-Z]+)(\d+)"[^>]*|r="([A-Z]+)(\d+)"[^>]*)>\s*'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_HAS_FORMULA = re.compile(rb"[<:]f[ >]")


@contextmanager
def open_sheets(path: Path, wanted: str | None) -> Iterator[list["Sheet"]]:
    """Yield the sheet that is wanted, or else all that are visible."""
    import openpyxl

    # An open file, since openpyxl goes by the ending of a path.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _as_workbook(path):
            archive = zipfile.ZipFile(file)
            if sum(part.file_size for part in archive.infolist()) > _MAX_BYTES:
                raise InputError(f"{path}: it unpacks to more than 2 GB. Save it as CSV.")
            settings = (name for name in archive.namelist() if name.endswith("/workbook.xml"))
            is_stale = any(b'fullCalcOnLoad="1"' in archive.read(name) for name in settings)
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
            from_1904 = book.epoch.year == 1904
            yield [Sheet(path, each, each.title, from_1904, is_stale) for each in chosen]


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
class Sheet:
    """One sheet, as a grid of text.

    Attributes:
        is_stale: whether the program that wrote it left its formulas for Excel to compute.
    """

    path: Path
    cells: Any
    sheet: str
    counts_from_1904: bool
    is_stale: bool
    implies_decimal_point: bool = True
    has_lone_quotes: bool = False

    def top(self, count: int) -> list[list[str]]:
        with closing(self.rows()) as rows:
            return list(islice(rows, count))

    def rows(self) -> Generator[list[str], None, None]:
        formulas, merges = self._marks
        merged: dict[int, int] = {}
        with closing(self._read()) as rows:
            for number, row in enumerate(rows, 1):
                marks = {place: MERGED for place, last in merged.items() if number <= last}
                marks |= dict.fromkeys(formulas.get(number, ()), UNCOMPUTED)
                for place, mark in marks.items():
                    row.extend([""] * (place + 1 - len(row)))
                    row[place] = mark
                merged.update(merges.get(number, ()))
                yield row

    def is_longer_than(self, rows: int) -> bool:
        return False

    def _read(self) -> Generator[list[str], None, None]:
        with _as_workbook(self.path):
            self.cells.reset_dimensions()  # Some programs state the wrong size.
            for row in self.cells.iter_rows():
                yield list(map(self._text_of, row))

    @cached_property
    def _marks(self) -> tuple[dict[int, list[int]], dict[int, dict[int, int]]]:
        """By row: the columns of formulas without values, and the last row of each merge from it.

        openpyxl tells of neither unless it holds the whole sheet in memory.
        """
        from openpyxl.utils import column_index_from_string

        empty: dict[int, list[int]] = defaultdict(list)
        zero: dict[int, list[int]] = defaultdict(list)
        merges: dict[int, dict[int, int]] = defaultdict(dict)
        is_stale = self.is_stale
        with _as_workbook(self.path):
            for block in self._blocks():
                for letters, first, last in _MERGE.findall(block):
                    merges[int(first)][column_index_from_string(letters.decode()) - 1] = int(last)
                for found in _FORMULA.finditer(block) if _HAS_FORMULA.search(block) else ():
                    row, value = int(found[3] or found[5]), found[6]
                    place = column_index_from_string((found[2] or found[4]).decode()) - 1
                    if value == b"0":
                        zero[row].append(place)
                    elif value or b't="str"' in found[1]:
                        is_stale = False
                    else:
                        empty[row].append(place)
        # Some programs write a zero for every formula, where others write nothing.
        return (zero | empty if is_stale else empty), merges

    def _blocks(self) -> Iterator[bytes]:
        """Yield the sheet's XML in pieces that end with a row."""
        rest = b""
        with self.cells._get_source() as source:
            while block := source.read(_BLOCK_BYTES):
                whole, _, rest = (rest + block).rpartition(b"row>")
                yield whole
        yield rest

    def _text_of(self, cell: Any) -> str:
        value = cell.value
        # A time of 24 hours or more comes back as a date at the start of Excel's calendar.
        if isinstance(value, datetime.datetime):
            if value.year > (1904 if self.counts_from_1904 else 1900):
                return str(value).removesuffix(" 00:00:00")
            start = (1904, 1, 1) if self.counts_from_1904 else (1899, 12, 31)
            value -= datetime.datetime(*start)
        if not isinstance(value, datetime.time | datetime.timedelta):
            return "" if value is None else str(value)
        mark = "" if "s" in cell.number_format.partition(";")[0].lower() else TYPED
        if isinstance(value, datetime.time):
            return f"{value}{mark}"
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}{mark}"
