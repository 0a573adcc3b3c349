"""Putting a run's files in their places, so that a failure leaves the earlier ones whole."""

import os
import shutil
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
