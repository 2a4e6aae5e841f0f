"""Storing a batch of entries, so that the newest copy of each record wins and no book is lost."""

import time
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from sqlite_utils import Database

from kiosk.catalogue import holdings, index, upgrading, words
from kiosk.catalogue.database import CatalogueFile
from kiosk.catalogue.entries import VERSION, Entry, State, with_made_up_number
from kiosk.catalogue.formats.record import Numbering
from kiosk.catalogue.holdings import HAND, KeySet
from kiosk.catalogue.identity import Candidates
from kiosk.catalogue.rows import Stored, learn_zizo

Outcome = Literal["stored", "deleted", "skipped"]

_MOST_NEW_CODES = 500_000
_CODES_A_MOVE = 20_000
_ROW_BYTES = 150  # What a row and its index entries take beside the data, generously.
_MOST_NAMESAKES = 8
_STAMPS_A_DAY = 10**7
_FINDABLE, _NO_BARCODE, _DELETED, _DROPPED = (state.value for state in State)


@dataclass
class Written:
    """What a batch did.

    `keys` are its live rows. `clashes` are numbers that its source had used for another book, and
    `unmatched` counts deletions that hit no row, or could mean several.
    """

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    keys: set[int] = field(default_factory=set)
    clashes: list[str] = field(default_factory=list)
    unmatched: int = 0


def store(file: CatalogueFile, entries: list[Entry], source: str) -> Counter[Outcome]:
    """Write the entries in one transaction, on behalf of `source`."""
    return store_batch(file, entries, source).outcomes


def store_batch(
    file: CatalogueFile,
    entries: list[Entry],
    source: str,
    damaged: Iterable[str] = (),
    in_file: KeySet | None = None,
) -> Written:
    """As `store`. The source still offers the records with the numbers in `damaged`.

    `in_file` gathers the keys of all the batches of one file or reply; loose records have none.
    """
    upgrading.finish(file)
    with file.writing() as db:
        written = apply(file, db, entries, source, damaged, in_file)
        crowded = index.is_crowded(db, _MOST_NEW_CODES)
    if crowded:
        index.move_staged(file, _CODES_A_MOVE)
    return written


def apply(
    file: CatalogueFile,
    db: Database,
    entries: list[Entry],
    source: str,
    damaged: Iterable[str] = (),
    in_file: KeySet | None = None,
) -> Written:
    """As `store_batch`, inside the caller's transaction."""
    file.check_room(sum(len(entry.data) + _ROW_BYTES for entry in entries))
    return _Batch(db, entries, source, list(damaged), in_file).write()


def settle(file: CatalogueFile) -> None:
    """Bring the indexes into their quickest form, after a load."""
    index.settle(file, _CODES_A_MOVE)
    words.keep_up(file)


def current_load(db: Database, source: str) -> int:
    """The number that marks the rows which `source` writes from now on."""
    (load,) = db.execute("select max(id) from loads where source = ?", [source]).fetchone()
    return load or new_load(db, source)


def new_load(db: Database, source: str) -> int:
    return db.execute("insert into loads (source) values (?)", [source]).lastrowid or 0


def next_change(db: Database) -> int:
    """The time in milliseconds, but later than every earlier change even if the clock jumped."""
    db.execute("update totals set changed = max(changed + 1, ?)", [time.time_ns() // 10**6])
    return int(db.execute("select changed from totals").fetchone()[0])


class _Batch:
    def __init__(
        self,
        db: Database,
        entries: list[Entry],
        source: str,
        damaged: list[str],
        in_file: KeySet | None,
    ) -> None:
        self.db, self.entries, self.source, self.damaged = db, entries, source, damaged
        self.in_file = in_file
        self.is_in_order = in_file is not None and source != HAND
        self.load = current_load(db, source)
        self.now = next_change(db)
        self.latest_stamp = int(time.strftime("%Y%m%d%H%M%S9"))
        (self.last_key,) = db.execute("select coalesce(max(key), 0) from records").fetchone()
        self.numbers = [index.number_term(entry.id) for entry in entries]
        terms = {*self.numbers, *map(index.number_term, damaged)}
        terms.update(index.alias_term(entry.alias) for entry in entries if entry.alias)
        self.found = Candidates(db, source, terms, in_file or ())
        self.written = Written(keys=self.found.delivered)
        self.terms: list[tuple[int, int]] = []
        self.released: set[int] = set()

    def write(self) -> Written:
        self.written.outcomes.update(map(self._apply, self.entries, self.numbers))
        for number in self.damaged:
            self.written.keys.update(row.key for row in self.found.own(number) if row.is_live)
        self._write_rows()
        index.add(self.db, self.terms)
        self._write_holdings()
        learn_zizo(self.db, [zizo for entry in self.entries for zizo in entry.zizo])
        return self.written

    def _apply(self, entry: Entry, number: int) -> Outcome:
        if entry.stamp > self.latest_stamp:  # It would hold off every later copy.
            entry = entry._replace(stamp=0)
        if entry.state >= _DELETED:
            return self._delete(entry, number)
        old = None
        if entry.alias or number in self.found.by_term:
            old, clashes = self.found.copy_of(entry)
            if not old and len(self.found.numbered(entry.id)) >= _MOST_NAMESAKES:
                # Such a number tells nothing, and each record would be compared with all before.
                entry = with_made_up_number(entry)
                self.found.fetch({number := index.number_term(entry.id)})
                old, clashes = self.found.copy_of(entry)
            if clashes:
                self.written.clashes.append(entry.id)
        if old and old.is_live and self._is_older(entry, old):
            self._deliver(old.key)
            return "skipped"
        if old and not old.is_live and not self._returns(entry, old):
            return "skipped"
        self._deliver(self._put(entry, number, old))
        if entry.state == _FINDABLE or entry.vlacc:
            return "stored"
        return "deleted" if old and old.state == _FINDABLE else "skipped"

    def _returns(self, entry: Entry, gone: Stored) -> bool:
        """What a source publishes is its latest word. In any other order, the dates decide."""
        if self.is_in_order:
            return True
        is_deleted_copy = gone.state == _DELETED and 0 < entry.stamp == gone.stamp
        return not (self._is_older(entry, gone) or (is_deleted_copy and self.in_file is None))

    def _deliver(self, key: int) -> None:
        self.written.keys.add(key)
        if self.in_file:
            self.in_file.add(key)

    def _put(self, entry: Entry, number: int, old: Stored | None) -> int:
        """Make the row say what the entry says, and return its key."""
        name, stamp, _, state, data, codes, vlacc, _, alias_text, _ = entry
        alias = index.alias_term(alias_text) if alias_text else 0
        if old:
            key, stamp, alias = old.key, stamp or self._stamp(old), alias or old.alias
            if index.unpadded(name) == index.unpadded(old.id):
                name = old.id  # Corrections know it by that.
            new = (name, stamp, state, vlacc, alias, VERSION, data)
            if new == (old.id, old.stamp, old.state, old.vlacc, old.alias, old.version, old.data):
                return key
        else:
            key = self.last_key = self.last_key + 1
        crc = zlib.crc32(data)
        self.found.rows[key] = Stored(
            name, stamp, int(state), data, vlacc, crc, key, self.load, self.now, alias, VERSION
        )
        if not old or old.id != name:
            self._index(number, key)
        if alias and not (old and old.alias == alias):
            self._index(alias, key)
        if not old or old.data != data:
            for code in codes:
                self.terms.append((index.code_term(code), key))
        return key

    def _index(self, term: int, key: int) -> None:
        self.terms.append((term, key))
        keys = self.found.by_term.setdefault(term, [])
        if key not in keys:
            keys.append(key)

    def _delete(self, entry: Entry, number: int) -> Outcome:
        rows = self.found.deleted_by(entry)
        # An OAI datestamp cannot be compared with the 005 of a copy that is published later.
        stamp = 0 if entry.rough else entry.stamp
        if len(rows) != 1:
            self.written.unmatched += 1
            if stamp and not rows and entry.numbering is Numbering.OWN:
                self._put(entry, number, None)  # In case an older file is imported after it.
            return "skipped"
        (old,) = rows
        if self._is_older(entry, old):
            return "skipped"
        if old.is_live:
            self.written.keys.discard(old.key)
            self.released.add(old.key)
            if self.found.is_kept_for_others(old):
                return "skipped"
        state = _DELETED if old.state == _DELETED else int(entry.state)
        # The stations that this one feeds must not take a later return for an older copy.
        stamp = max(0 if self.is_in_order else stamp, self._stamp(old))
        new = old._replace(state=state, stamp=stamp)
        if new != old:
            self.found.rows[old.key] = new._replace(load=self.load, changed=self.now)
        return "deleted" if old.is_live else "skipped"

    def _stamp(self, row: Stored) -> int:
        return row.stamp if isinstance(row.stamp, int) and row.stamp <= self.latest_stamp else 0

    def _is_older(self, entry: Entry, old: Stored) -> bool:
        """A copy with no date cannot be shown to be older, so it counts as news."""
        # An OAI datestamp is in UTC or has no time, while 005 is local time.
        unit = _STAMPS_A_DAY if entry.rough else 1
        return bool(entry.stamp) and entry.stamp // unit < self._stamp(old) // unit

    def _write_rows(self) -> None:
        before, many = self.found.as_stored, self.db.conn.executemany
        new = [row for key, row in self.found.rows.items() if key not in before]
        changed = [row for key, old in before.items() if (row := self.found.rows[key]) is not old]
        columns = ", ".join(Stored._fields)
        values = "?, ?, ?, ?, nullif(?, ''), ?, ?, ?, ?, ?, ?"
        many(f"insert into records ({columns}) values ({values})", new)
        many(f"replace into records ({columns}) values ({values})", changed)
        replaced = [before[row.key] for row in changed]
        self.db.execute(
            "update totals set records = records + ?, outdated = outdated - ?",
            [
                _findable(new + changed) - _findable(replaced),
                _outdated(replaced) - _outdated(changed),
            ],
        )
        words.add_changed(self.db, changed)

    def _write_holdings(self) -> None:
        holdings.note_overlaps(self.db, self.source, self.found.overlaps.items())
        if not self.released:
            holdings.note_delivery(self.db, self.source, self.written.keys)
            return
        everyone, rows = self.found.holdings, self.found.rows
        everyone[self.source].release(holdings.as_set(self.released))
        everyone.forget(holdings.as_set([key for key in self.released if not rows[key].is_live]))
        everyone.deliver(self.source, holdings.as_set(self.written.keys))
        everyone.save()


def _findable(rows: list[Stored]) -> int:
    return [row.state for row in rows].count(_FINDABLE)


def _outdated(rows: list[Stored]) -> int:
    return sum(row.version != VERSION and row.is_live for row in rows)
