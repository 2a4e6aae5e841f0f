"""Which stored row an arriving record, or a deletion, is about."""

import functools
import json
from collections import Counter
from collections.abc import Container, Iterable

from sqlite_utils import Database

from kiosk.catalogue import holdings, index
from kiosk.catalogue.entries import Entry, record_of
from kiosk.catalogue.formats.record import Numbering, is_system_number
from kiosk.catalogue.holdings import HAND, Holdings, Role
from kiosk.catalogue.rows import STORED, Stored
from kiosk.catalogue.sameness import Facts, facts_of, is_same_book, may_share_numbers
from kiosk.catalogue.settings import INBOX

# These take files from anywhere, so they stand for no one catalogue.
_MIXED = (HAND, INBOX)


class Candidates:
    """The rows that one batch from one source can be about, as the batch changes them.

    `in_file` has the keys that the same file has already delivered. It lists a record twice only
    with two dates.
    """

    def __init__(
        self, db: Database, source: str, terms: set[int], in_file: Container[int] = ()
    ) -> None:
        self._db, self._source, self._in_file = db, source, in_file
        self.rows: dict[int, Stored] = {}
        self.as_stored: dict[int, Stored] = {}
        self.by_term: dict[int, list[int]] = {}
        self.fetch(terms)
        self.delivered: set[int] = set()
        self.overlaps: Counter[str] = Counter()

    def fetch(self, terms: set[int]) -> None:
        """Take in the rows for these numbers and aliases."""
        found = self._db.execute(
            f"select {STORED} from records where key in (select value from json_each(?))",
            [json.dumps(index.keys_for(self._db, terms))],
        )
        for row in map(Stored._make, found):
            if row.key not in self.rows:
                self.rows[row.key] = self.as_stored[row.key] = row
                self.by_term.setdefault(index.number_term(str(row.id)), []).append(row.key)
                if row.alias:
                    self.by_term.setdefault(row.alias, []).append(row.key)

    @functools.cached_property
    def holdings(self) -> Holdings:
        return Holdings(self._db)

    @functools.cached_property
    def _sources(self) -> dict[int, str]:
        return dict(self._db.execute("select id, source from loads"))

    @functools.cached_property
    def _earlier_overlaps(self) -> dict[str, int]:
        return holdings.overlaps_of(self._db, self._source)

    def numbered(self, number: str) -> list[Stored]:
        """The rows with this number, whatever zeros lead it."""
        rows = [self.rows[key] for key in self.by_term.get(index.number_term(number), ())]
        bare = index.unpadded(number)
        return [row for row in rows if row.id == number or index.unpadded(str(row.id)) == bare]

    def own(self, number: str) -> list[Stored]:
        return list(filter(self._is_own, self.numbered(number)))

    def _aliased(self, alias: str) -> list[Stored]:
        term = index.alias_term(alias)
        return [row for key in self.by_term.get(term, ()) if (row := self.rows[key]).alias == term]

    def copy_of(self, entry: Entry) -> tuple[Stored | None, bool]:
        """The row that a record is a copy of; or else, whether its source has used its number."""
        rows = self.numbered(entry.id)
        row = next((row for row in rows if row.data == entry.data), None)
        if rows and not row:
            row = self._same_book(entry, rows)
        for other in [row] if row else [row for row in rows if row.is_live]:
            if (source := self._writer_of(other)) != self._source:
                self.overlaps[source] += 1 if row else -1
        if not row and _is_identified(entry):  # It may have been renumbered.
            own = list(filter(self._is_own, self._aliased(entry.alias)))
            row = self._same_book(entry, own) if own else None
        if row or not rows:
            return row, False
        catalogue = _facts(entry).catalogue
        return None, any(
            row.is_live and self._is_own(row) and _facts(row).catalogue == catalogue for row in rows
        )

    def _same_book(self, entry: Entry, rows: Iterable[Stored]) -> Stored | None:
        """The likeliest of the rows that are the same book."""
        new, ranked = _facts(entry), []
        for row in rows:
            old = _facts(row)
            if old.is_bare and not row.is_live:
                same = self._is_own(row) and may_share_numbers(new.catalogue, old.catalogue)
            else:
                same = is_same_book(new, old, is_update=False) or (
                    is_same_book(new, old, is_update=True) and self._updates(entry, new, row, old)
                )
            if same:
                shared = len(new.codes.keys() & old.codes.keys())
                ranked.append(((shared, new.title == old.title, row.is_live, row.key), row))
        return max(ranked)[1] if ranked else None

    def _updates(self, entry: Entry, new: Facts, row: Stored, old: Facts) -> bool:
        """Whether the record is from the row's catalogue, at another time."""
        if row.alias and _is_identified(entry) and self._writer_of(row) == self._source:
            return row.alias == index.alias_term(entry.alias)
        if row.key in self._in_file and not (entry.stamp and entry.stamp != row.stamp):
            return False
        if entry.stamp and entry.stamp == row.stamp and not new.codes.keys() & old.codes.keys():
            return False
        named_alike = bool(new.catalogue) and new.catalogue == old.catalogue
        return named_alike or self._is_own(row) or self._overlap(self._writer_of(row)) > 0

    def deleted_by(self, entry: Entry) -> list[Stored]:
        """The rows that a deletion may be about. It hits only if there is just one."""
        facts = _facts(entry)
        if not facts.is_bare:
            # Unlike an update, a deletion has no reason to name other barcodes.
            named = (row for row in self._named_by(entry) if _may_share_barcodes(facts, row))
            if row := self._same_book(entry, named):
                return [row]
        catalogue = facts.catalogue or self._usual_catalogue
        # A title alone may be a placeholder, like "[deleted]".
        rows = [
            row
            for row in self._named_by(entry)
            if not facts.codes and facts.author in ("", _facts(row).author)
        ]
        own = [row for row in rows if self._is_own(row)]
        rows = [
            row
            for row in own or filter(self._may_delete_for_others, rows)
            if may_share_numbers(facts.catalogue if own else catalogue, _facts(row).catalogue)
        ]
        rows = [row for row in rows if row.id == entry.id] or rows
        live = [row for row in rows if row.is_live]
        if len(live) > 1:  # One that the last full load lacked has lost the number.
            unseen = self.holdings[self._source].unseen
            live = [r for r in live if r.key in self.delivered or not unseen >> r.key & 1] or live
        return live or rows[:1]

    def _named_by(self, entry: Entry) -> list[Stored]:
        numbered = self.numbered(entry.id)
        aliased = self._aliased(entry.alias) if entry.alias else []
        if entry.numbering is Numbering.GUESSED:
            return aliased
        if entry.numbering is Numbering.LIKELY:
            return aliased or [row for row in numbered if not row.alias]
        # A list may hold system numbers, but a record's 001 comes first.
        is_listed = entry.alias == entry.id and not any(row.id == entry.id for row in numbered)
        return aliased if is_listed and aliased else numbered

    def _may_delete_for_others(self, row: Stored) -> bool:
        """Whether a bare number from this source can mean a row that it never delivered."""
        us = self.holdings[self._source]
        if us.role != Role.UPDATES:
            return False
        for source in self.holdings.sources_of(row.key):
            role, overlap = self.holdings[source].role, self._overlap(source)
            supplements = role == Role.COMPLETE or source in _MIXED or self._source in _MIXED
            if overlap > 0 or (
                overlap == 0 and role != Role.LOOK_UP and (supplements or not us.held)
            ):
                return True
        return False

    def is_kept_for_others(self, row: Stored) -> bool:
        """Whether another feed offers a row that this source deletes, and may know better."""
        speaks_for_all = self.holdings[self._source].role == Role.UPDATES
        return any(
            not speaks_for_all or self._overlap(source) < 0
            for source in self.holdings.sources_of(row.key) - {self._source, *_MIXED}
            if self.holdings[source].role != Role.LOOK_UP and not self.holdings[source].retired
        )

    @functools.cached_property
    def _usual_catalogue(self) -> str:
        """The 003 of this source's records, for a deletion that has none."""
        held = 0 if self._source in _MIXED else self.holdings[self._source].held
        found = self._db.execute(
            f"select {STORED} from records where key = ?", [held.bit_length() - 1]
        )
        return next((_facts(Stored._make(row)).catalogue for row in found), "")

    def _is_own(self, row: Stored) -> bool:
        return (
            row.key in self.delivered
            or self._writer_of(row) == self._source
            or bool(self.holdings[self._source].held >> row.key & 1)
        )

    def _writer_of(self, row: Stored) -> str:
        return self._sources.get(row.load, HAND)

    def _overlap(self, source: str) -> int:
        return self._earlier_overlaps.get(source, 0) + self.overlaps[source]


def _is_identified(entry: Entry) -> bool:
    """An OAI identifier is for good, while a converter may number each Aleph file from 1."""
    return bool(entry.alias) and not is_system_number(entry.alias)


def _may_share_barcodes(facts: Facts, row: Stored) -> bool:
    codes = _facts(row).codes
    return not (facts.codes and codes) or bool(facts.codes.keys() & codes.keys())


def _facts(each: Entry | Stored) -> Facts:
    if isinstance(each, Stored):
        return facts_of(each.record())
    return facts_of(record_of(each.id, 0, 0, bytes(each.data), None))
