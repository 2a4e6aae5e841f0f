"""Which source holds which rows. A row stays for as long as a source still offers it.

A mark in each row would rewrite the whole cache at each full load. So a set of rows is one
number with a bit for each key. A batch only appends its keys to `deliveries`, and those are
folded into the sets now and then.
"""

import json
import sys
import zlib
from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from enum import IntEnum

from sqlite_utils import Database

from kiosk.catalogue.database import BadRow

# The source of an import by hand. It holds a row only until a feed delivers that too.
HAND = ""

_MOST_DELIVERIES = 500
_MOST_DELIVERED_KEYS = 250_000
_SETS = ("held", "unseen", "lacked")


class KeySet:
    """Keys at a bit each, where a set of millions would take hundreds of megabytes."""

    def __init__(self) -> None:
        self._bits = bytearray()

    def __contains__(self, key: object) -> bool:
        if not isinstance(key, int) or key >> 3 >= len(self._bits):
            return False
        return bool(self._bits[key >> 3] >> (key & 7) & 1)

    def add(self, key: int) -> None:
        if key >> 3 >= len(self._bits):
            self._bits += bytes((key >> 3) + 4096 - len(self._bits))
        self._bits[key >> 3] |= 1 << (key & 7)


class Role(IntEnum):
    """What a source has shown itself to be. The numbers are stored."""

    # It has sent only changes, which may be to records that came from elsewhere.
    UPDATES = 0
    # It has had a full load, so what it never delivered is no business of its own.
    COMPLETE = 1
    LOOK_UP = 2


@dataclass
class Holder:
    """One source's rows: all the live ones, and those that the current full load has not had.

    `lacked` are those that the last finished load left out but could not drop. That load had
    the number `load` and the name `witness`, lacked `lacked_count`, and reached the key `top`.
    A `retired` source is no longer in the settings.
    """

    role: Role = Role.UPDATES
    retired: bool = False
    held: int = 0
    unseen: int = 0
    lacked: int = 0
    lacked_count: int = 0
    top: int = 0
    load: int = 0
    witness: str = ""

    def release(self, rows: int) -> None:
        self.held &= ~rows
        self.unseen &= ~rows
        self.lacked &= ~rows


class Holdings:
    """Every holder as of now. Change them, and `save` them in the same transaction."""

    def __init__(self, db: Database) -> None:
        self._db = db
        try:
            found = db.execute("select source, holder from holders")
            self._saved = {source: _unpacked(data) for source, data in found}
            self.by_source = {source: replace(each) for source, each in self._saved.items()}
            self._replay()
        except (zlib.error, TypeError, ValueError) as error:
            raise BadRow from error

    def __getitem__(self, source: str) -> Holder:
        return self.by_source.setdefault(source, Holder())

    def _replay(self) -> None:
        source, keys = HAND, array("I")
        for name, data in self._db.execute("select source, keys from deliveries order by id"):
            if name != source and keys:
                self.deliver(source, as_set(keys))
                del keys[:]
            source = name
            keys += _little_endian(array("I", zlib.decompress(data)))
        if keys:
            self.deliver(source, as_set(keys))

    def deliver(self, source: str, rows: int) -> None:
        holder = self[source]
        if source != HAND and holder.role != Role.LOOK_UP:
            self[HAND].release(rows)
        holder.release(rows)
        holder.held |= rows

    def sources_of(self, key: int) -> set[str]:
        bit = 1 << key
        return {source for source, holder in self.by_source.items() if holder.held & bit}

    def held_by_others(self, source: str) -> int:
        rows = 0
        for name, holder in self.by_source.items():
            if name != source and not holder.retired:
                rows |= holder.held
        return rows

    def forget(self, rows: int) -> None:
        """Nobody holds a row that is gone."""
        for holder in self.by_source.values():
            holder.release(rows)

    def save(self) -> None:
        for source, holder in self.by_source.items():
            if holder != self._saved.get(source):
                self._db.execute("replace into holders values (?, ?)", [source, _packed(holder)])
                self._saved[source] = replace(holder)
        self._db.execute("delete from deliveries")


def note_delivery(db: Database, source: str, keys: Collection[int]) -> None:
    """Let a source hold these rows, at the cost of a few bytes for each."""
    if not keys:
        return
    data = zlib.compress(_little_endian(array("I", sorted(keys))), 1)
    db.execute("insert into deliveries values (null, ?, ?, ?)", [source, len(keys), data])
    count, size = db.execute("select count(*), total(size) from deliveries").fetchone()
    if count > _MOST_DELIVERIES or size > _MOST_DELIVERED_KEYS:
        Holdings(db).save()


def as_set(keys: Collection[int]) -> int:
    bits = bytearray(max(keys, default=0) // 8 + 1)
    for key in keys:
        bits[key >> 3] |= 1 << (key & 7)
    return int.from_bytes(bits, "little")


def keys_in(rows: int) -> Iterator[int]:
    for place, byte in enumerate(rows.to_bytes(rows.bit_length() // 8 + 1, "little")):
        if byte:
            yield from (8 * place + bit for bit in range(8) if byte >> bit & 1)


def note_overlaps(db: Database, source: str, balances: Iterable[tuple[str, int]]) -> None:
    """Count +1 where two sources had the same book under one number, and -1 where they did not."""
    db.conn.executemany(
        "insert into overlaps values (?, ?, ?) "
        "on conflict do update set balance = balance + excluded.balance",
        [(*sorted([source, other]), balance) for other, balance in balances if balance],
    )


def overlaps_of(db: Database, source: str) -> dict[str, int]:
    """Positive for each source that numbers its records as this one does, negative if not."""
    found = db.execute(
        "select iif(one = ?1, other, one), cast(balance as integer) from overlaps "
        "where ?1 in (one, other)",
        [source],
    )
    return dict(found)


def _little_endian(keys: "array[int]") -> "array[int]":
    if sys.byteorder == "big":
        keys.byteswap()
    return keys


def _packed(holder: Holder) -> bytes:
    values = asdict(holder)
    return zlib.compress(json.dumps(values | {name: hex(values[name]) for name in _SETS}).encode())


def _unpacked(data: bytes) -> Holder:
    values = json.loads(zlib.decompress(data))
    return Holder(**values | {name: int(values[name], 16) for name in _SETS})
