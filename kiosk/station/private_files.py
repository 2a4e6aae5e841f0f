"""Small JSON files in the data folder that only the station may read."""

import json
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any


def read_private(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def write_private(path: Path, content: dict[str, Any]) -> None:
    """Whole or not at all. Written by root, it still belongs to the folder's owner."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, part = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "w") as file:
            if os.geteuid() == 0:
                folder = path.parent.stat()
                os.fchown(descriptor, folder.st_uid, folder.st_gid)
            json.dump(content, file)
            file.flush()
            os.fsync(descriptor)
        Path(part).replace(path)
    finally:
        Path(part).unlink(missing_ok=True)
    names = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(names)
    finally:
        os.close(names)


@cache
def this_boot() -> str:
    """Stored with a monotonic deadline, which means nothing after a restart of the computer."""
    return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
