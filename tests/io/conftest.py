import openpyxl
import pytest

from simopt.models.custom import Custom


@pytest.fixture
def load(tmp_path):
    """Make a study of one made-up file. Keys other than the hours are those of its entry."""

    def load(kind, content, hours="09:00-14:00", **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}" / "data.csv"
        path.parent.mkdir()
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        start, end = hours.split("-")
        entry = {"kind": kind, "file": path, **keys}
        aside = {"keep_aside": 0} if keys.get("use") == "replay" else {}
        return Custom(demand=[entry], start=start, end=end, **aside)

    return load


@pytest.fixture
def drawn(load):
    """Return the seeded arrivals of a table of counts, which are alike only if its rates are."""

    def drawn(content, hours="09:00-14:00", **keys):
        model = load("counts", content, hours, durations=4, **keys)
        return model.sample(3).jobs.release.round(6).tolist()

    return drawn


@pytest.fixture
def replayed(load):
    """Return each day of a log as pairs: minutes after opening, and minutes of work."""

    def replayed(content, hours="09:00-14:00", **keys):
        days = load("log", content, hours, use="replay", **keys).sample()
        return [list(zip(d.release.round(4), d.duration.round(4), strict=True)) for d in days]

    return replayed
