"""A backup with all that a new station needs but the catalogue.

It is a copy of station.db with one more table, which carries the settings and the pictograms as
files. So it is still a copy of station.db, and an earlier backup is one that carries nothing.
"""

import contextlib
import datetime
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import tomlkit

from icons import SUFFIXES
from kiosk.durable import replace_durably
from kiosk.errors import EtiketError
from kiosk.settings import DEFAULT_PROFILE, Document, Settings
from kiosk.settings_layer import LAYER, PICTOGRAMS, load_layered, portable_layer
from kiosk.station.backups import CARRIED, connect, draft_of_backup

MAX_BYTES = 500_000_000
MAX_FILES = 20_000
# The names of the administrator's settings that stayed behind, one on a line.
LEFT_OUT = "left-out.txt"


def file_name() -> str:
    """What to call today's backup."""
    return f"etiket-{datetime.date.today()}.db"


def back_up_whole(config: Path | None, data_dir: Path, target: Path) -> None:
    """Write the backup. The daemon may be running.

    It holds the keys of the sources, so only its owner may read it. The page's password stays out.
    """
    settings = load_layered(config, data_dir)
    layer = portable_layer(settings, data_dir)
    layer.pop("web", None)
    pictograms = dict(_files(data_dir / PICTOGRAMS, PurePosixPath(PICTOGRAMS)))
    for folder, place in _take_in_folders(settings, layer, data_dir).items():
        pictograms.update(_files(folder, place))
    texts = {LAYER: tomlkit.dumps(layer), LEFT_OUT: "\n".join(_left_out(settings, layer))}
    draft = draft_of_backup(data_dir, target)
    try:
        with contextlib.suppress(OSError):  # FAT has no permissions
            draft.chmod(0o600)
        size = draft.stat().st_size + sum(file.stat().st_size for file in pictograms.values())
        if size > MAX_BYTES or len(pictograms) > MAX_FILES:
            raise EtiketError(
                f"A backup holds at most {MAX_BYTES // 1_000_000} MB and {MAX_FILES:,} pictograms. "
                "Remove the pictograms that are not used, or lower history under [queue]."
            )
        with connect(draft) as db, db:
            db.execute(f"create table {CARRIED} (name text primary key, content blob not null)")
            insert = f"insert into {CARRIED} values (?, ?)"
            db.executemany(insert, ((name, text.encode()) for name, text in texts.items()))
            db.executemany(insert, ((name, f.read_bytes()) for name, f in pictograms.items()))
        replace_durably(draft, target)
    except (OSError, sqlite3.Error) as error:
        raise EtiketError(
            f"Cannot write the backup {target}: {error}. Check the permissions and the free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def is_pictogram_name(name: str) -> bool:
    """Whether a carried file is a pictogram that stays inside the pictograms' folder."""
    top, *parts = name.split("/")
    plain = all(p and p[0] != "." and p.isprintable() and len(p.encode()) <= 255 for p in parts)
    return top == PICTOGRAMS and 0 < len(parts) < 20 and plain and name.lower().endswith(SUFFIXES)


def _files(folder: Path, place: PurePosixPath) -> Iterator[tuple[str, Path]]:
    """The pictograms of a folder, or a zip itself, under their names in the backup."""
    if folder.is_file():
        found = {place / folder.name: folder}
    else:
        found = {place / file.relative_to(folder): file for file in sorted(folder.rglob("*"))}
    for name, file in found.items():
        # A name in another encoding must not cost the pictogram, whose code is plain ASCII.
        text = str(name).encode(errors="replace").decode()
        if is_pictogram_name(text) and file.is_file():
            yield text, file


def _take_in_folders(
    settings: Settings, layer: Document, data_dir: Path
) -> dict[Path, PurePosixPath]:
    """Give each of the administrator's folders a place among the page's, and name it there."""
    places: dict[Path, PurePosixPath] = {}
    for name, profile in settings.all_profiles.items():
        if name == DEFAULT_PROFILE:
            table = layer.setdefault("labels", {})
        else:
            table = layer["profiles"][name]
        if not profile.icons or "icons" in table:
            continue
        if name != DEFAULT_PROFILE and profile.icons == settings.labels.icons:
            continue
        folder = Path(profile.icons)
        if folder not in places:
            place = PurePosixPath(PICTOGRAMS, re.sub(r"\W", "_", name)[:60] or "_")
            while (data_dir / place).exists() or place in places.values():
                place = place.with_name(f"{place.name}_")
            places[folder] = place
        table["icons"] = str(places[folder])
    return places


def _left_out(settings: Settings, layer: Document) -> Iterator[str]:
    """Devices, folders and commands belong to this computer, and only its file may name them."""
    for section, stated in (settings.stated or {}).items():
        tables = stated if isinstance(stated, list) else [stated]
        if section == "source":
            yield from ("[[source]] path" for table in tables if table.get("path"))
        elif section == "printer":
            for table, kept in zip(tables, layer.get("printer", []), strict=False):
                yield from (f"[[printer]] {key}" for key in table if key not in kept)
        elif section not in ("profiles", "web"):
            yield from (f"[{section}] {k}" for k in stated if k not in layer.get(section, {}))
