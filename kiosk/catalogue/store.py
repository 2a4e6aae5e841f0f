"""The cache of catalogue records, by barcode."""

import contextlib
import json
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pymarc

from kiosk.catalogue import dropping, rows, upgrading, writing
from kiosk.catalogue.database import BadRow, CatalogueDamaged, CatalogueFile
from kiosk.catalogue.dropping import LoadEnd
from kiosk.catalogue.entries import State
from kiosk.catalogue.formats.record import pymarc_field
from kiosk.catalogue.holdings import HAND, Holdings
from kiosk.catalogue.identifiers import codes_of, is_misprint
from kiosk.errors import EtiketError

__all__ = ["Catalogue", "CatalogueDamaged", "CatalogueInfo", "LoadEnd", "Match"]

_CODE_LENGTHS = range(8, 25)


@dataclass(frozen=True)
class Match:
    """A record that has the barcode. `exact` is False if it has it in $z alone.

    Catalogues share numbers, so 001 names a record only together with `catalogue`, its 003, and
    that is often "". `ref` names just this one, but only in this cache. With `misprint`, the $z
    has a wrong check digit or length. An `outdated` record lacks fields that are kept by now.
    """

    record: pymarc.Record
    exact: bool
    catalogue: str = ""
    ref: str = ""
    misprint: bool = False
    outdated: bool = False


def match_of(title: rows.Title, exact: bool = True, misprint: bool = False) -> Match:
    record = title.record
    catalogue, ref = record.first("003").strip(), f"{record.first('001')}#{title.key}"
    return Match(record.to_pymarc(), exact, catalogue, ref, misprint, title.outdated)


@dataclass(frozen=True)
class CatalogueInfo:
    """`records` have a barcode; `size` is in bytes; `updated` is in seconds since 1970.

    `problem` is "" or a message for the operator. `outdated` records were stored by an earlier
    Etiket, which kept fewer fields. While `upgrading`, call `Catalogue.upgrade`.
    """

    records: int
    size: int
    updated: float | None
    problem: str
    outdated: int = 0
    upgrading: bool = False


class Catalogue:
    """catalogue.db in a data folder, for any number of threads and processes.

    It is empty before the first import, and follows what other processes import or rebuild.
    Every method but `info` raises CatalogueDamaged on a damaged file.
    """

    def __init__(self, data_dir: Path) -> None:
        self.file = CatalogueFile(data_dir)
        self._opened = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()

    def find(self, code: str) -> list[Match]:
        """The titles with this 13-digit barcode or this misprinted number, exact matches first."""
        if not (len(code) in _CODE_LENGTHS and code.isascii() and code.isalnum()):
            return []
        self._open()
        with self.file.reading() as db:
            titles = rows.titles_of(db, rows.with_code(db, code))
        matches = [
            match_of(title, codes[code], not codes[code] and is_misprint(title.record, code))
            for title in titles
            if code in (codes := codes_of(title.record))
        ]
        if not matches and (damage := self.file.known_damage()):
            raise CatalogueDamaged(damage)
        return sorted(matches, key=lambda match: not match.exact)

    def once_had(self, code: str) -> list[Match]:
        """The titles that lost this barcode in an update, since the cache was built."""
        with self.file.reading() as db:
            titles = rows.titles_of(db, rows.with_code(db, code))
        return [match_of(title) for title in titles if code not in codes_of(title.record)]

    def records(self, number: str) -> list[Match]:
        """The titles with this 001, with or without a barcode, or the one with this `Match.ref`."""
        self._open()
        number = number.strip().encode(errors="replace").decode()
        name, _, key = number.rpartition("#")
        with self.file.reading() as db:
            titles = rows.titles_numbered(db, number)
            if not titles and name and key.isdecimal():
                titles = [each for each in rows.titles_numbered(db, name) if str(each.key) == key]
        return [match_of(title) for title in titles]

    def record(self, record_id: str) -> pymarc.Record | None:
        """The title with this 001, unless catalogues have several."""
        matches = self.records(record_id)
        return matches[0].record if len(matches) == 1 else None

    def latest(self, limit: int) -> list[Match]:
        """The titles with a barcode that were new to the cache most recently."""
        newest = f"state = {State.FINDABLE.value} order by key desc limit :limit"
        with self.file.reading() as db:
            titles = rows.titles_of(db, rows.select(db, newest, {"limit": limit}))
        return [match_of(title) for title in sorted(titles, key=lambda title: -title.key)]

    def upgrade(self, on_progress: Callable[[int, int], object] = lambda done, total: None) -> None:
        """Finish the upgrade of a large cache from an earlier Etiket, and tidy the indexes."""
        upgrading.finish(self.file, on_progress)
        writing.settle(self.file)

    def _open(self) -> None:
        """A small cache is upgraded at once. A scan does not wait for a large one."""
        if not self._opened and 0 < upgrading.rows_left(self.file) <= upgrading.SLICE_ROWS:
            with contextlib.suppress(EtiketError):
                upgrading.finish(self.file)
        self._opened = True

    def zizo(self, code: str) -> pymarc.Field | None:
        """A 693 with this ZIZO code in $9, learnt from the records."""
        with self.file.reading() as db:
            field = rows.zizo_field(db, code)
        return pymarc_field("693", field) if field else None

    def info(self) -> CatalogueInfo:
        """Size and age, without a pass over the records."""
        try:
            self._open()
            with self.file.reading() as db:
                query = "select records, updated, outdated, to_upgrade from totals"
                if not (totals := db.execute(query).fetchone()):
                    raise BadRow
        except EtiketError as error:
            return CatalogueInfo(0, self.file.size(), None, str(error))
        records, updated, outdated, left = totals
        size, problem = self.file.size(), self.file.known_damage()
        return CatalogueInfo(
            records, size, updated, problem, records if left else outdated, bool(left)
        )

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

    def set_sources(self, names: Collection[str]) -> None:
        """Say which sources there are. One that is gone keeps no record that another drops."""
        if self.file.inode() is None:
            return
        upgrading.finish(self.file)
        with self.file.writing() as db:
            everyone = Holdings(db)
            for name, holder in everyone.by_source.items():
                holder.retired = name != HAND and name not in names
            everyone.save()

    def holders(self) -> set[str]:
        """The sources that hold a record; "" is an import by hand."""
        return {name for name, each in dropping.holders(self.file).by_source.items() if each.held}

    def begin_full_load(self, source: str) -> None:
        """Make all records of this source unseen, until it delivers them again."""
        dropping.begin(self.file, source)

    def unseen(self, source: str) -> tuple[int, int]:
        """How many of its records the source has not delivered again, and how many it has."""
        holder = dropping.holders(self.file)[source]
        return holder.unseen.bit_count(), holder.held.bit_count()

    def finish_full_load(self, source: str, proven: bool, witness: str = "") -> LoadEnd:
        """Drop the unseen records that no other source offers.

        A load that has not `proven` to be whole drops only what the one before it lacked too.
        `witness` names the export, so that reading it twice is no second opinion.
        """
        return dropping.finish(self.file, source, proven, witness)

    def drop_unseen(self, source: str) -> int:
        """Finish a full load that is known to be whole, and return how many records went."""
        return self.finish_full_load(source, proven=True).dropped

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
            Holdings(db)
        for (source,) in sources:
            self.source_state(source)
