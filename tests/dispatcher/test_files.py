"""Files reach the disk, and private ones are never open to others."""

import errno
import fcntl
import os
import stat

import pytest

from dispatcher.files import replace_file
from dispatcher.runtime.journal import Journal

F_FULLFSYNC = 51  # its number on macOS


@pytest.mark.parametrize(("supported", "expected"), [(True, "full"), (False, "fsync")])
def test_where_fsync_is_not_enough_a_full_one_is_asked_for(
    tmp_path, monkeypatch, supported, expected
):
    flushed = []

    def full(fd, command):
        if not (supported and command == F_FULLFSYNC):
            raise OSError(errno.ENOTSUP, "Operation not supported")
        flushed.append(("full", os.fstat(fd).st_ino))

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", F_FULLFSYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", full)
    monkeypatch.setattr(os, "fsync", lambda fd: flushed.append(("fsync", os.fstat(fd).st_ino)))
    journal = Journal.for_live(tmp_path / "day.jsonl")
    journal.append(b"{}\n")
    journal.close()
    replace_file(tmp_path / "sheet.csv", b"")
    paths = tmp_path, journal.path, tmp_path / "sheet.csv", tmp_path
    assert flushed == [(expected, path.stat().st_ino) for path in paths]


def test_a_replaced_file_keeps_its_mode_unless_it_is_to_be_private(tmp_path):
    (path := tmp_path / "file").touch()
    path.chmod(0o640)
    for private, mode in ((False, 0o640), (True, 0o600)):
        replace_file(path, b"new", private=private)
        assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (mode, b"new")
    assert list(tmp_path.iterdir()) == [path]
