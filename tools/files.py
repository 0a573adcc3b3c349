"""Putting a run's files in their places, so that no earlier file is lost by accident."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def under(folder: Path) -> list[Path]:
    """Every file in a folder, at any depth."""
    return sorted(path for path in folder.rglob("*") if not path.is_dir())


def place(targets: dict[Path, Path]) -> None:
    """Copy each file beside its target, and only when all are there rename each over its target.

    A rename is one step and needs no room, but works only within a file system.
    """
    drafts = {
        target: target.with_name(f".{target.name}.{os.getpid()}") for target in targets.values()
    }
    try:
        for source, target in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise IsADirectoryError("it is a folder")
            shutil.copyfile(source, drafts[target])
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        cause = error.strerror or error
        raise SystemExit(
            f"Could not write {target}: {cause}. The earlier files are whole."
        ) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def deliver(targets: dict[Path, Path]) -> None:
    """Place files among a user's own: refuse a read-only target, and write through a link."""
    links = {}
    for source, target in targets.items():
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise SystemExit(f"Could not write {target}: it is read-only. Nothing was changed.")
        if target.is_symlink() or (target.is_file() and target.stat().st_nlink > 1):
            links[source] = target
    for source, target in links.items():
        shutil.copyfile(source, target)
    place({source: target for source, target in targets.items() if source not in links})


def remove_stale(folder: Path, written: Iterable[Path], record: Path) -> list[str]:
    """Remove what the last run wrote in a folder and this one did not, and name any other file.

    The `record` keeps the names from one run to the next. A file that is newer has been edited.
    """
    earlier = record.read_text("utf-8").splitlines() if record.exists() else []
    names, report = [path.name for path in written if path.parent == folder], []
    for path in sorted(folder.glob("[!.]*")):
        if path.is_file() and path.name not in names:
            if is_stale := path.name in earlier and path.stat().st_mtime <= record.stat().st_mtime:
                path.unlink()
            report.append(f"  {'Removed' if is_stale else 'Kept'} {path}: it is not from this run")
    record.write_text("\n".join(names), "utf-8")
    return report
