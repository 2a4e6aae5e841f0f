"""Reading rows back as records, with a WINOB record and its Vlacc record as one title."""

import functools
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sqlite_utils import Database

from kiosk.catalogue import index
from kiosk.catalogue.database import BadRow, CatalogueFile
from kiosk.catalogue.entries import VERSION, State, record_of
from kiosk.catalogue.formats.record import SUBFIELD, FlatRecord, subfield
from kiosk.catalogue.merging import merge
from kiosk.catalogue.sameness import facts_of
from kiosk.catalogue.winob import LOCAL_PREFIX

Row = tuple[Any, ...]

COLUMNS = "id, stamp, state, data, vlacc, crc"
STORED = "id, stamp, state, data, coalesce(vlacc, ''), crc, key, load, changed, alias, version"
LIVE = f"state < {State.DELETED.value}"
_LIVE_STATES = (State.FINDABLE.value, State.NO_BARCODE.value)
_SLICE_ROWS = 4_000


class Stored(NamedTuple):
    """A row of STORED. schema.py explains the columns."""

    id: str
    stamp: int
    state: int
    data: bytes | bytearray
    vlacc: str
    crc: int
    key: int
    load: int
    changed: int
    alias: int
    version: int

    @property
    def is_live(self) -> bool:
        return self.state in _LIVE_STATES

    def record(self) -> FlatRecord:
        return checked(self[:6])


class Title(NamedTuple):
    """One record, or several merged. `key` is that of the first row."""

    record: FlatRecord
    key: int
    outdated: bool


def checked(row: Row) -> FlatRecord:
    """The record in a row of COLUMNS."""
    number, stamp, state, data, vlacc, crc = row
    if not (isinstance(data, bytes | bytearray) and zlib.crc32(data) == crc):
        raise BadRow
    if not (isinstance(number, str) and isinstance(stamp, int) and isinstance(state, int)):
        raise BadRow
    return record_of(number, stamp, state, bytes(data), vlacc)


def select(db: Database, condition: str, values: dict[str, Any]) -> list[Stored]:
    """The live rows that meet a condition."""
    found = db.execute(f"select {STORED} from records where {LIVE} and {condition}", values)
    return list(map(Stored._make, found))


def with_code(db: Database, code: str) -> list[Stored]:
    """The live rows that have this barcode, or once had it."""
    return select(db, f"key in ({index.KEYS})", {"code": index.code_term(code)})


def numbered(db: Database, number: str) -> list[Stored]:
    """The live rows with this 001; if there are none, those with other leading zeros."""
    found = select(db, f"key in ({index.KEYS})", {"code": index.number_term(number)})
    if db.execute("select to_upgrade from totals").fetchone()[0]:
        found += select(db, "id = :number", {"number": number})
    bare = index.unpadded(number)
    rows = {row.key: row for row in found if index.unpadded(str(row.id)) == bare}.values()
    return [row for row in rows if row.id == number] or list(rows)


def titles_numbered(db: Database, number: str) -> list[Title]:
    """The titles with this number. A WINOB record is found by its Vlacc number and by its own."""
    rows = numbered(db, number) + _linked_to(db, number)
    return titles_of(db, rows or numbered(db, LOCAL_PREFIX + number))


def titles_of(db: Database, rows: Iterable[Stored]) -> list[Title]:
    """The titles that these rows are part of, in order of their numbers."""
    titles = {each.key: each for each in (_title(db, row) for row in rows)}
    return sorted(titles.values(), key=lambda each: (each.record.first("001"), each.key))


def titles_with(db: Database, code: int) -> list[FlatRecord]:
    """The titles that have this barcode, or once had it, in order of their numbers."""
    return [each.record for each in titles_of(db, with_code(db, f"{code:013}"))]


def title(db: Database, number: str, row: Row | None = None) -> FlatRecord | None:
    """The record with this number, merged with each WINOB record that was copied from it.

    None if the number is that of several. A `row` of COLUMNS says which of those is meant.
    """
    meant = [each for each in numbered(db, number) if row and each.data == row[3]]
    titles = titles_of(db, meant) or titles_numbered(db, number)
    return titles[0].record if len(titles) == 1 else None


def _title(db: Database, row: Stored) -> Title:
    number = str(row.vlacc or row.id)
    local = _linked_to(db, number)
    if not local and not str(row.id).startswith(LOCAL_PREFIX):
        return Title(row.record(), row.key, row.version != VERSION)
    namesakes = numbered(db, number) if local else []
    originals = {each.key: _original(db, each, namesakes) for each in local}
    first = originals.get(row.key) if row.vlacc else row
    rows = [*filter(None, [first]), *(each for each in local if originals[each.key] == first)]
    rows = rows or [row]
    record = functools.reduce(lambda merged, own: merge(own, merged), map(Stored.record, rows))
    fields = ((tag, _completed(db, tag, field, number)) for tag, field in record if tag != "035")
    outdated = any(each.version != VERSION for each in rows)
    return Title(FlatRecord.of(record.leader, fields), rows[0].key, outdated)


def _linked_to(db: Database, number: str) -> list[Stored]:
    bare = index.unpadded(number)
    spellings = {"given": number, "bare": bare, "padded": bare.zfill(9)}
    rows = select(db, "vlacc in (:given, :bare, :padded)", spellings)
    return sorted(rows, key=lambda row: str(row.id))


def _original(db: Database, local: Stored, namesakes: list[Stored]) -> Stored | None:
    """The record that a WINOB record was copied from. Another catalogue may have its number too."""
    own, possible = facts_of(local.record()), []
    for row in namesakes:
        facts = facts_of(row.record())
        if own.codes.keys() & facts.codes.keys() or own.title == facts.title:
            return row
        if "vlacc" in facts.catalogue or not (facts.catalogue or was_looked_up(db, row)):
            possible.append(row)
    return possible[0] if len(possible) == 1 else None


def was_looked_up(db: Database, row: Stored) -> bool:
    """Whether the row's text is from a look-up, not from a feed or an import."""
    query = "select 1 from answers where source = (select source from loads where id = ?) limit 1"
    return bool(db.execute(query, [row.load]).fetchall())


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


def learn_zizo(db: Database, fields: list[str]) -> None:
    distinct = reversed(dict.fromkeys(reversed(fields)))  # Each in its last place.
    worded = (field for field in distinct if subfield(field, "y") or subfield(field, "x"))
    latest = {code: field for field in worded if (code := subfield(field, "9").upper())}
    db.conn.executemany(
        "insert into zizo values (?, ?) on conflict (code) "
        "do update set field = excluded.field where field != excluded.field",
        latest.items(),
    )


def key_slices(file: CatalogueFile) -> Iterator[tuple[int, int]]:
    """First and last keys that together cover all rows, for long work in short transactions."""
    with file.reading() as db:
        (last,) = db.execute("select coalesce(max(rowid), 0) from records").fetchone()
    return ((first, first + _SLICE_ROWS - 1) for first in range(1, last + 1, _SLICE_ROWS))
