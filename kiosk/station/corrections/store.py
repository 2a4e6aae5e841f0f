"""What a library has changed or made itself. It is kept in station.db, out of reach of a sync."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

from sqlite_utils import Database, Migrations

from kiosk.station.corrections import stamps
from kiosk.station.corrections.correction import (
    ALL_PROFILES,
    TYPE_FIELD,
    Correction,
    Kind,
    author_key,
    by_unit,
)
from kiosk.storage import open_station_db

__all__ = [
    "ALL_PROFILES",
    "TYPE_FIELD",
    "Correction",
    "Corrections",
    "Kind",
    "Merged",
    "author_key",
    "create",
    "migrations",
]

migrations = Migrations("corrections")


@migrations()
def create(db: Database) -> None:
    columns = ("kind", "key", "field", "value", "profile", "code", "year", "name")
    table = db.table("corrections")
    table.create(dict.fromkeys(columns, str), pk=("kind", "key", "profile", "field"))
    table.create_index(["code"])


@migrations()
def name_the_book_and_the_time(db: Database) -> None:
    """Two catalogues may give one number to two books, so the book joins the key."""
    for statement in (
        """create table dated_corrections (
            kind text, key text, field text, value text, profile text, code text, year text,
            name text, author text, label_type text, others text, removed integer, made text,
            primary key (kind, key, profile, field, code, year, name))""",
        """insert into dated_corrections
            select kind, key, field, value, profile, code, year, name, '', '', '', 0,
            '00010101T000000.000Z' from corrections""",
        "drop table corrections",
        "alter table dated_corrections rename to corrections",
        "create index idx_corrections_code on corrections (code, name)",
    ):
        db.execute(statement)


@dataclass(frozen=True)
class Merged:
    """`taken` are the rows that changed something; `outdated` differ from a newer value here."""

    taken: list[Correction]
    outdated: list[Correction]


_COLUMNS = [each.name for each in fields(Correction)]


class Corrections:
    def __init__(self, data_dir: Path) -> None:
        self._db = open_station_db(data_dir, migrations)

    def close(self) -> None:
        self._db.close()

    def save(self, corrections: Iterable[Correction]) -> None:
        """Store all or none. A label made by hand replaces the whole of an earlier one."""
        with self._db.atomic():
            for rows in by_unit(corrections):
                self._change(rows)

    def remove(self, corrections: Iterable[Correction]) -> None:
        """Without its type, the rest of a label made by hand goes too."""
        with self._db.atomic():
            for each in list(corrections):
                for stored in self._stored_as(each):
                    self._change([replace(stored, value="", removed=True)])

    def forget(self, corrections: Iterable[Correction]) -> bool:
        """Take back what was just saved, unless it has changed since. False if nothing was."""
        with self._db.atomic():
            standing = [
                stored
                for each in corrections
                for stored in self._stored_as(each)
                if stored.value == each.value
            ]
            self.remove(standing)
        return bool(standing)

    def rename_profile(self, old: str, new: str) -> None:
        with self._db.atomic():
            rows = self._where("profile = ? and not removed", [old]) if old != new else []
            self.remove(rows)
            self.save(replace(each, profile=new) for each in rows)

    def merge(self, corrections: Iterable[Correction]) -> Merged:
        """Take what is newer than ours. The result does not depend on the order of the files."""
        merged = Merged([], [])
        with self._db.atomic():
            for theirs in by_unit(corrections):
                ours = self._unit(theirs[0])
                is_news = _said(theirs) != _said(ours)
                if theirs[0].made is None:
                    self._change(theirs)
                # Files without times are taken in the order they come.
                elif _rank(theirs) > _rank(ours) or _rank(ours)[0] == stamps.UNDATED:
                    self._write(theirs, _rank(theirs)[0])
                else:
                    merged.outdated.extend(theirs if is_news else [])
                    continue
                merged.taken.extend(theirs if is_news else [])
        return merged

    def all(self, removed: bool = False) -> list[Correction]:
        """With `removed`, the removals too."""
        order = "kind, name, key, code, year, profile, field != 'type', field"
        return self._where("not removed or ?", [removed], order)

    def find(self, kind: Kind, key: str, profile: str) -> list[Correction]:
        """Those for all profiles, then those for this one, so that the later wins."""
        return self._in_force("kind = ? and key = ?", [kind, key], profile)

    def for_code(self, code: str, profile: str) -> list[Correction]:
        """The title corrections that were made through this barcode, in the same order."""
        return self._in_force("code = ? and +kind = 'title'", [code], profile)

    def for_authors(self, keys: Sequence[str], profile: str) -> list[Correction]:
        return self._in_force(f"kind = 'author' and key in ({_marks(keys)})", keys, profile)

    def near(self, number: str, codes: Sequence[str], title: str, profile: str) -> list[Correction]:
        """The title corrections that might be a book's; `belonging` tells which are."""
        rows = f"""rowid in (
            select rowid from corrections where kind = 'title' and key = ?
            union all select rowid from corrections where code in ({_marks(codes)})
            union all select rowid from corrections where code = '' and name = ?)"""
        return self._in_force(f"{rows} and +kind = 'title'", [number, *codes, title], profile)

    def _in_force(self, condition: str, values: Sequence[str], profile: str) -> list[Correction]:
        condition += " and profile in (?, ?) and not removed"
        return self._where(condition, [*values, ALL_PROFILES, profile], "profile, made")

    def _where(
        self, condition: str, values: Sequence[object], order: str = "field"
    ) -> list[Correction]:
        query = f"select * from corrections where {condition} order by {order}"
        rows = self._db.query(query, list(values))
        return [Correction(**{**row, "removed": bool(row["removed"])}) for row in rows]

    def _unit(self, row: Correction) -> list[Correction]:
        return self._where(_is_unit(row), row.unit)

    def _stored_as(self, row: Correction) -> list[Correction]:
        """A caller that names no barcode or year means any."""
        found = self._where(
            "(kind, key, profile, field) = (?, ?, ?, ?) and not removed",
            [row.kind, row.key, row.profile, row.field],
        )
        exact = [each for each in found if each.unit == row.unit]
        return exact or [e for e in found if row.code in ("", e.code) and row.year in ("", e.year)]

    def _change(self, rows: list[Correction]) -> None:
        """Store one unit as made now."""
        first = rows[0]
        if first.kind == "label" and all(each.field != TYPE_FIELD for each in rows):
            kept = {each.field: each for each in (*self._unit(first), *rows)}
            rows = [each for each in kept.values() if not each.removed or each.field == TYPE_FIELD]
        # It must also win over what was said of this book under another number or barcode.
        (previous,) = self._db.execute(
            """select max(made) from (
                select made, profile, field from corrections where kind = :kind and key = :key
                union all select made, profile, field from corrections
                    where code = :code and :code != ''
            ) where profile = :profile and (field = :field or :kind = 'label')""",
            vars(first),
        ).fetchone()
        if rows:
            self._write(rows, stamps.after(previous or stamps.UNDATED))

    def _write(self, rows: list[Correction], made: str) -> None:
        self._db.execute(f"delete from corrections where {_is_unit(rows[0])}", rows[0].unit)
        removal = [each for each in rows if each.removed and each.field == TYPE_FIELD]
        for each in removal or rows:
            self._db.execute(
                f"replace into corrections ({', '.join(_COLUMNS)}) values ({_marks(_COLUMNS)})",
                astuple(replace(each, made=made)),
            )


def _said(rows: list[Correction]) -> list[tuple[str, str]]:
    return sorted((each.field, each.value) for each in rows if not each.removed)


def _rank(rows: list[Correction]) -> tuple[str, list[tuple[str, str]]]:
    """Of two that were made at the same time, every station must pick the same."""
    return max((each.made or stamps.UNDATED for each in rows), default=stamps.UNDATED), _said(rows)


def _is_unit(row: Correction) -> str:
    return " and ".join(f"{column} = ?" for column in row.unit_columns)


def _marks(values: Sequence[object]) -> str:
    return ", ".join("?" * len(values))
