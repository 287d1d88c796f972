"""Writing files so that they survive a power cut."""

import os
from pathlib import Path


def replace_whole(path: Path, data: bytes, draft: Path, mode: int) -> None:
    """After a crash the file is whole: the old one or the new one."""
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    sync(path.parent)


def sync(path: Path) -> None:
    """A file, or a folder's list of names."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
