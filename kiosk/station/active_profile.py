"""The profile card that was scanned last, kept so that a power cut does not change library."""

from contextlib import closing
from pathlib import Path

from sqlite_utils import Database, Migrations

from kiosk.settings import DEFAULT_PROFILE
from kiosk.storage import open_station_db

migrations = Migrations("active_profile")


@migrations()
def create(db: Database) -> None:
    db.table("active_profile").insert({"name": DEFAULT_PROFILE})


def active_profile(data_dir: Path) -> str:
    with closing(open_station_db(data_dir, migrations)) as db:
        return str(db.execute("select name from active_profile").fetchone()[0])


def set_active_profile(data_dir: Path, name: str) -> None:
    with closing(open_station_db(data_dir, migrations)) as db:
        db.execute("update active_profile set name = ?", [name])
