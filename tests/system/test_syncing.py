import errno
import os
import stat

import pytest

from sml_dashboard.system.files import write_text


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder.")
def test_a_save_ends_by_syncing_its_folder(tmp_path, monkeypatch):
    synced, path = [], tmp_path / "a.txt"
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, path.exists())))
    write_text(path, "text")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_folder_that_cannot_be_synced_does_not_fail_a_save(tmp_path, monkeypatch):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", files_only)
    write_text(tmp_path / "a.txt", "text")
    assert (tmp_path / "a.txt").read_text() == "text"
