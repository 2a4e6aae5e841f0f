"""A folder of full exports, updates and deletions. The inbox is one too.

The state holds `read` (each file's stamp when it was read), `bad` (why a file was of no use),
`parts` and `parts_left` (the files of the full export, and those still to read), `part_count` and
`day` (of the last accepted full export), `outdated` (undated changes from before it), `merged`
(the stamps of corrections files) and `listing` (all stamps, when nothing is left to do).
"""

import contextlib
import time
from pathlib import Path

from kiosk.catalogue.formats import BadInput
from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources import shelving
from kiosk.catalogue.sources.catching_up import catch_up
from kiosk.catalogue.sources.copying import is_open_for_writing
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.file_order import FeedFile, Role, arrange
from kiosk.catalogue.sources.listing import list_files, modified, stamp_of
from kiosk.catalogue.sources.problems import SourceError, WrongFormat
from kiosk.errors import EtiketError


def sync_folder(feed: Feed) -> None:
    """Read the files that are new or changed."""
    folder = Path(feed.source.path)
    listing = _list(folder)
    _forget_what_is_gone(feed, listing)
    feed.state["listing"] = {}
    corrections = _corrections_files(feed, folder, listing)
    stamps = {name: stamp for name, stamp in listing.items() if name not in corrections}
    files, superseded = arrange(stamps, feed.source, feed.state.get("day", ""))
    unread = [file.name for file in files if file.name not in feed.state["read"]]
    unread += [name for name in corrections if name not in feed.state["merged"]]
    feed.waiting_files += _being_copied(folder, unread, listing, feed.source.settle_seconds)
    for name in corrections:
        if name in unread and name not in feed.waiting_files:
            _merge(feed, folder, name, listing[name])
    parts = [file for file in files if file.role is Role.FULL]
    if any(part.name in feed.waiting_files for part in parts):
        return
    files = [file for file in files if file.name not in feed.waiting_files]

    part_stamps = {part.name: stamps[part.name] for part in parts}
    if not part_stamps.items() <= feed.state.get("parts", {}).items():
        catch_up(feed, folder, parts, superseded)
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
        feed.save(listing=listing)


def _corrections_files(feed: Feed, folder: Path, listing: dict[str, str]) -> list[str]:
    """They go by their content, so no name can make one a full export."""
    found = []
    for name in sorted(listing):
        # A file that was of no use may be one that an earlier Etiket did not know.
        is_new = name not in feed.state["read"] or name in feed.state["bad"]
        with contextlib.suppress(EtiketError):
            if name in feed.state["merged"] or (is_new and feed.holds_corrections(folder / name)):
                found.append(name)
    return found


def _merge(feed: Feed, folder: Path, name: str, stamp: str) -> None:
    try:
        feed.merge_corrections(folder / name, name)
    except EtiketError as error:
        feed.problems.append(str(error))
        if error.__cause__:
            return  # The file is fine, and can be merged when the disk or station.db is.
    feed.save(merged={**feed.state["merged"], name: stamp})


def _begin_full_load(feed: Feed, files: list[FeedFile], parts: dict[str, str]) -> None:
    """Everything is read again after a full export, but for old changes that would undo it."""
    written = min(map(modified, parts.values()))
    undated = {file.name for file in files if not file.day and file.role is not Role.FULL}
    outdated = {
        name: stamp
        for name, stamp in feed.state["read"].items()
        if name in undated and modified(stamp) < written
    }
    day = max(file.day for file in files if file.name in parts)
    feed.full_load.begin(
        # An export stays the same one when it is copied again, or when more of its parts come.
        witness=day or repr(min(parts.items())),
        unproven=len(parts) < feed.earlier.get("part_count", 0),
        parts=parts,
        parts_left=list(parts),
        outdated=outdated,
        read=dict(outdated),
        bad={},
    )


def _finish(feed: Feed, folder: Path, parts: list[FeedFile], superseded: list[FeedFile]) -> None:
    if feed.full_load.stage == "reading" and not feed.state["parts_left"]:
        feed.full_load.reach_end()
        feed.save()
    day = feed.state.get("day", "")
    useless = []
    if feed.full_load.finish():
        day = max([day, *(part.day for part in parts)])
        shelving.note_export(feed, day)
        feed.state["part_count"] = len(parts)
        if not feed.full_load.in_doubt:
            useless = [n for n, _ in feed.state["outdated"].items() & feed.state["read"].items()]
    if feed.name == INBOX:
        for name in useless:
            (folder / name).unlink(missing_ok=True)
        shelving.clear_superseded(feed, folder, superseded, day)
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
    for kind in ("read", "merged"):
        feed.state[kind] = dict(feed.state.get(kind, {}).items() & stamps.items())
    bad = feed.state.get("bad", {})
    feed.state["bad"] = {name: why for name, why in bad.items() if name in feed.state["read"]}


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
    except (BadInput, WrongFormat) as error:
        if isinstance(error.__cause__, OSError):
            raise  # It may be readable later, and the files after it must wait for it.
        problem = str(error)
    if stamp_of(path.stat()) != stamp:
        del feed.problems[reported:]
        return False
    feed.state["read"][file.name] = stamp
    if problem:
        feed.problems.append(problem)
        feed.state["bad"][file.name] = problem
    if file.name in feed.state.get("parts_left", ()):
        feed.state["parts_left"].remove(file.name)
        if problem:
            feed.full_load.fail()
        else:
            feed.full_load.add(counts)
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
    return [n for n in names if later.get(n) != stamps[n] or is_open_for_writing(folder / n)]
