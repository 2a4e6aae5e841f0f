"""Taking the rows of a station.db that anyone may have made, and nothing of its structure."""

import contextlib
import sqlite3
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from kiosk.catalogue.items import Items
from kiosk.catalogue.misses import Misses
from kiosk.errors import EtiketError
from kiosk.messages import Message
from kiosk.station import backups
from kiosk.station.active_profile import active_profile
from kiosk.station.backups import connect
from kiosk.station.corrections.store import Corrections
from kiosk.station.printing.journal import Journal
from kiosk.storage import STATION_DB

_MIGRATIONS = "_sqlite_migrations"
_TABLES = "select name from main.sqlite_master where type = 'table' and name not like 'sqlite_%'"


class Refused(EtiketError):
    """The file is not restored, and nothing has changed."""

    def __init__(self, key: str, **values: object) -> None:
        self.message = Message(key, **values)
        super().__init__(str(self.message))


def check_structure(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise Refused("restore_not_a_backup")
    with connect(path) as db:
        db.execute("pragma trusted_schema = off")
        # These run the file's own SQL when a table is read or written.
        active = "type not in ('table', 'index') or sql like 'create virtual%'"
        generated = "select 1 from sqlite_master m, pragma_table_xinfo(m.name) where hidden"
        if db.execute(f"select 1 from sqlite_master where {active}").fetchone():
            raise Refused("restore_not_a_backup")
        tables = table_names(db)
        if db.execute(generated).fetchone() or _MIGRATIONS not in tables:
            raise Refused("restore_not_a_backup")
        if tables.isdisjoint(backups.OWN_TABLES):
            raise Refused("restore_not_a_backup")
    if problem := backups.damage(path):
        raise Refused("restore_damaged", detail=problem)


def pour(theirs: Path, ours: Path) -> None:
    read_every_store(ours)
    with connect(ours / STATION_DB) as db, connect(theirs / STATION_DB) as source:
        steps = f"select migration_set, name from {_MIGRATIONS}"
        if not set(source.execute(steps)) <= set(db.execute(steps)):
            raise Refused("restore_newer")
        read_every_store(theirs)
        db.execute("attach ? as theirs", [str(theirs / STATION_DB)])
        # Rows cannot honestly grow by being copied; this keeps them from filling the disk.
        pages = 2 * (theirs / STATION_DB).stat().st_size // 4096 + 10_000
        db.execute(f"pragma main.max_page_count = {pages}")
        with db:
            # The notes are about the printers of the station that made the backup.
            for table in table_names(db) - {_MIGRATIONS, "spooler_notes"}:
                columns = backups.columns(db, table)
                db.execute(f'delete from main."{table}"')
                db.execute(f'insert into main."{table}" select {columns} from theirs."{table}"')


def read_every_store(folder: Path) -> dict[str, int]:
    """Bring each store in station.db up to date and read it all. Returns how much each holds."""

    def count(store: Any, rows: Callable[[Any], Iterable[object]]) -> int:
        with contextlib.closing(store):
            return sum(1 for _ in rows(store))

    active_profile(folder)
    return {
        "jobs": count(Journal(folder), Journal.since),
        "corrections": count(Corrections(folder), Corrections.all),
        "misses": count(Misses(folder), Misses.list),
        "items": count(Items(folder), iter),
    }


def table_names(db: sqlite3.Connection) -> set[str]:
    return {name for (name,) in db.execute(_TABLES)}
