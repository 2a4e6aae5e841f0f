"""A folder of full exports, updates and deletions. The inbox is one too.

The state holds `read` (each file's stamp when it was read), `bad` (why a file was of no use),
`parts` and `parts_left` (the files of the full export, and those still to read), `outdated`
(undated changes from before it), `day` (of the last accepted full export) and `listing` (all
stamps, when nothing is left to do).
"""

import contextlib
import fcntl
import os
import signal
import time
from pathlib import Path

from kiosk.catalogue.formats import BadInput
from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.file_order import FeedFile, Role, arrange
from kiosk.catalogue.sources.listing import list_files, modified, stamp_of
from kiosk.catalogue.sources.problems import SourceError, WrongFormat


def sync_folder(feed: Feed) -> None:
    """Read the files that are new or changed."""
    folder = Path(feed.source.path)
    stamps = _list(folder)
    files, superseded = arrange(stamps, feed.source, feed.state.get("day", ""))
    _forget_what_is_gone(feed, stamps)
    feed.state["listing"] = {}
    unread = [file.name for file in files if file.name not in feed.state["read"]]
    feed.waiting_files += _being_copied(folder, unread, stamps, feed.source.settle_seconds)
    parts = [file for file in files if file.role is Role.FULL]
    if any(part.name in feed.waiting_files for part in parts):
        return
    files = [file for file in files if file.name not in feed.waiting_files]

    part_stamps = {part.name: stamps[part.name] for part in parts}
    if not part_stamps.items() <= feed.state.get("parts", {}).items():
        _begin_full_load(feed, files, part_stamps)
    _forget_later_days(feed, files)
    for file in files:
        if file.name not in feed.state["read"]:
            if not _read(feed, folder, file, stamps[file.name]):
                feed.waiting_files.append(file.name)
                return
        # Nobody can reach the inbox to take a bad file out, so there it is reported only once.
        elif file.name in feed.state["bad"] and feed.name != INBOX:
            feed.problems.append(feed.state["bad"][file.name])
    if not feed.waiting_files:
        _finish(feed, folder, parts, superseded)
        feed.save(listing=stamps)


def _begin_full_load(feed: Feed, files: list[FeedFile], parts: dict[str, str]) -> None:
    """Everything is read again after a full export, but for old changes that would undo it."""
    written = min(map(modified, parts.values()))
    undated = {file.name for file in files if not file.day and file.role is not Role.FULL}
    outdated = {
        name: stamp
        for name, stamp in feed.state["read"].items()
        if name in undated and modified(stamp) < written
    }
    feed.begin_full_load(
        parts=parts, parts_left=list(parts), outdated=outdated, read=dict(outdated), bad={}
    )


def _finish(feed: Feed, folder: Path, parts: list[FeedFile], superseded: list[FeedFile]) -> None:
    if feed.state.get("full_load") == "reading" and not feed.state["parts_left"]:
        feed.save(full_load="whole")
    day = feed.state.get("day", "")
    useless = []
    if feed.drop_what_is_gone():
        day = max([day, *(part.day for part in parts)])
        useless = [name for name, _ in feed.state["outdated"].items() & feed.state["read"].items()]
    if feed.name == INBOX:
        for name in (*useless, *(file.name for file in superseded if file.day < day)):
            (folder / name).unlink(missing_ok=True)
    feed.state["day"] = day


def _list(folder: Path) -> dict[str, str]:
    try:
        return list_files(folder)
    except OSError as error:
        raise SourceError(
            f"Cannot read the folder {folder}: {error.strerror}. "
            "Check the path, and that it is mounted and readable by this user."
        ) from error


def _forget_what_is_gone(feed: Feed, stamps: dict[str, str]) -> None:
    read = {
        name: old for name, old in feed.state.get("read", {}).items() if stamps.get(name) == old
    }
    bad = {name: why for name, why in feed.state.get("bad", {}).items() if name in read}
    feed.state.update(read=read, bad=bad)


def _forget_later_days(feed: Feed, files: list[FeedFile]) -> None:
    """When a day's file comes late, the days after it are read again, to keep them in order."""
    late = False
    for file in files:
        if file.day and late:
            feed.state["read"].pop(file.name, None)
        elif file.day:
            late = file.name not in feed.state["read"]


def _read(feed: Feed, folder: Path, file: FeedFile, stamp: str) -> bool:
    """Import one file, and note that it is done. False if it changed meanwhile."""
    path = folder / file.name
    reported = len(feed.problems)
    try:
        counts = feed.read(path, file.name, deletions=file.role is Role.DELETIONS)
        problem = "" if counts.whole else f"{file.name} is cut off. Copy it again."
        sound = not counts.rejected
    except (BadInput, WrongFormat) as error:
        if isinstance(error.__cause__, OSError):
            raise  # It may be readable later, and the files after it must wait for it.
        problem, sound = str(error), False
    if stamp_of(path.stat()) != stamp:
        del feed.problems[reported:]
        return False
    feed.state["read"][file.name] = stamp
    if problem:
        feed.problems.append(problem)
        feed.state["bad"][file.name] = problem
    if file.name in feed.state.get("parts_left", ()):
        feed.state["parts_left"].remove(file.name)
        if not sound and feed.state["full_load"] == "reading":
            feed.state["full_load"] = "damaged"
    if feed.counts.stored or feed.counts.deleted:
        feed.catalogue.mark_updated()
    feed.save()
    return True


def _being_copied(
    folder: Path, names: list[str], stamps: dict[str, str], seconds: float
) -> list[str]:
    """Those of the files that change within that time, or that a program has open for writing."""
    if names:
        time.sleep(seconds)
    later = _list(folder) if names else stamps
    return [n for n in names if later.get(n) != stamps[n] or _is_open_for_writing(folder / n)]


def _is_open_for_writing(path: Path) -> bool:
    """Linux grants no read lease on such a file. It tells only the owner, and on local disks."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        # The signal that a lease sends by default would end this process.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return _grants_leases(path)
    return False


def _grants_leases(path: Path) -> bool:
    """Network file systems refuse a lease in the same way when nobody is writing."""
    device = path.stat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if mount.split()[2] == wanted:
            return not mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True
