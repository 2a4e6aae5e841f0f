"""Reading rows back as records, with a WINOB record and its Vlacc record as one title."""

import functools
import zlib
from collections.abc import Iterator
from typing import Any

from sqlite_utils import Database

from kiosk.catalogue.database import BadRow, CatalogueFile
from kiosk.catalogue.entries import State, record_of
from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord, subfield
from kiosk.catalogue.merging import merge
from kiosk.catalogue.winob import LOCAL_PREFIX

Row = tuple[Any, ...]

COLUMNS = "id, stamp, state, data, vlacc, crc"
_LIVE = f"state < {State.DELETED.value}"
_SLICE_ROWS = 4_000


def checked(row: Row) -> FlatRecord:
    """The record in a row of COLUMNS."""
    number, stamp, state, data, vlacc, crc = row
    if not (isinstance(data, bytes) and zlib.crc32(data) == crc):
        raise BadRow
    if not (isinstance(number, str) and isinstance(stamp, int) and isinstance(state, int)):
        raise BadRow
    return record_of(number, stamp, state, data, vlacc)


def titles_with(db: Database, code: int) -> list[FlatRecord]:
    """The titles that have this barcode, or once had it, in order of their numbers."""
    found = db.execute(
        f"""select {COLUMNS} from records where {_LIVE} and key in (
            select key from codes where code = :code
            union all select key from new_codes where code = :code
        )""",
        {"code": code},
    )
    # A Vlacc row is at hand already, which saves a trip through the large index of numbers.
    own = {row[4] or row[0]: row for row in found}
    titles = (title(db, number, None if row[4] else row) for number, row in own.items())
    return sorted(filter(None, titles), key=lambda record: record.first("001"))


def title(db: Database, number: str, row: Row | None = None) -> FlatRecord | None:
    """The record with this number, merged with each WINOB record that was copied from it."""
    select = f"select {COLUMNS} from records where {_LIVE} and"
    rows = [row] if row else db.execute(f"{select} id = ?", [number]).fetchall()
    rows += sorted(db.execute(f"{select} vlacc = ?", [number]), key=lambda local: str(local[0]))
    if not rows:
        return None
    records = [checked(row) for row in rows]
    record = functools.reduce(lambda merged, local: merge(local, merged), records)
    if len(records) == 1 and not rows[0][0].startswith(LOCAL_PREFIX):
        return record
    fields = ((tag, _completed(db, tag, field, number)) for tag, field in record if tag != "035")
    return FlatRecord.of(record.leader, fields)


def _completed(db: Database, tag: str, field: str, number: str) -> str:
    if tag == "001":
        return number
    if tag == "693" and field.count(SUBFIELD) == 1:  # WINOB has the code without its wording.
        return zizo_field(db, subfield(field, "9")) or field
    return field


def zizo_field(db: Database, code: str) -> str:
    """The last 693 seen with this code and its wording, or ""."""
    row = db.execute("select field from zizo where code = ?", [code.strip().upper()]).fetchone()
    return str(row[0]) if row else ""


def key_slices(file: CatalogueFile) -> Iterator[tuple[int, int]]:
    """First and last keys that together cover all rows, for long work in short transactions."""
    with file.reading() as db:
        (last,) = db.execute("select coalesce(max(rowid), 0) from records").fetchone()
    return ((first, first + _SLICE_ROWS - 1) for first in range(1, last + 1, _SLICE_ROWS))
