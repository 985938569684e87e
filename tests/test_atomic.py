import os
import stat

import pytest

from simopt import InputError
from simopt._atomic import atomic_path, write_text


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_written_through_and_stays_a_link(exists, tmp_path):
    (tmp_path / "shared").mkdir()
    real, link = tmp_path / "shared" / "rota.csv", tmp_path / "shifts.csv"
    if exists:
        real.write_text("old")
    link.symlink_to("shared/rota.csv")
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text()) == (True, "new")


def test_a_loop_of_links_is_refused(tmp_path):
    (link := tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="loop: cannot be written"):
        write_text(link, "new")
    assert link.is_symlink()


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_keeps_its_permissions_and_its_draft_is_no_more_public(mode, tmp_path):
    (path := tmp_path / "plan").write_text("old")
    path.chmod(mode)
    with atomic_path(path) as scratch:
        scratch.write_text("new")
        assert not scratch.stat().st_mode & 0o077 & ~mode
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(link, "new")
        assert reader.read() == "new"
    assert pipe.is_fifo()


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    (path := tmp_path / "plan").write_text("old")
    with pytest.raises(InputError, match="disk full"), atomic_path(path) as scratch:
        scratch.write_text("ne")
        raise OSError("disk full")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
