"""What a library has changed or made itself. It is kept in station.db, out of reach of a sync."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Literal

from anyascii import anyascii
from sqlite_utils import Database, Migrations

from kiosk.standard.barcode import Code
from kiosk.station.corrections import stamps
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
class Correction:
    """One field's value; "" leaves the field off.

    `key` is a record number for a title, `author_key` for an author, and the barcode for a label
    made by hand. `name` is the title or author as people know it. A title's `code`, `year`, `name`
    and `author` tell its book from another with that number, and find it again under a new one.
    """

    kind: Kind
    key: str
    field: str
    value: str
    profile: str = ALL_PROFILES
    code: str = ""
    year: str = ""
    name: str = ""
    author: str = ""
    # The name of the type of label that was corrected, if known.
    label_type: str = ""
    # The numbers, between spaces, of the records with this barcode that it knowingly passed over.
    others: str = ""
    # A removal is kept, so that it reaches other stations and an older file undoes nothing.
    removed: bool = False
    # See `stamps`. None until it is stored.
    made: str | None = dataclasses.field(default=None, compare=False)

    @property
    def unit(self) -> tuple[str, ...]:
        """What changes as one: a field, or the whole of a label made by hand."""
        return tuple(getattr(self, column) for column in _unit_columns(self))


@dataclass(frozen=True)
class Merged:
    """`taken` are the rows that changed something; `outdated` differ from a newer value here."""

    taken: list[Correction]
    outdated: list[Correction]


_COLUMNS = [each.name for each in fields(Correction)]


def author_key(name: str) -> str:
    """A name without the case, accents, spaces and dots that people type differently."""
    return re.sub(r"[^a-z0-9,]", "", anyascii(name).lower()).strip(",")


def author_keys(author: str) -> list[list[str]]:
    """The keys of the rules for a name in the catalogue: the surname's, then the person's."""
    surname, _, rest = author_key(author).partition(",")
    forename = rest.partition(",")[0]
    in_full = [author_key(author), f"{surname},{forename}", forename + surname, surname + forename]
    return [[surname], list(dict.fromkeys(in_full))] if forename else [[surname]]


def bound_key(code: Code) -> str:
    """The key of a label made by hand. After a price or an item barcode, an add-on counts."""
    if code.add_on and (code.is_price or code.may_be_item):
        return code.value.removeprefix("0") + code.add_on
    return code.value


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


def by_unit(corrections: Iterable[Correction]) -> list[list[Correction]]:
    units: dict[tuple[str, ...], dict[str, Correction]] = {}
    for each in corrections:
        units.setdefault(each.unit, {})[each.field] = each
    return [list(rows.values()) for rows in units.values()]


def _said(rows: list[Correction]) -> list[tuple[str, str]]:
    return sorted((each.field, each.value) for each in rows if not each.removed)


def _rank(rows: list[Correction]) -> tuple[str, list[tuple[str, str]]]:
    """Of two that were made at the same time, every station must pick the same."""
    return max((each.made or stamps.UNDATED for each in rows), default=stamps.UNDATED), _said(rows)


def _unit_columns(row: Correction) -> tuple[str, ...]:
    columns = ("kind", "key", "profile")
    if row.kind == "title":
        return *columns, "field", "year", "code" if row.code else "name"
    return columns if row.kind == "label" else (*columns, "field")


def _is_unit(row: Correction) -> str:
    return " and ".join(f"{column} = ?" for column in _unit_columns(row))


def _marks(values: Sequence[object]) -> str:
    return ", ".join("?" * len(values))
