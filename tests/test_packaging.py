import json
import os
import shutil
import site
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def unpacked_wheel(tmp_path_factory):
    """The wheel's contents, built from a copy so that the checkout is left alone."""
    work = tmp_path_factory.mktemp("wheel")
    junk = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "out")
    shutil.copytree(ROOT, work / "source", ignore=junk)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", work, "."]
    subprocess.run(build, cwd=work / "source", check=True, capture_output=True)
    with zipfile.ZipFile(next(work.glob("*.whl"))) as wheel:
        wheel.extractall(work / "site")
    return work / "site"


def test_wheel_holds_every_source_and_data_file_and_nothing_at_the_top(unpacked_wheel):
    homes = {"simopt": "simopt", "models": "simopt/models", "scenarios": "simopt/scenarios"}
    missing = [
        path
        for folder, home in homes.items()
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
        and not (unpacked_wheel / home / path.relative_to(ROOT / folder)).exists()
    ]
    assert missing == []
    assert [path.name for path in unpacked_wheel.iterdir() if not path.suffix] == ["simopt"]


def test_wheel_solves_outside_the_checkout_with_nowhere_to_cache(unpacked_wheel, tmp_path):
    # Permissions do not stop root, so files stand where the cache folders would have to be.
    for package in (unpacked_wheel / "simopt").rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    settings = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path / "home"),
        "PYTHONPATH": os.pathsep.join([str(unpacked_wheel), *site.getsitepackages()]),
    }
    # -S leaves out the editable install's finder.
    command = [
        sys.executable,
        "-S",
        "-m",
        "simopt",
        "solve",
        "airport",
        "--scenarios",
        "2",
        "--json",
    ]
    ran = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["status"] == "optimal"
    assert "Compiling" in ran.stderr


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "simopt", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pandas", "pydantic", "ortools", "matplotlib"}


def test_a_plain_solve_loads_nothing_that_only_other_commands_need():
    command = [sys.executable, "-X", "importtime", "-m", "simopt", "solve", "nursing-home-small"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in said.splitlines()}
    assert "numba" in imported
    assert not imported & {"scipy.optimize", "loky", "pandas", "matplotlib", "simopt.blackbox"}
