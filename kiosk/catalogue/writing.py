"""Storing a batch of entries, so that the newest copy of each record wins."""

import time
import zlib
from collections import Counter
from typing import Any, Literal

from sqlite_utils import Database

from kiosk.catalogue.database import CatalogueFile
from kiosk.catalogue.entries import Entry, State
from kiosk.catalogue.formats.record import subfield

Outcome = Literal["stored", "deleted", "skipped"]

_MOST_NEW_CODES = 200_000
_CODES_A_MOVE = 20_000
_ROW_BYTES = 150  # What a row and its index entries take beside the data, generously.
_STAMPS_A_DAY = 10**7
_FINDABLE, _NO_BARCODE, _DELETED, _DROPPED = State
# The places in a row.
_KEY, _ID, _STAMP, _STATE, _LOAD, _CHANGED, _VLACC, _CRC, _DATA = range(9)


def store(file: CatalogueFile, entries: list[Entry], source: str) -> Counter[Outcome]:
    """Write the entries in one transaction, on behalf of `source`."""
    with file.writing() as db:
        file.check_room(sum(len(entry.data) + _ROW_BYTES for entry in entries))
        batch = _Batch(db, entries, source)
        outcomes = Counter(map(batch.apply, entries))
        waiting = batch.write()
        _learn_zizo(db, batch.zizo)
    if waiting > _MOST_NEW_CODES:
        _move_new_codes(file)
    return outcomes


def current_load(db: Database, source: str) -> int:
    """The number that marks the records which `source` delivers from now on."""
    (load,) = db.execute("select max(id) from loads where source = ?", [source]).fetchone()
    return load or new_load(db, source)


def new_load(db: Database, source: str) -> int:
    return db.execute("insert into loads (source) values (?)", [source]).lastrowid or 0


def next_change(db: Database) -> int:
    """The time in milliseconds, but later than every earlier change even if the clock jumped."""
    db.execute("update totals set changed = max(changed + 1, ?)", [time.time_ns() // 10**6])
    return int(db.execute("select changed from totals").fetchone()[0])


class _Batch:
    def __init__(self, db: Database, entries: list[Entry], source: str) -> None:
        self.db = db
        self.load = current_load(db, source)
        self.now = next_change(db)
        (self.last_key,) = db.execute("select coalesce(max(key), 0) from records").fetchone()
        marks = ",".join("?" * len(entries))
        found = db.execute(
            "select key, id, stamp, state, load, changed, coalesce(vlacc, ''), crc, data "
            f"from records where id in ({marks})",
            [entry.id for entry in entries],
        )
        self.before: dict[str, tuple[Any, ...]] = {row[_ID]: row for row in found}
        self.rows = dict(self.before)
        self.codes: list[tuple[int, int]] = []
        self.zizo: list[str] = []

    def apply(self, entry: Entry) -> Outcome:
        number, stamp, _, state, data, codes, vlacc, zizo = entry
        changed, was_findable = self.now, False
        if (old := self.rows.get(number)) is None:
            key = self.last_key = self.last_key + 1
        elif _is_older(entry, old):
            self.rows[number] = (*old[:_LOAD], self.load, *old[_LOAD + 1 :])
            return "skipped"
        else:
            key, was_findable = old[_KEY], old[_STATE] == _FINDABLE
            # A return must look newer than the deletion to the stations that this one feeds.
            returns = old[_STATE] == _DELETED and state < _DELETED
            stamp = max(stamp, old[_STAMP] + (returns and old[_STAMP] > 0))
            if old[_STATE] == _DELETED and state == _DROPPED:
                state = _DELETED
            if (stamp, state, vlacc, data) == (old[_STAMP], old[_STATE], old[_VLACC], old[_DATA]):
                changed, codes = old[_CHANGED], {}
        self.zizo += zizo
        crc = zlib.crc32(data)
        self.rows[number] = (key, number, stamp, int(state), self.load, changed, vlacc, crc, data)
        # Codes that a record loses stay in the index: a look-up checks the record itself.
        for code in codes:
            self.codes.append((int(code), key))
        if state == _FINDABLE or vlacc:
            return "stored"
        return "deleted" if was_findable or state != _NO_BARCODE else "skipped"

    def write(self) -> int:
        """Returns how many codes now wait in new_codes."""
        rows, before, many = self.rows.values(), self.before, self.db.conn.executemany
        many(
            "insert into records values (?, ?, ?, ?, ?, ?, nullif(?, ''), ?, ?)",
            [row for row in rows if row[_ID] not in before],
        )
        many(
            "update records set (stamp, state, load, changed, vlacc, crc, data) = "
            "(?, ?, ?, ?, nullif(?, ''), ?, ?) where key = ?",
            [
                (*new[_STAMP:], new[_KEY])
                for n, old in before.items()
                if (new := self.rows[n]) != old
            ],
        )
        many("insert or ignore into new_codes values (?, ?)", sorted(self.codes))
        self.db.execute(
            "update totals set records = records + ?, new_codes = new_codes + ?",
            [_findable(self.rows) - _findable(before), len(self.codes)],
        )
        return int(self.db.execute("select new_codes from totals").fetchone()[0])


def _findable(rows: dict[str, tuple[Any, ...]]) -> int:
    return [row[_STATE] for row in rows.values()].count(_FINDABLE.value)


def _is_older(entry: Entry, old: tuple[Any, ...]) -> bool:
    """A copy with no date cannot be shown to be older, so it counts as news."""
    if not entry.stamp:
        return False
    if entry.rough:  # An OAI datestamp is in UTC or has no time, while 005 is local time.
        return bool(entry.stamp // _STAMPS_A_DAY < old[_STAMP] // _STAMPS_A_DAY)
    if old[_STATE] == _DELETED and entry.state < _DELETED:
        return bool(entry.stamp <= old[_STAMP])
    return bool(entry.stamp < old[_STAMP])


def _learn_zizo(db: Database, fields: list[str]) -> None:
    distinct = reversed(dict.fromkeys(reversed(fields)))  # Each in its last place.
    worded = (field for field in distinct if subfield(field, "y") or subfield(field, "x"))
    db.conn.executemany(
        "insert into zizo values (?, ?) on conflict (code) "
        "do update set field = excluded.field where field != excluded.field",
        [(code, field) for field in worded if (code := subfield(field, "9").upper())],
    )


def _move_new_codes(file: CatalogueFile) -> None:
    while True:
        file.let_others_write()
        with file.writing() as db:
            (last,) = db.execute(
                "select max(code) from (select code from new_codes order by code limit ?)",
                [_CODES_A_MOVE],
            ).fetchone()
            db.execute(
                "insert or ignore into codes select * from new_codes where code <= ?", [last]
            )
            if db.execute("delete from new_codes where code <= ?", [last]).rowcount < _CODES_A_MOVE:
                db.execute("update totals set new_codes = 0")
                return
