"""The folder that a result is saved in."""

import json
import logging
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from simopt._atomic import write_text
from simopt.errors import InputError
from simopt.io.results import RESULT_FILE, as_json
from simopt.report.csv_file import write_csv
from simopt.report.tables import answer_tables, frontier_table
from simopt.staffing.records import FrontierData, ResultData

_PAGE, _WORKBOOK = "report.html", "report.xlsx"
ANSWER_FILES = (
    RESULT_FILE,
    *(f"{name}.csv" for name in ("periods", "shifts", "plans", "targets")),
    _PAGE,
    _WORKBOOK,
)
FRONTIER_FILES = ("frontier.json", "frontier.csv", "frontier.html")
_OUR_JSON = b'{"format": '


def prepare_folder(folder: str | os.PathLike[str], files: Sequence[str]) -> Path:
    """Make a folder ready for some files, of which the first is JSON.

    An earlier result may be replaced, but not a file of the user's that has one of the names.

    Raises:
        InputError: if the files could not be written there.
    """
    path = Path(folder)
    try:
        os.makedirs(os.path.realpath(path), exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
        taken = [path / name for name in files if (path / name).exists()]
        earlier = _is_ours(path / files[0])
    except FileExistsError:
        raise InputError(f"{path}: this is a file. Name a folder to save in.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from error
    for file in taken:
        if not earlier or file.is_dir():
            raise InputError(
                f"{file}: this is not part of an earlier result, and saving would replace it. "
                "Name another folder."
            )
    return path


def save_answer(answer: ResultData, folder: str | os.PathLike[str]) -> bool:
    """Write every file of an answer, even an empty table, so that none is left from before.

    Returns:
        False if nothing was written, as the answer has no plan and the folder has one.
    """
    path = prepare_folder(folder, ANSWER_FILES)
    if answer.levels is None and _keeps_its_plan(path / RESULT_FILE, answer.message):
        return False
    # First, as everything else can be made again from it.
    write_text(path / RESULT_FILE, as_json(answer) + "\n")
    for table in answer_tables(answer):
        write_csv(table, path / f"{table.name}.csv")
    # Matplotlib and openpyxl take a second to import, and `prepare_folder` needs neither.
    from simopt.report.page import answer_page
    from simopt.report.workbook import write_workbook

    write_text(path / _PAGE, answer_page(answer))
    write_workbook(answer, path / _WORKBOOK)
    return True


def save_frontier(curve: FrontierData, folder: str | os.PathLike[str]) -> bool:
    """Write a frontier as JSON, as a table and as a page. Returns as `save_answer` does."""
    path = prepare_folder(folder, FRONTIER_FILES)
    record, table, page = (path / name for name in FRONTIER_FILES)
    has_plan = any(point.levels is not None for point in curve.points)
    # The largest budget's reason says the most.
    if not has_plan and _keeps_its_plan(record, curve.points[-1].message):
        return False
    write_text(record, as_json(curve) + "\n")
    write_csv(frontier_table(curve), table)
    from simopt.report.page import frontier_page

    write_text(page, frontier_page(curve))
    return True


def _keeps_its_plan(record: Path, reason: str) -> bool:
    """Return whether an earlier record may hold a plan, and if so tell the user that it stays."""
    try:
        earlier = json.loads(record.read_bytes())
        if all(each["levels"] is None for each in earlier.get("points", [earlier])):
            return False
    except FileNotFoundError:
        return False
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        pass  # The tables beside a damaged record may still hold its plan.
    note = f"Nothing was saved: {record.parent} keeps its earlier result, as this one has no plan."
    logging.getLogger("simopt").warning("%s %s", note, reason)
    return True


def _is_ours(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(len(_OUR_JSON)) == _OUR_JSON
