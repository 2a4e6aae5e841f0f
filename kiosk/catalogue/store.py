"""The cache of catalogue records, by barcode."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pymarc

from kiosk.catalogue import rows, writing
from kiosk.catalogue.database import BadRow, CatalogueDamaged, CatalogueFile
from kiosk.catalogue.entries import State
from kiosk.catalogue.formats.record import pymarc_field
from kiosk.catalogue.identifiers import codes_of
from kiosk.errors import EtiketError

__all__ = ["Catalogue", "CatalogueDamaged", "CatalogueInfo", "Match"]

_IN_SLICE = f"key between :first and :last and state < {State.DELETED.value}"
_OF_SOURCE = "load in (select id from loads where source = :source)"
_UNSEEN = "load < (select max(id) from loads where source = :source)"


@dataclass(frozen=True)
class Match:
    """A record that has the barcode. `exact` is False if it has it in $z alone."""

    record: pymarc.Record
    exact: bool


@dataclass(frozen=True)
class CatalogueInfo:
    """`records` have a barcode; `size` is in bytes; `updated` is in seconds since 1970.

    `problem` is "" or a message for the operator.
    """

    records: int
    size: int
    updated: float | None
    problem: str


class Catalogue:
    """catalogue.db in a data folder, for any number of threads and processes.

    It is empty before the first import, and follows what other processes import or rebuild.
    Every method but `info` raises CatalogueDamaged on a damaged file.
    """

    def __init__(self, data_dir: Path) -> None:
        self.file = CatalogueFile(data_dir)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()

    def find(self, code: str) -> list[Match]:
        """The titles with this 13-digit barcode, exact matches first."""
        if not (len(code) == 13 and code.isdecimal()):
            return []
        with self.file.reading() as db:
            titles = rows.titles_with(db, int(code))
        matches = [
            Match(title.to_pymarc(), codes[code])
            for title in titles
            if code in (codes := codes_of(title))
        ]
        if not matches and (damage := self.file.known_damage()):
            raise CatalogueDamaged(damage)
        return sorted(matches, key=lambda match: not match.exact)

    def record(self, record_id: str) -> pymarc.Record | None:
        """The title with this 001."""
        with self.file.reading() as db:
            title = rows.title(db, record_id)
        return title.to_pymarc() if title else None

    def zizo(self, code: str) -> pymarc.Field | None:
        """A 693 with this ZIZO code in $9, learnt from the records."""
        with self.file.reading() as db:
            field = rows.zizo_field(db, code)
        return pymarc_field("693", field) if field else None

    def info(self) -> CatalogueInfo:
        """Size and age, without a pass over the records."""
        try:
            with self.file.reading() as db:
                totals = db.execute("select records, updated from totals").fetchone()
                if not totals:
                    raise BadRow
        except EtiketError as error:
            return CatalogueInfo(0, self.file.size(), None, str(error))
        return CatalogueInfo(totals[0], self.file.size(), totals[1], self.file.known_damage())

    def mark_updated(self) -> None:
        """Note that the catalogue is current as of now."""
        with self.file.writing() as db:
            db.execute("update totals set updated = ?", [time.time()])

    def source_state(self, source: str) -> dict[str, Any]:
        """What `set_source_state` saved, or {}. It is lost together with the records."""
        with self.file.reading() as db:
            row = db.execute("select state from sources where name = ?", [source]).fetchone()
            try:
                return dict(json.loads(row[0])) if row else {}
            except (ValueError, TypeError) as error:
                raise BadRow from error

    def set_source_state(self, source: str, state: dict[str, Any]) -> None:
        """Save where a source has got to, as JSON."""
        with self.file.writing() as db:
            db.execute("replace into sources values (?, ?)", [source, json.dumps(state)])

    def begin_full_load(self, source: str) -> None:
        """Make all records of this source unseen, until it delivers them again."""
        with self.file.writing() as db:
            writing.new_load(db, source)

    def unseen(self, source: str) -> tuple[int, int]:
        """How many of its records the source has not delivered again, and how many it has.

        A record belongs to the source that delivered it last.
        """
        unseen = total = 0
        for first, last in rows.key_slices(self.file):
            with self.file.reading() as db:
                counts = db.execute(
                    f"select count(*) filter (where {_UNSEEN}), count(*) "
                    f"from records where {_IN_SLICE} and {_OF_SOURCE}",
                    {"source": source, "first": first, "last": last},
                ).fetchone()
            unseen, total = unseen + counts[0], total + counts[1]
        return unseen, total

    def drop_unseen(self, source: str) -> int:
        """Drop the records that `unseen` counts, and return their number."""
        gone, dropped = f"{_IN_SLICE} and {_OF_SOURCE} and {_UNSEEN}", 0
        for first, last in rows.key_slices(self.file):
            values = {"source": source, "first": first, "last": last}
            with self.file.reading() as db:
                if not db.execute(f"select 1 from records where {gone}", values).fetchall():
                    continue
            with self.file.writing() as db:
                db.execute(
                    "update totals set records = records - (select count(*) from records "
                    f"where {gone} and state = {State.FINDABLE.value})",
                    values,
                )
                dropped += db.execute(
                    f"update records set state = {State.DROPPED.value}, data = x'', crc = 0, "
                    f"vlacc = null, changed = :now where {gone}",
                    {**values, "now": writing.next_change(db)},
                ).rowcount
            self.file.let_others_write()
        return dropped

    def recover(self) -> str:
        """Start afresh if the file is damaged, and say so. Otherwise return ""."""
        self.close()  # Cached pages can hide what has happened to the file.
        problem = self.info().problem
        if not problem or problem != self.file.damage_message():
            return ""
        inode = self.file.inode()
        try:
            self._check_everything()
        except CatalogueDamaged:
            self.file.remove(inode)
            return f"{self.file.path} was damaged, so an empty one replaces it. Load it in full."
        self.file.forget_damage()  # Someone has put a good copy in its place.
        return ""

    def _check_everything(self) -> None:
        with self.file.reading() as db:
            if db.execute("pragma integrity_check(1)").fetchall() != [("ok",)]:
                raise BadRow
            sources = db.execute("select name from sources").fetchall()
            if not (self.file.has_our_tables(db) and db["totals"].count):
                raise BadRow
            for row in db.execute(f"select {rows.COLUMNS} from records"):
                rows.checked(row)
        for (source,) in sources:
            self.source_state(source)
