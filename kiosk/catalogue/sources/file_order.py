"""The order in which a folder's files are read. It goes by their names, never by the clock."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from kiosk.catalogue.settings import SourceSettings
from kiosk.catalogue.sources.listing import matches

_YEAR, _MONTH, _DAY = r"(?P<y>20\d\d)", r"(?P<m>0[1-9]|1[0-2])", r"(?P<d>0[1-9]|[12]\d|3[01])"
_TIME = r"(?:[-_.T ]?(?P<t>(?:[01]\d|2[0-3])(?:[-_.:h]?[0-5]\d){1,2})(?!\d))?"
_DATES = (
    re.compile(rf"(?<!\d){_YEAR}[-_.]?{_MONTH}[-_.]?{_DAY}{_TIME}(?!\d)"),
    re.compile(rf"(?<!\d){_DAY}[-_.]?{_MONTH}[-_.]?{_YEAR}{_TIME}(?!\d)"),
)


class Role(IntEnum):
    """What a file holds, in the order in which one day's files are read."""

    FULL = 0
    UPDATE = 1
    DELETIONS = 2


@dataclass(frozen=True)
class FeedFile:
    """`day` is YYYYMMDD and `time` HHMMSS, from the name; each is empty if it is not there."""

    name: str
    role: Role
    day: str
    time: str


def describe(name: str, source: SourceSettings) -> FeedFile:
    role = Role.FULL if matches(name, source.full_files) else Role.UPDATE
    if matches(name, source.deletion_files):
        role = Role.DELETIONS
    for pattern in _DATES:
        if date := pattern.search(name):
            time = re.sub(r"\D", "", date["t"]).ljust(6, "0") if date["t"] else ""
            return FeedFile(name, role, date["y"] + date["m"] + date["d"], time)
    return FeedFile(name, role, "", "")


def arrange(
    names: Iterable[str], source: SourceSettings, loaded_day: str = ""
) -> tuple[list[FeedFile], list[FeedFile]]:
    """The files to read, in order, and those that a later full export has superseded.

    `loaded_day` is the day of a full export that was read before, and may be gone now.
    """
    files = sorted((describe(name, source) for name in names), key=_order)
    day = max([loaded_day, *(file.day for file in files if file.role is Role.FULL)])
    superseded = {file for file in files if file.day and file.day < day}
    return [f for f in files if f not in superseded], [f for f in files if f in superseded]


def _order(file: FeedFile) -> tuple[object, ...]:
    natural = re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name.lower())
    is_change = file.role is not Role.FULL
    undated_last = is_change and not file.day
    # A file with no time in its name covers its whole day.
    time = file.time or ("240000" if file.role is Role.DELETIONS else "")
    return is_change, undated_last, file.day, time, file.role, natural, file.name
