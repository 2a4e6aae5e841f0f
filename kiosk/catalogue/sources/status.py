"""How each source did when it was last tried."""

import contextlib
import fcntl
import json
import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kiosk.catalogue.settings import INBOX, SourceSettings, by_name

STATUS_FILE = "sources.json"
_KEPT = {"last_attempt": float, "last_success": float, "records": int, "error": str}


@dataclass(frozen=True)
class SourceStatus:
    """One source, with no secret in it. Times are in seconds since 1970, or None for never.

    `records` is how many cached records came from it. `error` is empty if the last try went well.
    """

    name: str
    kind: str
    last_attempt: float | None = None
    last_success: float | None = None
    records: int = 0
    error: str = ""


def source_status(data_dir: Path, sources: Iterable[SourceSettings]) -> list[SourceStatus]:
    """The status of each source in the settings, and of the inbox once it has been used."""
    noted = _read(data_dir)
    kinds: dict[str, str] = {name: source.kind for name, source in by_name(sources).items()}
    if INBOX in noted:
        kinds[INBOX] = "folder"
    return [SourceStatus(name, kind, **noted.get(name, {})) for name, kind in kinds.items()]


def note_attempt(
    data_dir: Path, name: str, error: str, records: int | None = None, added: int = 0
) -> None:
    """Keep the outcome of a try, with the source's number of records or how many it added.

    On a full disk the note is lost, which must not stop the work.
    """
    with contextlib.suppress(OSError):
        data_dir.mkdir(parents=True, exist_ok=True)
        folder = os.open(data_dir, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            noted = _read(data_dir)
            entry = noted.setdefault(name, {})
            entry.update(last_attempt=time.time(), error=error)
            if not error:
                entry["last_success"] = entry["last_attempt"]
            entry["records"] = entry.get("records", 0) + added if records is None else records
            draft = data_dir / f"{STATUS_FILE}.part"
            draft.write_text(json.dumps(noted))
            draft.replace(data_dir / STATUS_FILE)
        finally:
            os.close(folder)


def _read(data_dir: Path) -> dict[str, dict[str, Any]]:
    try:
        return {
            name: {key: entry[key] for key in _KEPT if isinstance(entry.get(key), _KEPT[key])}
            for name, entry in json.loads((data_dir / STATUS_FILE).read_bytes()).items()
        }
    except (OSError, ValueError, AttributeError):
        return {}
