"""station.db: what cannot be rebuilt. Each store in it brings its own migrations."""

import fcntl
import sqlite3
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from sqlite_utils import Database, Migrations

from kiosk.errors import EtiketError

STATION_DB = "station.db"
CATALOGUE_DB = "catalogue.db"
BUSY_SECONDS = 10
# For each connection. The kernel caches the file too, outside the daemon's memory.
CACHE_KIB = 128


class _SharedDatabase(Database):
    """Takes the write lock as a transaction begins.

    One that reads first fails at once, without waiting, if another connection writes meanwhile.
    """

    @contextmanager
    def atomic(self) -> Generator[Database, None, None]:
        if self.conn.in_transaction:
            with super().atomic():
                yield self
        else:
            with self.conn:
                self.conn.execute("begin immediate")
                yield self


def open_station_db(data_dir: Path, migrations: Migrations) -> Database:
    """Open station.db for durable writes, with one store's tables up to date.

    The connection may move between threads, but only one may use it at a time.
    """
    path = data_dir / STATION_DB
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False)
        db = _SharedDatabase(connection, execute_plugins=False)
        try:
            _prepare(db, path, migrations)
        except BaseException:
            connection.close()
            raise
    except (OSError, sqlite3.OperationalError) as error:
        raise EtiketError(
            f"Cannot open {path}: {error}. Check that the disk has room and that this user "
            "may write there, or choose another folder with --data-dir."
        ) from error
    except sqlite3.DatabaseError as error:
        raise EtiketError(
            f"{path} is damaged: {error}. Put a backup in its place with `etiket restore`."
        ) from error
    return db


def _prepare(db: Database, path: Path, migrations: Migrations) -> None:
    # The daemon and a command may both be the first to open a new file.
    with path.with_suffix(".migrating").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        db.enable_wal()
        db.execute("pragma synchronous = full")
        db.execute(f"pragma cache_size = -{CACHE_KIB}")
        migrate(db, path, migrations)


def migrate(db: Database, path: Path, migrations: Migrations) -> None:
    """Apply pending migrations, and refuse a file that a later Etiket has changed."""
    known = {step.name for step in migrations.pending(Database(memory=True, execute_plugins=False))}
    if any(step.name not in known for step in migrations.applied(db)):
        raise EtiketError(f"{path} was written by a newer Etiket. Upgrade Etiket to open it.")
    migrations.apply(db)
