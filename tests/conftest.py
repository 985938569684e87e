import gc
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from simopt.cli import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The published reference data, which lives beside the checkout and is never copied in."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def cases(shared_data):
    """Small studies with known answers, beside the reference data."""
    return shared_data.parent / "cases"


def pytest_collection_finish():
    # Spares each later garbage collection from walking every imported library.
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("SIMOPT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which SIMOPT_NO_SKIPS forbids: {report.longrepr}"
    return report


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch):
    """Run a command in this process, catching what C code prints too."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["simopt", *map(str, arguments)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code or 0, *capfd.readouterr())

    return run
