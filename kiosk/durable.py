"""Putting files in place so that a power cut leaves the old one or the new one."""

import os
from pathlib import Path


def replace_durably(finished: Path, target: Path) -> None:
    """Rename a file once its content is on disk, and put the new name on disk too."""
    flush(finished)
    finished.replace(target)
    flush(target.parent)


def write_durably(target: Path, text: str, mode: int = 0o644) -> None:
    """Write a text file whole, or not at all."""
    part = target.with_name(f".{target.name}.part")
    part.write_text(text, encoding="utf-8")
    part.chmod(mode)
    replace_durably(part, target)


def flush(path: Path) -> None:
    """Put a file's content, or a folder's names, on disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
