"""The library's own barcodes, each on one copy of a book. They are in station.db."""

import re
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database, Migrations

from kiosk.standard.barcode import compact
from kiosk.storage import open_station_db

_COLUMNS = "barcode, code, record, year, location, looked_up"
_FLEMISH = re.compile(r"3000[0-9]{10}")
_CODABAR = re.compile(r"[A-D]([0-9]{4,})[A-D]")

migrations = Migrations("items")


@migrations()
def create_items(db: Database) -> None:
    db.execute(
        "create table items (barcode text primary key, code text not null, record text not null, "
        "year text not null, location text not null, looked_up integer not null) without rowid"
    )


@dataclass(frozen=True)
class Item:
    """A copy. Its book is named by a 13-digit `code`, a `record` number, or both.

    With `looked_up`, a look-up source said so, and not the library's list.
    """

    barcode: str
    code: str = ""
    record: str = ""
    year: str = ""
    location: str = ""
    looked_up: bool = False

    @property
    def doubtful(self) -> bool:
        """Only the new barcodes are unique in Flanders: a server may mean another library's."""
        return self.looked_up and not _FLEMISH.fullmatch(self.barcode)


class Items:
    """The item list, usable from several threads."""

    def __init__(self, data_dir: Path) -> None:
        self._db = open_station_db(data_dir, migrations)
        self._lock = threading.Lock()

    def find(self, text: str) -> Item | None:
        """The copy with this barcode, as it was scanned or typed."""
        with self._lock:
            for barcode in _spellings(text):
                query = f"select {_COLUMNS} from items where barcode = ?"
                if row := self._db.execute(query, [barcode]).fetchone():
                    return _item(row)
        return None

    def store(self, items: Iterable[Item], replace_all: bool = False) -> None:
        """Add the items or bring them up to date, all or none."""
        rows = sorted(map(_row, items))
        with self._lock, self._db.atomic():
            if replace_all:
                self._db.execute("delete from items")
            self._db.conn.executemany("replace into items values (?, ?, ?, ?, ?, ?)", rows)

    def note_looked_up(self, item: Item) -> None:
        """Keep what a look-up source said, unless the library's list has the barcode."""
        with self._lock:
            self._db.execute(
                "insert into items values (?, ?, ?, ?, ?, 1) on conflict do update set "
                "code = excluded.code, record = excluded.record where looked_up",
                _row(item)[:-1],
            )

    def remove(self, text: str) -> bool:
        if item := self.find(text):
            with self._lock:
                self._db.execute("delete from items where barcode = ?", [item.barcode])
        return item is not None

    def clear(self) -> int:
        """Forget all items, and say how many there were."""
        with self._lock:
            return self._db.execute("delete from items").rowcount

    def count(self) -> int:
        with self._lock:
            return int(self._db.execute("select count(*) from items").fetchone()[0])

    def __iter__(self) -> Iterator[Item]:
        """In the order of their barcodes, a few at a time."""
        query, last = f"select {_COLUMNS} from items where barcode > ? order by 1 limit 1000", ""
        while True:
            with self._lock:
                rows = self._db.execute(query, [last]).fetchall()
            if not rows:
                return
            yield from map(_item, rows)
            last = rows[-1][0]

    def close(self) -> None:
        with self._lock:
            self._db.close()


def _spellings(text: str) -> list[str]:
    """A scanner may add Codabar's start and stop letters, and a spreadsheet drops leading zeros."""
    barcode = compact(text)
    bare = found[1] if (found := _CODABAR.fullmatch(barcode)) else barcode
    return list(dict.fromkeys([barcode, bare, bare.lstrip("0") if bare.isdigit() else bare]))


def _row(item: Item) -> tuple[str, str, str, str, str, bool]:
    return compact(item.barcode), item.code, item.record, item.year, item.location, item.looked_up


def _item(row: tuple[str, str, str, str, str, int]) -> Item:
    return Item(*row[:5], looked_up=bool(row[5]))
