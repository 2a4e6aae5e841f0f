"""Corrections that travel with the catalogue, through a hub or on a stick.

Nobody is watching, and a file may be read many times. So nothing here counts as made now, and
rows for a library that this station does not serve are kept, to be passed on.
"""

import re
from contextlib import closing
from pathlib import Path

from kiosk.spreadsheet import BadLine, read_table
from kiosk.station.corrections.store import Corrections
from kiosk.station.corrections.table import corrections_in

FILE_NAME = "corrections.csv"

# The headings that every export has had, in any order, as any spreadsheet saves them again.
_HEADINGS = {b"kind", b"isbn", b"record", b"edition", b"title", b"author", b"field", b"value"}
_CELL = re.compile(rb"(?:^|[;,|\t])[^a-z;,|\t]*([a-z]+)[ \"]*(?=[;,|\t]|$)")


def is_corrections_file(head: bytes) -> bool:
    """Whether a file that starts with these bytes is an export of corrections."""
    lines = head[:4096].replace(b"\0", b"").lower().splitlines()
    rows = (set(_CELL.findall(line)) for line in lines)
    return any(cells >= _HEADINGS for cells in rows)


def merge_file(data_dir: Path, data: bytes, name: str = FILE_NAME) -> tuple[int, list[BadLine]]:
    """Take what is newer. Returns how many corrections changed, and the lines that were refused."""
    items = list(corrections_in(read_table(data, name), None))
    with closing(Corrections(data_dir)) as corrections:
        merged = corrections.merge(item for item in items if not isinstance(item, BadLine))
    return len(merged.taken), [item for item in items if isinstance(item, BadLine)]
