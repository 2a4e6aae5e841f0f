"""Taking the catalogue files and the corrections from a USB stick, and nothing else."""

import itertools
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from kiosk.catalogue.formats import Damaged, read_records
from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.listing import list_files, stamp_of
from kiosk.durable import flush
from kiosk.errors import EtiketError
from kiosk.station.corrections.travelling import is_corrections_file, merge_file
from kiosk.textfile import MAX_BYTES

FOLDER = "etiket"
RESERVE_BYTES = 100_000_000  # a stick must never leave the print journal without room
_PROBED_RECORDS = _REPORTED_LINES = 20
_HEAD_BYTES = 4096


def take_files(stick: Path, data_dir: Path, report: Callable[[str], None]) -> bool:
    """Copy the catalogue files in the stick's folder to the inbox, which every sync reads.

    Exported corrections are merged with the station's own. `report` is told what became of each
    file. Returns whether any file is one of the two. Raises EtiketError when one that is could
    not be taken.
    """
    inbox = data_dir / INBOX
    try:
        inbox.mkdir(exist_ok=True)
        known, new, corrections = [], [], []
        for file in _files(stick):
            copy = inbox / file.name
            if _holds_corrections(file):
                corrections.append(file)
            elif copy.exists() and stamp_of(copy.stat()) == stamp_of(file.stat()):
                known.append(file)
                report(f"{file.name} was copied before.")
            elif reason := _why_not(file):
                report(f"Left on the stick: {reason}")
            else:
                new.append(file)
        if new:
            _make_room(inbox, new, keep={file.name for file in known})
            _copy(new, inbox)
            report(f"Copied {', '.join(file.name for file in new)}.")
        for file in corrections:
            _merge(file, data_dir, report)
    except OSError as error:
        raise EtiketError(
            f"Cannot copy from the stick: {error}. Plug it in again and wait for the signal."
        ) from error
    return bool(known or new or corrections)


def _files(stick: Path) -> list[Path]:
    folders = [
        path
        for path in stick.iterdir()
        if path.name.lower() == FOLDER and not path.is_symlink() and path.is_dir()
    ]
    files = (folder / name for folder in folders for name in sorted(list_files(folder)))
    # A link could name any file of the station itself.
    return [file for file in files if not file.is_symlink()]


def _holds_corrections(file: Path) -> bool:
    with file.open("rb") as opened:
        return is_corrections_file(opened.read(_HEAD_BYTES))


def _merge(file: Path, data_dir: Path, report: Callable[[str], None]) -> None:
    """At once, and not by way of the inbox, where the next stick's file would take its name."""
    with file.open("rb") as opened:
        changed, refused = merge_file(data_dir, opened.read(MAX_BYTES + 1), file.name)
    report(f"Merged {file.name}. Corrections changed: {changed}.")
    for line in refused[:_REPORTED_LINES]:
        report(f"{file.name}, line {line.line}: {line.reason}")
    if refused:
        raise EtiketError(f"Lines of {file.name} that were refused: {len(refused)}. Mend them.")


def _why_not(file: Path) -> str:
    try:
        for item in itertools.islice(read_records(file), _PROBED_RECORDS):
            if not isinstance(item, Damaged):
                return ""
    except EtiketError as error:
        return str(error)
    return f"{file} does not start with sound records. Export it again."


def _make_room(inbox: Path, files: list[Path], keep: set[str]) -> None:
    """If need be, delete the copies from earlier sticks, oldest first. Their records stay."""
    for unfinished in inbox.glob(".stick.*.part"):
        if not Path("/proc", unfinished.name.split(".")[2]).exists():
            unfinished.unlink(missing_ok=True)
    size = sum(file.stat().st_size for file in files)
    missing = size + RESERVE_BYTES - shutil.disk_usage(inbox).free
    earlier = {inbox / name: (inbox / name).stat() for name in list_files(inbox).keys() - keep}
    if (lacking := missing - sum(status.st_size for status in earlier.values())) > 0:
        raise EtiketError(
            f"The station's disk lacks {lacking // 1_000_000 + 1} MB for the stick's files. "
            "Free some room, or gzip the files."
        )
    for old in sorted(earlier, key=lambda path: earlier[path].st_mtime):
        if missing > 0:
            old.unlink(missing_ok=True)
            missing -= earlier[old].st_size


def _copy(files: list[Path], inbox: Path) -> None:
    """The files get their names together: some parts of a full export would pass for all of it."""
    drafts = {file: inbox / f".stick.{os.getpid()}.{n}.part" for n, file in enumerate(files)}
    try:
        for file, draft in drafts.items():
            changed = file.stat().st_mtime_ns
            shutil.copyfile(file, draft)
            os.utime(draft, ns=(changed, changed))
            flush(draft)
        for file, draft in drafts.items():
            draft.replace(inbox / file.name)
        flush(inbox)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
