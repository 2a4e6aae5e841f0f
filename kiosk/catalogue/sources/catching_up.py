"""Files that were never read before a later export came. That may be cut, and lack their news."""

import contextlib
from collections import Counter
from pathlib import Path

from kiosk.catalogue.formats import BadInput, Damaged, Input
from kiosk.catalogue.settings import INBOX
from kiosk.catalogue.sources.feed import Feed
from kiosk.catalogue.sources.file_order import FeedFile, Role, describe
from kiosk.catalogue.sources.problems import WrongFormat

# gzip, zip and XML show it when they are cut.
_MARK_THEIR_END = (b"\x1f\x8b", b"PK", b"<")


def catch_up(feed: Feed, folder: Path, parts: list[FeedFile], superseded: list[FeedFile]) -> None:
    """Read them in order, ahead of an export that cannot prove that it is whole."""
    is_first = not feed.earlier.get("parts")
    missed = sorted(superseded if is_first else _unread(feed, superseded), key=lambda f: f.day)
    if not missed:
        return
    paths = [folder / part.name for part in parts]
    if all(map(_marks_its_end, paths)):
        if not any(map(_is_cut, paths)):
            return
    elif is_first and feed.name != INBOX and not _has_shrunk(folder, parts, missed):
        # A folder may hold years of exports. The inbox has only kept what is still of use.
        return
    start = _largest_export(folder, missed)[0] if is_first and feed.name != INBOX else ""
    for file in missed:
        if file.day >= start:
            with contextlib.suppress(BadInput, WrongFormat):
                feed.read(folder / file.name, file.name, deletions=file.role is Role.DELETIONS)


def _unread(feed: Feed, superseded: list[FeedFile]) -> list[FeedFile]:
    since = max(describe(name, feed.source).day for name in feed.earlier["parts"])
    read = feed.earlier.get("read", {})
    return [file for file in superseded if file.day >= since and file.name not in read]


def _has_shrunk(folder: Path, parts: list[FeedFile], older: list[FeedFile]) -> bool:
    return _largest_export(folder, older)[1] > sum(_size(folder, part) for part in parts)


def _largest_export(folder: Path, files: list[FeedFile]) -> tuple[str, int]:
    """Its day and size; of equals, the latest."""
    sizes: Counter[str] = Counter()
    for file in reversed(files):
        if file.role is Role.FULL:
            sizes[file.day] += _size(folder, file)
    return sizes.most_common(1)[0] if sizes else ("", 0)


def _size(folder: Path, file: FeedFile) -> int:
    return (folder / file.name).stat().st_size


def _marks_its_end(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2).startswith(_MARK_THEIR_END)


def _is_cut(path: Path) -> bool:
    try:
        return any(isinstance(item, Damaged) and item.cut_off for item in Input(path))
    except BadInput:
        return True
