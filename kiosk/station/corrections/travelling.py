"""Corrections that travel with the catalogue, through a hub or on a stick.

Nobody is watching, and a file may be read many times. So nothing here counts as made now, and
rows for a library that this station does not serve are kept, to be passed on.
"""

import io
import os
import re
from contextlib import closing
from pathlib import Path

from kiosk.errors import EtiketError
from kiosk.spreadsheet import BadLine, read_table
from kiosk.station.corrections.store import Corrections
from kiosk.station.corrections.table import corrections_in, write_corrections

FILE_NAME = "corrections.csv"

# The headings that every export has had, as any spreadsheet saves them again.
_HEADINGS = re.compile(
    rb"(?im)^\W*kind\W+isbn\W+record\W+edition\W+title\W+author\W+profile\W+field\W+value\b"
)


def is_corrections_file(head: bytes) -> bool:
    """Whether a file that starts with these bytes is an export of corrections."""
    return bool(_HEADINGS.search(head[:4096].replace(b"\0", b"")))


def merge_file(data_dir: Path, data: bytes, name: str = FILE_NAME) -> tuple[int, list[BadLine]]:
    """Take what is newer. Returns how many corrections changed, and the lines that were refused."""
    items = list(corrections_in(read_table(data, name), None))
    with closing(Corrections(data_dir)) as corrections:
        merged = corrections.merge(item for item in items if not isinstance(item, BadLine))
    return len(merged.taken), [item for item in items if isinstance(item, BadLine)]


def write_file(data_dir: Path, path: Path) -> bool:
    """Write ours, whole or not at all. False if there are none, or the file already says so."""
    with closing(Corrections(data_dir)) as corrections:
        rows = corrections.all(removed=True)
    text = io.StringIO()
    write_corrections(text, rows)
    data, partial = text.getvalue().encode(), path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        is_as_long = path.is_file() and path.stat().st_size == len(data)
        if not rows or (is_as_long and path.read_bytes() == data):
            return False
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise EtiketError(
            f"Cannot write {path}: {error.strerror}. Check that it has room and is not read-only."
        ) from error
    return True
