"""Backups of station.db: made by themselves, checked, and put back after damage."""

import contextlib
import datetime
import logging
import os
import sqlite3
import tempfile
from pathlib import Path

from kiosk.durable import replace_durably
from kiosk.errors import EtiketError
from kiosk.station.printing.journal import Journal
from kiosk.storage import BUSY_SECONDS, STATION_DB

BACKUPS = "backups"
KEPT_DAYS = 7
# A checked station.db that takes the place of the present one when the daemon next starts.
STAGED = "restored.db"
# The table in which a whole backup carries settings and pictograms.
CARRIED = "carried_files"
OWN_TABLES = {"jobs", "corrections", "misses", "items", "active_profile"}

log = logging.getLogger(__name__)


def backups(data_dir: Path) -> list[Path]:
    """The automatic backups, newest first. They are numbered because the clock may jump."""
    pattern = f"station-{'[0-9]' * 6}-*.db"
    return sorted((data_dir / BACKUPS).glob(pattern), reverse=True)


def replaced(data_dir: Path) -> list[Path]:
    """The files that were station.db until a backup took their place."""
    return sorted((data_dir / BACKUPS).glob("replaced-*.db"))


def back_up_if_due(data_dir: Path) -> Path | None:
    """Make or refresh today's backup if station.db has changed. A failure is only logged."""
    try:
        for cut_short in (data_dir / BACKUPS).glob(".station-*.part*"):
            cut_short.unlink(missing_ok=True)
        changed, earlier = _last_change(data_dir), backups(data_dir)
        if changed is None or (earlier and earlier[0].stat().st_mtime_ns == changed):
            return None
        return back_up(data_dir)
    except (EtiketError, OSError) as error:
        log.warning("No backup was made. %s", error)
        return None


def back_up(data_dir: Path) -> Path:
    """Make or refresh today's backup, and keep those of the last days with work in them."""
    today, earlier = datetime.date.today(), backups(data_dir)
    if earlier and earlier[0].stem.endswith(str(today)):
        target = earlier[0]
    else:
        number = int(earlier[0].stem.split("-")[1]) + 1 if earlier else 1
        target = data_dir / BACKUPS / f"station-{number:06}-{today}.db"
    changed = _last_change(data_dir)
    if changed is not None:
        target.parent.mkdir(exist_ok=True)
    back_up_to(data_dir, target)
    if changed is not None:
        os.utime(target, ns=(changed, changed))
    for old in backups(data_dir)[KEPT_DAYS:]:
        old.unlink(missing_ok=True)
    return target


def back_up_to(data_dir: Path, target: Path) -> None:
    """Write a checked copy of station.db. The daemon may be running."""
    replace_durably(draft_of_backup(data_dir, target), target)


def draft_of_backup(data_dir: Path, target: Path) -> Path:
    """A checked copy of station.db, beside `target` under a temporary name."""
    source = data_dir / STATION_DB
    if not source.exists():
        raise EtiketError(f"There is no {source} yet, so there is nothing to back up.")
    if target.exists() and target.samefile(source):
        raise EtiketError(f"{target} is the file in use. Choose another name for the backup.")
    return _checked_copy(source, target)


def damage(path: Path) -> str:
    """What SQLite finds wrong with a database, or "". Raises if it cannot look."""
    try:
        with connect(path) as db:
            verdict: str = db.execute("pragma integrity_check(1)").fetchone()[0]
    except sqlite3.OperationalError as error:
        raise EtiketError(f"Cannot check {path}: {error}. Check its permissions.") from error
    except sqlite3.DatabaseError as error:
        return str(error)
    return "" if verdict == "ok" else verdict.splitlines()[-1]


def restore(data_dir: Path, backup: Path) -> Path | None:
    """Put a backup in place of station.db, which nothing may have open.

    Labels that were waiting in the backup may have been printed since, so they are held.
    The file that was there is never deleted: this returns its new name.
    """
    with tempfile.TemporaryDirectory(prefix=".restoring-", dir=data_dir) as folder:
        draft = Path(folder, STATION_DB)
        _checked_copy(backup, draft).replace(draft)
        with connect(draft) as db:
            tables = {name for (name,) in db.execute("select name from sqlite_master")}
            db.execute(f"drop table if exists {CARRIED}")
        if not tables & OWN_TABLES:
            raise EtiketError(
                f"{backup} is not a backup of a station. Make one with etiket backup."
            )
        try:
            with Journal(draft.parent) as journal:
                journal.hold_unfinished()
        except EtiketError as error:
            raise EtiketError(str(error).replace(str(draft), str(backup))) from error
        kept = _set_aside(data_dir / STATION_DB)
        replace_durably(draft, data_dir / STATION_DB)
    return kept


def recover_if_damaged(data_dir: Path) -> str:
    """Replace a damaged or lost station.db by the newest sound backup. Says what was done."""
    path = data_dir / STATION_DB
    if path.exists() and path.stat().st_size:
        problem = damage(path)
    else:
        problem = "it was missing or empty" if backups(data_dir) else ""
    if not problem:
        return ""
    for backup in backups(data_dir):
        if backup.stat().st_size and not damage(backup):
            kept = restore(data_dir, backup)
            outcome = f"{backup.name} is back in its place; later work is not in it."
            break
    else:
        kept = _set_aside(path)
        outcome = "There is no sound backup, so the journal and corrections start empty."
    where = f" The damaged file is kept as {kept}." if kept else ""
    return f"{path} was damaged ({problem}). {outcome}{where}"


def put_back_staged(data_dir: Path) -> str:
    """Finish a restore that began while the daemon ran. Says what was done, if anything."""
    if not (data_dir / STAGED).exists():
        return ""
    try:
        _carry_on_journal(data_dir)
    except (EtiketError, sqlite3.Error) as error:
        log.warning("The present journal is left out of the restore: %s", error)
    kept = _set_aside(data_dir / STATION_DB, "before-restore")
    replace_durably(data_dir / STAGED, data_dir / STATION_DB)
    return "A backup was restored." + (f" What was there is kept as {kept}." if kept else "")


def _carry_on_journal(data_dir: Path) -> None:
    """This station knows best what it printed, what still waits, and which roll is loaded."""
    if not (data_dir / STATION_DB).exists():
        return
    Journal(data_dir).close()
    with connect(data_dir / STAGED) as db:
        db.execute("attach ? as present", [str(data_dir / STATION_DB)])
        fields = columns(db, "jobs", but="id")
        same = "(id, created) in (select id, created from main.jobs)"
        new = "created not in (select created from main.jobs) order by id"
        notes = "name like 'printer %' or name = 'last seen'"
        with db:
            db.execute(
                f"replace into main.jobs (id, {fields}) "
                f"select id, {fields} from present.jobs where {same}"
            )
            db.execute(
                "delete from main.jobs where created in "
                f"(select created from present.jobs where not {same})"
            )
            db.execute(
                f"insert into main.jobs ({fields}) select {fields} from present.jobs where {new}"
            )
            db.execute(
                f"replace into main.spooler_notes select * from present.spooler_notes where {notes}"
            )


def columns(db: sqlite3.Connection, table: str, but: str = "") -> str:
    """A table's columns, as SQL."""
    names = db.execute("select name from pragma_table_info(?, 'main')", [table])
    # In brackets: SQLite reads an unknown name in double quotes as a text.
    return ", ".join(f"[{name}]" for (name,) in names if name != but)


def connect(path: Path) -> contextlib.closing[sqlite3.Connection]:
    """A plain connection to a database that exists."""
    uri = f"{path.absolute().as_uri()}?mode=rw"
    return contextlib.closing(sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS))


def _last_change(data_dir: Path) -> int | None:
    times = []
    for name in (STATION_DB, f"{STATION_DB}-wal"):
        with contextlib.suppress(FileNotFoundError):
            if (status := (data_dir / name).stat()).st_size:
                times.append(status.st_mtime_ns)
    return max(times, default=None)


def _checked_copy(source: Path, target: Path) -> Path:
    """A sound single-file copy of `source`, beside `target` under a temporary name."""
    copy = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        copy.unlink(missing_ok=True)
        with connect(source) as original, contextlib.closing(sqlite3.connect(copy)) as db:
            original.backup(db)
            db.execute("pragma journal_mode = delete")
        problem = damage(copy)
    except (OSError, sqlite3.OperationalError) as error:
        with contextlib.suppress(OSError):
            copy.unlink()
        raise EtiketError(
            f"Cannot copy {source} to {target}: {error}. Check both paths and the free space."
        ) from error
    except sqlite3.DatabaseError as error:
        problem = str(error)
    if problem:
        copy.unlink(missing_ok=True)
        raise EtiketError(
            f"{source} is damaged: {problem}. `etiket backup --list` shows what can be restored."
        )
    return copy


def _set_aside(path: Path, name: str = "replaced") -> Path | None:
    folder = path.parent / BACKUPS
    folder.mkdir(exist_ok=True)
    names = (folder / f"{name}-{number}.db" for number in range(1, 1_000_000))
    kept = next(each for each in names if not each.exists())
    # The log goes first: left behind, it would be played into the file that comes next.
    for suffix in ("-wal", "-shm", ""):
        with contextlib.suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
    return kept if kept.exists() else None
