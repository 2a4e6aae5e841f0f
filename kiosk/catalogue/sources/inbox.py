"""Handing a file to the inbox, as a stick does."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import IO

from anyascii import anyascii

from kiosk.catalogue.formats import BadInput, Input
from kiosk.catalogue.settings import INBOX, SourceSettings
from kiosk.catalogue.sources.file_order import Role, describe
from kiosk.catalogue.sources.listing import is_junk, list_files
from kiosk.messages import Message
from kiosk.textfile import UnusableFile

MAX_BYTES = 20_000_000_000
# Left free for the print journal.
SPARE_BYTES = 100_000_000

_MAX_NAME = 100


def inbox_source(data_dir: Path) -> SourceSettings:
    return SourceSettings("folder", path=str(data_dir.absolute() / INBOX), settle_seconds=0)


def deliver(
    data_dir: Path,
    name: str,
    chunks: Iterable[bytes] | Path,
    full: bool | None = None,
    max_bytes: int = MAX_BYTES,
) -> Path:
    """Write a catalogue or corrections file to the inbox, whole or not at all.

    A Path is linked if it can be, and is left in place.
    `full` says whether it holds the whole catalogue; None leaves that to its name.
    Raises UnusableFile.
    """
    folder = data_dir / INBOX
    folder.mkdir(parents=True, exist_ok=True)
    name = _safe(name)
    handle, draft = tempfile.mkstemp(dir=folder, prefix=".upload-", suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            if not (isinstance(chunks, Path) and _link(chunks, Path(draft), max_bytes)):
                room = shutil.disk_usage(folder).free - SPARE_BYTES
                _copy(_pieces(chunks), file, name, max_bytes, room)
        Path(draft).chmod(0o644)
        is_catalogue = _is_catalogue(Path(draft))
        if not is_catalogue and not (name.lower().endswith(".csv") and Path(draft).stat().st_size):
            raise UnusableFile(Message("upload_not_catalogue", name=name))
        return Path(draft).replace(
            folder / (_placed(data_dir, name, full) if is_catalogue else name)
        )
    finally:
        Path(draft).unlink(missing_ok=True)


def _link(file: Path, draft: Path, max_bytes: int) -> bool:
    """Spares the SD card a second copy."""
    spare = draft.with_suffix(".link")
    with contextlib.suppress(OSError), file.open("rb") as opened:
        if file.stat().st_size <= max_bytes:
            os.fsync(opened.fileno())
            spare.hardlink_to(file)
            spare.replace(draft)
            return True
    return False


def _pieces(content: Iterable[bytes] | Path) -> Iterator[bytes]:
    if isinstance(content, Path):
        with content.open("rb") as file:
            yield from iter(lambda: file.read(2**20), b"")
    else:
        yield from content


def _copy(chunks: Iterable[bytes], file: IO[bytes], name: str, max_bytes: int, room: int) -> None:
    for chunk in chunks:
        if file.tell() + len(chunk) > max_bytes:
            raise UnusableFile(Message("file_too_large", name=name, limit=max_bytes // 1_000_000))
        if file.tell() + len(chunk) > room:
            raise UnusableFile(Message("upload_no_room", name=name))
        file.write(chunk)
    file.flush()
    os.fsync(file.fileno())


def _safe(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9._-]+", "-", anyascii(re.split(r"[/\\]", name)[-1]))
    name = name[-_MAX_NAME:].strip(".-") or "upload"
    return f"upload-{name}.dat" if is_junk(name) else name


def _is_catalogue(path: Path) -> bool:
    with contextlib.suppress(BadInput):
        return next(iter(Input(path)), None) is not None
    return False


def _placed(data_dir: Path, name: str, full: bool | None) -> str:
    """A name that gives the file its role, and that makes an undated export the latest one.

    Under its own name, that would overwrite the last good export or count as a part of it.
    """
    source = inbox_source(data_dir)
    if full is False:
        return re.sub("full", "part", name, flags=re.IGNORECASE)
    if full and describe(name, source).role is not Role.FULL:
        name = f"full-{name}"
    file = describe(name, source)
    if file.role is not Role.FULL or file.day:
        return name
    others = [describe(other, source) for other in list_files(data_dir / INBOX)]
    day = max(date.today(), date(2000, 1, 1))
    while any(other.role is Role.FULL and other.day >= f"{day:%Y%m%d}" for other in others):
        day += timedelta(days=1)
    return f"{day:%Y%m%d}-{name}"
