"""What a library has changed or made itself. It is kept in station.db, out of reach of a sync."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from anyascii import anyascii
from sqlite_utils import Database, Migrations

from kiosk.storage import open_station_db

ALL_PROFILES = ""
TYPE_FIELD = "type"

Kind = Literal["title", "author", "label"]

migrations = Migrations("corrections")


@migrations()
def create(db: Database) -> None:
    columns = ("kind", "key", "field", "value", "profile", "code", "year", "name")
    table = db.table("corrections")
    table.create(dict.fromkeys(columns, str), pk=("kind", "key", "profile", "field"))
    table.create_index(["code"])


@dataclass(frozen=True)
class Correction:
    """One field's value; "" leaves the field off.

    `key` is a record number for a title, `author_key` for an author, and the barcode for a label
    made by hand. A title's `code` and `year` find it again if its record is renumbered. `name`
    is the title or author as people know it.
    """

    kind: Kind
    key: str
    field: str
    value: str
    profile: str = ALL_PROFILES
    code: str = ""
    year: str = ""
    name: str = ""


def author_key(name: str) -> str:
    """A name without the case, accents, spaces and dots that people type differently."""
    return re.sub(r"[^a-z0-9,]", "", anyascii(name).lower()).strip(",")


class Corrections:
    def __init__(self, data_dir: Path) -> None:
        self._db = open_station_db(data_dir, migrations)
        self._table = self._db.table("corrections")

    def close(self) -> None:
        self._db.close()

    def save(self, corrections: Iterable[Correction]) -> None:
        """Store all or none. A label made by hand replaces the whole of an earlier one."""
        rows = list(corrections)
        with self._db.atomic():
            self._delete_whole_labels(rows)
            self._table.insert_all(map(asdict, rows), replace=True)

    def remove(self, corrections: Iterable[Correction]) -> None:
        """Without its type, the rest of a label made by hand goes too."""
        rows = list(corrections)
        with self._db.atomic():
            self._delete_whole_labels(rows)
            for each in rows:
                self._db.execute(
                    "delete from corrections where (kind, key, profile, field) = (?, ?, ?, ?)",
                    [each.kind, each.key, each.profile, each.field],
                )

    def all(self) -> list[Correction]:
        rows = self._table.rows_where(order_by="kind, name, key, profile, field != 'type', field")
        return [Correction(**row) for row in rows]

    def find(self, kind: Kind, key: str, profile: str) -> list[Correction]:
        """Those for all profiles, then those for this one, so that the later wins."""
        return self._where("kind = ? and key = ?", [kind, key], profile)

    def for_code(self, code: str, profile: str) -> list[Correction]:
        """The title corrections that were made through this barcode, in the same order."""
        return self._where("code = ? and +kind = 'title'", [code], profile)

    def _where(self, condition: str, values: list[str], profile: str) -> list[Correction]:
        rows = self._db.query(
            f"select * from corrections where {condition} and profile in (?, ?) order by profile",
            [*values, ALL_PROFILES, profile],
        )
        return [Correction(**row) for row in rows]

    def _delete_whole_labels(self, rows: list[Correction]) -> None:
        for target in {(c.kind, c.key, c.profile) for c in rows if c.field == TYPE_FIELD}:
            self._db.execute(
                "delete from corrections where (kind, key, profile) = (?, ?, ?)", target
            )
