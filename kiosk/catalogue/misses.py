"""The list of codes that were scanned and are not in the catalogue."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database, Migrations

from kiosk.catalogue.sources.codes import is_book_code
from kiosk.storage import open_station_db

MAX_MISSES = 10_000

migrations = Migrations("misses")


@migrations()
def create_misses(db: Database) -> None:
    db.execute(
        "create table misses (id integer primary key, code text not null unique, "
        "scans integer not null, first_scan real not null, last_scan real not null, "
        "asked integer not null default 0)"
    )


@dataclass(frozen=True)
class Miss:
    """An unknown code. Times are in seconds since 1970.

    `asked` counts the retries, since its last scan, that the look-up sources answered with no.
    """

    code: str
    scans: int
    first_scan: float
    last_scan: float
    asked: int


class Misses:
    """The misses in station.db, usable from several threads. Past the limit, the oldest go."""

    def __init__(self, data_dir: Path) -> None:
        self._db = open_station_db(data_dir, migrations)
        self._lock = threading.Lock()

    def add(self, code: str) -> None:
        """Note one more scan of a 13-digit code. A library's own barcode is never a miss."""
        if not is_book_code(code):
            return
        with self._lock, self._db.atomic():
            # Row ids keep the order, because the clock may jump.
            self._db.execute(
                "insert into misses (code, scans, first_scan, last_scan) "
                "values (:code, 1, :now, :now) on conflict (code) do update set "
                "id = (select max(id) + 1 from misses), scans = scans + 1, "
                "last_scan = :now, asked = 0",
                {"code": code, "now": time.time()},
            )
            self._db.execute(
                "delete from misses where id <= "
                "(select id from misses order by id desc limit 1 offset ?)",
                [MAX_MISSES],
            )

    def note_asked(self, code: str) -> None:
        with self._lock:
            self._db.execute("update misses set asked = asked + 1 where code = ?", [code])

    def any_unasked(self) -> bool:
        with self._lock:
            return bool(self._db.execute("select 1 from misses where asked = 0").fetchone())

    def remove(self, code: str) -> None:
        with self._lock:
            self._db.execute("delete from misses where code = ?", [code])

    def remove_known(self, is_known: Callable[[str], object]) -> list[str]:
        """Remove and return the codes that are no longer unknown."""
        known = [miss.code for miss in self.list() if is_known(miss.code)]
        for code in known:
            self.remove(code)
        return known

    def clear(self) -> int:
        """Forget all misses, and say how many there were."""
        with self._lock:
            return self._db.execute("delete from misses").rowcount

    def list(self) -> list[Miss]:
        """All misses, the last scanned first."""
        with self._lock:
            rows = self._db.execute(
                "select code, scans, first_scan, last_scan, asked from misses order by id desc"
            )
            return [Miss(*row) for row in rows]

    def close(self) -> None:
        with self._lock:
            self._db.close()
