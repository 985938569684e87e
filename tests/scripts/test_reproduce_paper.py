import importlib
import shutil
from pathlib import Path

import pandas as pd
import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return importlib.import_module("reproduce_paper")


def test_a_tiny_size_refreshes_the_page(script, tmp_path, monkeypatch):
    tiny = type(script.SIZES["full"])(
        instances=2,
        scenarios=(1, 2),
        ablation_instances=1,
        ablation_queue_costs=(40,),
        ablation_flights=1,
        ablation_scenarios=2,
        ablation_seconds=0.1,
    )
    monkeypatch.setitem(script.SIZES, "quick", tiny)
    page = Path(shutil.copy(SCRIPTS.parent / "docs" / "paper.md", tmp_path))
    given = ["--out", tmp_path, "--page", page, "--data", tmp_path, "--only", "nursing", "ablation"]
    monkeypatch.setattr("sys.argv", ["reproduce_paper.py", *map(str, given)])
    script.main()

    text = page.read_text(encoding="utf-8")
    assert "On our made-up timetable" in text
    assert "| 2 | 2 of 2 |" in text
    # A plan is never better than the optimum, and is the optimum on its own sample.
    rows = (tmp_path / "cross-validation.md").read_text().splitlines()[2:4]
    (own, other), (another, own_too) = ([float(x) for x in row.split("|")[2:4]] for row in rows)
    assert own == own_too == 0 <= min(other, another)
    ablation = pd.read_csv(tmp_path / "ablation" / "runs.csv")
    assert len(ablation) == 16
    assert ablation["bound"].max() <= ablation["objective"].min() * (1 + 1e-6)
    assert {plot.name for plot in (tmp_path / "images").iterdir()} == {
        "paper-stability.png",
        "paper-profiles.png",
    }
