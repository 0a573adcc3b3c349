"""Placing a run's files: on another file system, and on a disk that fills up."""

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


def test_a_full_disk_leaves_all_the_earlier_files_and_is_named(targets, tmp_path, monkeypatch):
    def copyfile(source, target):
        target.write_text("ne")
        if source.name == "c":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(shutil, "copyfile", copyfile)
    with pytest.raises(SystemExit, match="Could not write .*deep/c: No space left"):
        files.place(targets)
    assert [path.read_text() for path in files.under(tmp_path / "old")] == ["old"] * 3
