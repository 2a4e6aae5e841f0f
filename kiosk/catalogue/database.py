"""catalogue.db as a file: opening it, taking turns to write, a full disk, and damage."""

import contextlib
import fcntl
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from sqlite_utils import Database

from kiosk.catalogue.schema import migrations
from kiosk.errors import EtiketError
from kiosk.storage import BUSY_SECONDS, CACHE_KIB, CATALOGUE_DB, migrate

_TURN_SECONDS = 60
_POLL_SECONDS = 0.002
# The print journal shares the disk, and must never be the one to find it full.
_RESERVE_BYTES = 64 * 2**20
_RESERVE_SHARE = 0.05
_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CONSTRAINT,
)
_LOG_BYTES = 16 * 2**20
_PRAGMAS = (
    # In WAL mode a power cut can then lose the last batches, but never part of one.
    "synchronous = normal",
    "wal_autocheckpoint = 0",
    f"journal_size_limit = {_LOG_BYTES}",
    # Debian's SQLite would write zeros over each page that is freed.
    "secure_delete = off",
    # Temporary tables are only copies, and a failed transaction ends the connection.
    "temp_store = memory",
    "temp.journal_mode = off",
)
_WRITER_CACHE_KIB = 4_000


class CatalogueDamaged(EtiketError):
    """catalogue.db cannot be trusted. `Catalogue.recover` starts a new one."""


class BadRow(Exception):
    """A row that SQLite returned without complaint is not what was written."""


class _Connection:
    """One connection, for one thread at a time, to whichever file now has the name."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.db: Database | None = None
        self.inode: int | None = None

    def close(self) -> None:
        with self.lock:
            if self.db:
                with contextlib.suppress(sqlite3.Error):
                    self.db.conn.rollback()  # Or a cursor that is still about keeps its locks.
                self.db.close()
            self.db = self.inode = None


class CatalogueFile:
    """Reads and writes go through separate connections, so a look-up never waits for a batch."""

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir / CATALOGUE_DB
        self._note = self.path.with_suffix(".damaged")
        self._reader = _Connection()
        self._writer = _Connection()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Database]:
        """The database to query. While there is no file, it is an empty one in memory."""
        reader = self._reader
        with reader.lock, self._explained(reader):
            inode = self.inode()
            if not reader.db or reader.inode != inode:
                reader.close()
                reader.db, reader.inode = self._open_to_read(inode), inode
            yield reader.db

    @contextlib.contextmanager
    def writing(self) -> Iterator[Database]:
        """One transaction. Keep it short: other writers wait for it."""
        writer = self._writer
        with writer.lock, self._explained(writer):
            with self._turn():
                if not writer.db or writer.inode != self.inode():
                    writer.close()
                    writer.db = self._open_to_write()
                    writer.inode = self.inode()
                writer.db.execute("begin immediate")
                try:
                    yield writer.db
                    writer.db.conn.commit()
                except BaseException:
                    writer.close()
                    raise
            # Emptying the log takes seconds on an SD card, so it is done outside the turn.
            if _size(self._files()[1]) > _LOG_BYTES:
                writer.db.execute("pragma wal_checkpoint(passive)")

    def let_others_write(self) -> None:
        """Pause between two transactions, long enough for a waiting writer to take its turn."""
        time.sleep(2 * _POLL_SECONDS)

    def check_room(self, size: int) -> None:
        """Raise if `size` more bytes would take the last of the disk. Call it while writing."""
        disk = shutil.disk_usage(self.path.parent)
        # All of it goes to the log first, and the log is then copied into the file.
        if disk.free - 2 * size - _size(self._files()[1]) < min(
            _RESERVE_BYTES, disk.total * _RESERVE_SHARE
        ):
            raise self._full()

    def size(self) -> int:
        """Bytes on disk, the write-ahead log included."""
        return sum(map(_size, self._files()))

    def known_damage(self) -> str:
        """The message about damage that any process has met in this file, or ""."""
        return self.damage_message() if self._note.exists() and self.path.exists() else ""

    def forget_damage(self) -> None:
        self._note.unlink(missing_ok=True)

    def remove(self, inode: int | None) -> None:
        """Delete that file, unless another process has since put a new one in its place."""
        with self._writer.lock, self._explained(self._writer), self._turn():
            if self.inode() == inode:
                self._remove_files()
        self.close()

    def close(self) -> None:
        self._reader.close()
        self._writer.close()

    def _files(self) -> list[Path]:
        return [self.path.with_name(self.path.name + suffix) for suffix in ("", "-wal", "-shm")]

    def _remove_files(self) -> None:
        for path in (*self._files(), self._note):
            path.unlink(missing_ok=True)

    def inode(self) -> int | None:
        """Tells one file of this name from the next. None while there is no file."""
        try:
            return self.path.stat().st_ino
        except FileNotFoundError:
            return None

    def _open_to_read(self, inode: int | None) -> Database:
        if inode is None:
            return self._migrated(self._connect(":memory:"))
        db = self._connect(f"{self.path.absolute().as_uri()}?mode=rw")
        with _closed_on_error(db):
            db.execute(f"pragma cache_size = -{CACHE_KIB}")
            outdated = not db.table_names() or migrations.pending(db)
            with self._turn() if outdated else contextlib.nullcontext():
                return self._migrated(db)

    def _open_to_write(self) -> Database:
        if not self.path.exists():
            self._remove_files()  # A log left by a deleted catalogue must not meet the new one.
        db = self._connect(self.path.absolute().as_uri())
        with _closed_on_error(db):
            for pragma in (*_PRAGMAS, f"cache_size = -{_WRITER_CACHE_KIB}"):
                db.execute(f"pragma {pragma}")
            return self._migrated(db)

    def _connect(self, uri: str) -> Database:
        connection = sqlite3.connect(uri, BUSY_SECONDS, check_same_thread=False, uri=True)
        return Database(connection, execute_plugins=False)

    def has_our_tables(self, db: Database) -> bool:
        with contextlib.closing(self._migrated(self._connect(":memory:"))) as fresh:
            return all(db[table.name].columns == table.columns for table in fresh.tables)

    def _migrated(self, db: Database) -> Database:
        db.enable_wal()
        migrate(db, self.path, migrations)
        return db

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """The right to write. SQLite's own waiting sleeps through the gaps between batches."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(self.path.with_suffix(".lock"), os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            deadline = time.monotonic() + _TURN_SECONDS
            while not _try_lock(lock):
                if time.monotonic() > deadline:
                    raise EtiketError(
                        f"Another import or sync has kept {self.path} locked for a minute. "
                        "Let it finish or stop it, then try again."
                    )
                time.sleep(_POLL_SECONDS)
            yield
        finally:
            os.close(lock)

    @contextlib.contextmanager
    def _explained(self, connection: _Connection) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, BadRow, UnicodeDecodeError, KeyError) as error:
            # The last two are how sqlite3 and sqlite-utils fail on a garbled schema.
            connection.close()
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> EtiketError:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if not isinstance(error, OSError) and code in _DAMAGE:
            with contextlib.suppress(OSError):
                self._note.touch()
            return CatalogueDamaged(self.damage_message())
        if code == sqlite3.SQLITE_FULL:
            return self._full()
        return EtiketError(
            f"Cannot use {self.path}: {getattr(error, 'strerror', error)}. Check that the disk has "
            "room and that this user may write there, or choose another folder with --data-dir."
        )

    def damage_message(self) -> str:
        return (
            f"{self.path} is damaged. The next `etiket sync` or `etiket import` builds a new one; "
            "the print journal and corrections are not affected."
        )

    def _full(self) -> EtiketError:
        return EtiketError(
            f"The disk that holds {self.path} is full. What was stored so far is kept. "
            "Make room, then import or sync again."
        )


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextlib.contextmanager
def _closed_on_error(db: Database) -> Iterator[None]:
    try:
        yield
    except BaseException:
        db.close()
        raise
