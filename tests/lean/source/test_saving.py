import errno
import os

import pytest

from canonical_server.lean.errors import SetupError
from canonical_server.lean.source.saving import replace_file


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "A.lean").write_text("old")
    return path


def test_keeps_the_mode_and_a_symbolic_link(file):
    file.chmod(0o751)
    (link := file.with_name("link.lean")).symlink_to(file)
    replace_file(link, "old", "new")
    assert link.is_symlink()
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o751)


def test_refuses_a_file_that_changed(file):
    with pytest.raises(SetupError, match="changed"):
        replace_file(file, "older", "new")
    assert file.read_text() == "old"
    assert os.listdir(file.parent) == ["A.lean"]


def test_a_full_disk_leaves_the_file_whole(file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SetupError, match="No space"):
        replace_file(file, "old", "new")
    assert file.read_text() == "old"
    assert os.listdir(file.parent) == ["A.lean"]
