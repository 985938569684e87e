"""Install the lowest version of every dependency that setup.cfg allows, and use simopt on them."""

import argparse
import configparser
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("simopt", "models", "scenarios")
_BUILD_FILES = ("setup.cfg", "pyproject.toml", "README.md", "LICENSE")


def lowest_versions(setup: Path) -> list[str]:
    """Return each requirement, and Dask, pinned to its floor. A floor must name a release."""
    config = configparser.ConfigParser()
    config.read(setup, encoding="utf-8")
    stated = config["options"]["install_requires"] + config["options.extras_require"]["dask"]
    pins = []
    for requirement in stated.split():
        name, _, limits = requirement.partition(">=")
        if not limits:
            sys.exit(f"{setup}: {requirement} states no lowest version. Add one with >=.")
        pins.append(f"{name}=={limits.partition(',')[0]}")
    return pins


def install(pins: list[str], scratch: Path) -> Path:
    """Make an environment that holds the pins and simopt, and return its interpreter."""
    venv.create(scratch / "venv", with_pip=True)
    python = scratch / "venv" / "bin" / "python"
    # A build leaves files beside its source, so it is given a copy.
    source = scratch / "source"
    for package in _PACKAGES:
        shutil.copytree(ROOT / package, source / package)
    for file in _BUILD_FILES:
        shutil.copy(ROOT / file, source)
    quietly = ["--quiet", "--no-compile", "--disable-pip-version-check"]
    command = [python, "-m", "pip", "install", *quietly, "--only-binary=:all:", source, *pins]
    subprocess.run(list(map(str, command)), check=True)
    return python


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    pins = lowest_versions(ROOT / "setup.cfg")
    print("Installing", *pins, flush=True)
    # The install compiles nothing ahead, so modules must be allowed to cache themselves.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            python = install(pins, Path(scratch))
            subprocess.run([python, ROOT / "scripts" / "tour.py"], cwd=scratch, check=True)
        except subprocess.CalledProcessError:
            sys.exit("simopt fails on its lowest versions. Raise a floor in setup.cfg.")
    print("simopt works on its lowest versions.")


if __name__ == "__main__":
    main()
