import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
lowest_versions = runpy.run_path(str(ROOT / "scripts" / "lowest_versions.py"))["lowest_versions"]
SETUP = "[options]\ninstall_requires =\n {}\n[options.extras_require]\ndask =\n dask[x]>=2025.1\n"


def test_each_requirement_is_pinned_to_its_floor(tmp_path):
    (setup := tmp_path / "setup.cfg").write_text(SETUP.format("one>=6.2,<7\n two>=3"))
    assert lowest_versions(setup) == ["one==6.2", "two==3", "dask[x]==2025.1"]


def test_a_requirement_with_no_floor_is_refused(tmp_path):
    (setup := tmp_path / "setup.cfg").write_text(SETUP.format("one<7"))
    with pytest.raises(SystemExit, match="one<7 states no lowest version"):
        lowest_versions(setup)
