"""Placing a run's files: on another file system, on a full disk, and among a user's own."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from tools import files


@pytest.fixture
def targets(tmp_path):
    """Three new files, each with the place of an earlier one."""
    pairs = {tmp_path / "new" / name: tmp_path / "old" / name for name in ("a", "b", "deep/c")}
    for path in [*pairs, *pairs.values()]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(path.relative_to(tmp_path).parts[0])
    return pairs


def test_no_rename_leaves_its_folder_and_so_none_crosses_file_systems(targets, monkeypatch):
    def replace(path, target):
        if path.parent != target.parent:
            raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))
        os.replace(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    files.place(targets)
    assert [path.read_text() for path in targets.values()] == ["new"] * 3


@pytest.fixture
def full_disk(monkeypatch):
    def copyfile(source, target):
        target.write_text("ne")
        if source.name == "c":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(shutil, "copyfile", copyfile)


def test_a_full_disk_leaves_all_the_earlier_files_and_is_named(targets, tmp_path, full_disk):
    with pytest.raises(SystemExit, match="Could not write .*deep/c: No space left"):
        files.place(targets)
    assert [path.read_text() for path in files.under(tmp_path / "old")] == ["old"] * 3


def test_a_read_only_file_is_refused_before_any_other_is_replaced(targets):
    [*targets.values()][-1].chmod(0o444)
    with pytest.raises(SystemExit, match="Could not write .*deep/c: it is read-only"):
        files.deliver(targets)
    assert [path.read_text() for path in targets.values()] == ["old"] * 3


def test_so_is_a_link_into_a_folder_that_is_gone(targets, tmp_path):
    (tmp_path / "old/b").unlink()
    (tmp_path / "old/b").symlink_to(tmp_path / "gone/b")
    with pytest.raises(SystemExit, match="Could not write .*old/b: it is a broken link"):
        files.deliver(targets)
    assert (tmp_path / "old/a").read_text() == "old"


def linked(tmp_path, link):
    """Move an earlier file elsewhere, and leave a link to it."""
    original = (tmp_path / "old/b").rename(tmp_path / "in my paper")
    link(tmp_path / "old/b", original)
    return original


def test_a_symbolic_link_is_followed(targets, tmp_path):
    original = linked(tmp_path, Path.symlink_to)
    files.deliver(targets)
    assert (tmp_path / "old/b").readlink() == original
    assert [path.read_text() for path in targets.values()] == ["new"] * 3


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode(targets, tmp_path, mode):
    earlier = linked(tmp_path, Path.symlink_to), tmp_path / "old/a"
    for path in earlier:
        path.chmod(mode)
    files.deliver(targets)
    assert [(p.read_text(), p.stat().st_mode & 0o777) for p in earlier] == [("new", mode)] * 2


def test_a_hard_linked_backup_is_left_as_it_was(targets, tmp_path):
    backup = linked(tmp_path, Path.hardlink_to)
    files.deliver(targets)
    assert backup.read_text() == "old"
    assert [path.read_text() for path in targets.values()] == ["new"] * 3


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_a_full_disk_leaves_a_linked_file_whole(targets, tmp_path, full_disk, link):
    original = linked(tmp_path, link)
    with pytest.raises(SystemExit, match="The earlier files are whole"):
        files.deliver(targets)
    assert [path.read_text() for path in (original, *targets.values())] == ["old"] * 4


def test_a_link_to_anything_but_an_ordinary_file_is_refused(targets, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "old/b").unlink()
    (tmp_path / "old/b").symlink_to(pipe)
    with pytest.raises(SystemExit, match="pipe: it is no ordinary file"):
        files.deliver(targets)
    assert pipe.is_fifo() and (tmp_path / "old/a").read_text() == "old"


@pytest.mark.parametrize("damaged", [b"", b'{"b": 12', b"\0\0\0\0", b"\xff", b"null", b'["b"]'])
def test_a_record_that_cannot_be_read_counts_as_absent(targets, tmp_path, damaged):
    a, b, _ = targets.values()
    (record := tmp_path / "record.json").write_bytes(damaged)
    (line,) = files.remove_stale(a.parent, [a], record)
    assert line.startswith(f"  Kept {b}")
    files.remove_stale(a.parent, [], record)  # the new record holds
    assert b.exists() and not a.exists()
