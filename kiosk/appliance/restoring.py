"""Restoring a file that anyone may have made, while the daemon runs.

Nothing of the file's own structure is kept: its rows are poured into a new station.db, and its
settings pass the checks that the page's own do.
"""

import contextlib
import fcntl
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kiosk.appliance.pouring import Refused, check_structure, pour, read_every_store, table_names
from kiosk.appliance.whole_backup import LEFT_OUT, MAX_BYTES, MAX_FILES, is_pictogram_name
from kiosk.durable import flush, replace_durably
from kiosk.errors import EtiketError, SettingsError
from kiosk.messages import Message
from kiosk.settings import Document, Settings, load_settings, parse_document
from kiosk.settings_layer import LAYER, PICTOGRAMS, read_layer, with_layer, write_layer
from kiosk.station import backups
from kiosk.station.backups import BACKUPS, CARRIED, STAGED, connect
from kiosk.station.printing.journal import Journal
from kiosk.storage import STATION_DB

__all__ = ["MAX_BYTES", "Refused", "restore_whole", "stage"]

RESERVE_BYTES = 50_000_000
_MAX_SETTINGS_BYTES = 1_000_000


def stage(config: Path | None, data_dir: Path, upload: Path) -> list[Message]:
    """Check a backup, put its settings and pictograms in place, and say what came back.

    Its station.db takes over at the daemon's next `restart` request or start.
    """
    stated, present = _whatever_is_sound(config, data_dir)
    with _workshop(data_dir, upload.stat().st_size) as folder:
        theirs, ours = folder / "theirs", folder / "ours"
        theirs.mkdir()
        shutil.copyfile(upload, theirs / STATION_DB)
        with _blamed_on_the_file():
            check_structure(theirs / STATION_DB)
            texts = _unpack(theirs / STATION_DB, folder)
            layer = _layer(texts[LAYER], stated, present, data_dir) if LAYER in texts else None
            pour(theirs, ours)
            counts = read_every_store(ours)
            with Journal(ours) as journal:
                journal.hold_unfinished()
        notes = [Message("restored_data", corrections=counts["corrections"], items=counts["items"])]
        if layer is None:
            notes.append(Message("restored_without_settings"))
            settings = with_layer(stated, present, data_dir)
        else:
            _replace_pictograms(folder / PICTOGRAMS, data_dir)
            if (data_dir / LAYER).exists():
                shutil.copy(data_dir / LAYER, data_dir / BACKUPS / f"before-restore-{LAYER}")
            settings = write_layer(data_dir, layer, stated)
            notes.append(Message("restored_settings"))
            if _contradicts(stated, layer):
                notes.append(Message("restored_under_file"))
        if left_out := texts.get(LEFT_OUT):
            notes.append(Message("restored_but_for", names=", ".join(left_out.splitlines()[:20])))
        _point_at_own_pictograms(ours / STATION_DB, settings)
        replace_durably(ours / STATION_DB, data_dir / STAGED)
    return notes


def restore_whole(config: Path | None, data_dir: Path, file: Path) -> tuple[Path | None, list[str]]:
    """Restore while no daemon runs. Returns the new name of what was there, and the notes."""
    if not _carries_files(file):
        return backups.restore(data_dir, file), []
    try:
        notes = stage(config, data_dir, file)
    except Refused as error:
        raise EtiketError(str(error).replace("This backup", str(file))) from error
    try:
        return backups.restore(data_dir, data_dir / STAGED), list(map(str, notes))
    finally:
        (data_dir / STAGED).unlink()


def _whatever_is_sound(config: Path | None, data_dir: Path) -> tuple[Settings, Document]:
    """The file's settings and the layer. Bad ones do not stop a restore, which may be the cure."""
    stated, layer = Settings(), {}
    with contextlib.suppress(SettingsError):
        stated = load_settings(config)
    with contextlib.suppress(SettingsError):
        with_layer(stated, read_layer(data_dir), data_dir)
        layer = read_layer(data_dir)
    return stated, layer


def _carries_files(file: Path) -> bool:
    with contextlib.suppress(sqlite3.Error), connect(file) as db:
        return CARRIED in table_names(db)
    return False


@contextlib.contextmanager
def _workshop(data_dir: Path, size: int) -> Iterator[Path]:
    """An empty folder, for one restore at a time."""
    if size > MAX_BYTES:
        raise Refused("restore_too_large", megabytes=MAX_BYTES // 1_000_000)
    (data_dir / BACKUPS).mkdir(parents=True, exist_ok=True)
    with (data_dir / "restore.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for cut_short in data_dir.glob(".staging-*"):
            shutil.rmtree(cut_short)
        if shutil.disk_usage(data_dir).free < 3 * size + RESERVE_BYTES:
            raise Refused("restore_no_room")
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=data_dir) as folder:
            yield Path(folder)


@contextlib.contextmanager
def _blamed_on_the_file() -> Iterator[None]:
    try:
        yield
    except Refused:
        raise
    except SettingsError as error:
        raise Refused("restore_bad_settings", detail=error) from error
    except Exception as error:  # A made-up row can make any of its readers fail in any way.
        raise Refused("restore_damaged", detail=error) from error


def _unpack(path: Path, folder: Path) -> dict[str, str]:
    """Write the carried pictograms under `folder`, and return the carried texts."""
    texts = {}
    (folder / PICTOGRAMS).mkdir()
    with connect(path) as db:
        rows = (
            db.execute(f"select name, content from {CARRIED}") if CARRIED in table_names(db) else ()
        )
        room = path.stat().st_size
        for count, (name, content) in enumerate(rows):
            # A column's default is stored once, and can fill any number of rows.
            if (room := room - len(content)) < 0 or count > MAX_FILES + 1:
                raise Refused("restore_not_a_backup")
            if name in (LAYER, LEFT_OUT) and len(content) <= _MAX_SETTINGS_BYTES:
                texts[name] = content.decode()
            elif is_pictogram_name(name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
                flush(folder / name)
            else:
                raise Refused("restore_not_a_backup")
    return texts


def _layer(text: str, stated: Settings, present: Document, data_dir: Path) -> Document:
    """The backup's settings as this station's layer. Who may use the page stays as it is."""
    layer = parse_document(text)
    layer.pop("web", None)
    if web := present.get("web"):
        layer["web"] = web
    # On the station that made the backup, the administrator's sources would come twice.
    sources = zip(
        layer.get("source", []), with_layer(Settings(), layer, data_dir).source, strict=True
    )
    if own := [table for table, source in sources if source not in stated.source]:
        layer["source"] = own
    else:
        layer.pop("source", None)
    with_layer(stated, layer, data_dir)
    return layer


def _contradicts(stated: Settings, layer: Document) -> bool:
    def differ(ours: Any, theirs: Any) -> bool:
        if isinstance(ours, dict) and isinstance(theirs, dict):
            shared = ours.keys() & theirs.keys() - {"icons", "source", "printer"}
            return any(differ(ours[key], theirs[key]) for key in shared)
        return bool(ours != theirs)

    return differ(stated.stated or {}, layer)


def _point_at_own_pictograms(path: Path, settings: Settings) -> None:
    """A job names its folder of pictograms, which was another one on the old station."""
    change = "update jobs set style = json_set(style, '$.icons', ?)"
    with connect(path) as db:
        with db:
            db.execute(change, [settings.labels.icons])
            for name, profile in settings.profiles.items():
                db.execute(f"{change} where profile = ?", [profile.icons, name])
        db.execute("pragma journal_mode = delete")


def _replace_pictograms(new: Path, data_dir: Path) -> None:
    before = data_dir / BACKUPS / f"before-restore-{PICTOGRAMS}"
    if (data_dir / PICTOGRAMS).exists():
        shutil.rmtree(before, ignore_errors=True)
        (data_dir / PICTOGRAMS).rename(before)
    replace_durably(new, data_dir / PICTOGRAMS)
