"""Which files in a folder may be catalogue files."""

import os
import stat
from fnmatch import fnmatchcase
from pathlib import Path

# Left by file managers, editors and unfinished transfers, or sent along with an export.
_JUNK = (
    *(".*", "~*", "*~", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "*.lnk", "*.bak"),
    *("*.part", "*.partial", "*.filepart", "*.crdownload", "*.download", "*.tmp", "*.temp"),
    *("readme*", "leesmij*", "*.md5", "*.sha1", "*.sha256", "*.sig", "*.asc", "*.log", "*.pdf"),
)


def matches(name: str, pattern: str) -> bool:
    """Whether a file name fits a pattern with * and ?, in upper or lower case."""
    return bool(pattern) and fnmatchcase(name.lower(), pattern.lower())


def is_junk(name: str) -> bool:
    return any(matches(name, pattern) for pattern in _JUNK)


def list_files(folder: Path, junk: tuple[str, ...] = _JUNK) -> dict[str, str]:
    """Each file's name, and a stamp that changes when the file does. Raises OSError."""
    files = {}
    with os.scandir(folder) as entries:
        for entry in entries:
            if any(matches(entry.name, pattern) for pattern in junk):
                continue
            try:
                status = entry.stat()
            except FileNotFoundError:
                continue
            if stat.S_ISREG(status.st_mode) and status.st_size:
                files[entry.name] = stamp_of(status)
    return files


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size}/{status.st_mtime_ns}"


def modified(stamp: str) -> int:
    """When the file was written, in nanoseconds by the clock of the computer that wrote it."""
    return int(stamp.partition("/")[2])
