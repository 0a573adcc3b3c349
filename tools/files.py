"""Putting a run's files in their places, so that no earlier file is lost by accident."""

import json
import os
import shutil
import zlib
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
            if target.exists() and not target.is_file():
                raise OSError("it is a folder" if target.is_dir() else "it is no ordinary file")
            shutil.copyfile(source, drafts[target])
            with suppress(OSError):  # there is no earlier file, or its file system has no modes
                shutil.copymode(target, drafts[target])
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
    """Place files among a user's own: refuse a read-only target, and follow a symbolic link."""
    for target in targets.values():
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise SystemExit(f"Could not write {target}: it is read-only. Nothing was changed.")
        if target.is_symlink() and not target.resolve().parent.is_dir():
            raise SystemExit(f"Could not write {target}: it is a broken link. Nothing was changed.")
    place({source: target.resolve() for source, target in targets.items()})


def remove_stale(folder: Path, written: Iterable[Path], record: Path) -> list[str]:
    """Remove what the last run wrote in a folder and this one did not, and name any other file.

    The `record` keeps each file's checksum from one run to the next, so an edited one stays.
    """
    try:
        earlier = dict(json.loads(record.read_bytes()))
    except (OSError, TypeError, ValueError):  # there is none, or it was cut short
        earlier = {}
    now, report = {path.name: _checksum(path) for path in written if path.parent == folder}, []
    for path in sorted(folder.glob("[!.]*")):
        if path.name in now or not path.is_file():
            continue
        if path.name in earlier and _checksum(path) == earlier[path.name]:
            path.unlink()
            report.append(f"  Removed {path}, which only an earlier run wrote")
        else:
            report.append(f"  Kept {path}, which is not from this run and may be yours")
    record.write_text(json.dumps(now))
    return report


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())
