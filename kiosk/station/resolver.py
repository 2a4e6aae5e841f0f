"""From a barcode to its label: item, catalogue, rules, house rules and corrections, in order."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from kiosk.catalogue.identifiers import identifiers
from kiosk.catalogue.items import Item, Items
from kiosk.catalogue.sources.lookups import look_up
from kiosk.catalogue.store import Catalogue, CatalogueDamaged, Match
from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.standard import label as types
from kiosk.standard.barcode import Code, read_code
from kiosk.standard.known import known_label
from kiosk.standard.label import Label, LabelType
from kiosk.standard.record import Book
from kiosk.station import editions
from kiosk.station.choosing import decide, settled
from kiosk.station.corrections.belonging import Shelf, own_corrections, same_number, volume_of
from kiosk.station.corrections.correction import author_keys, bound_key
from kiosk.station.corrections.store import Corrections
from kiosk.station.resolution import RECORD_PREFIX, Edition, Resolution

__all__ = ["LOOK_UP_SECONDS", "Resolver", "settled"]

# Longer than at the station: a command must first start the process that asks.
LOOK_UP_SECONDS = 5


@dataclass(frozen=True)
class Found:
    """The records behind a scan. `code` is the book's number, as far as it is known."""

    scan: Code
    code: str
    matches: list[Match]
    item: Item | None = None


class Resolver:
    """Holds both databases open; for one thread at a time."""

    def __init__(self, data_dir: Path, settings: Settings) -> None:
        self.settings = settings
        self.corrections = Corrections(data_dir)
        self.items = Items(data_dir)
        self.catalogue = Catalogue(data_dir)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.catalogue.close()
        self.items.close()
        self.corrections.close()

    def resolve(
        self, text: str, profile: str = DEFAULT_PROFILE, year: str = "", record: str = ""
    ) -> Resolution:
        """The label for a scan, or for a `record_code`.

        `record` picks an edition; `year` does so only where needed.
        """
        self.settings.profile(profile)
        scan, item = read_code(text), self.items.find(text)
        resolution = self._by_hand(text, scan, item, profile) or self._catalogued(
            self._find(text, scan, item), profile, year, record
        )
        return replace(resolution, text=text, item=item.barcode if item else resolution.item)

    def resolve_or_look_up(
        self, text: str, profile: str = DEFAULT_PROFILE, year: str = "", record: str = ""
    ) -> Resolution:
        """As `resolve`, but waits for the look-up sources if the code is unknown."""
        found = self.resolve(text, profile, year, record)
        code = "" if record else found.to_look_up
        if code and look_up(self.catalogue, self.settings.source, code, LOOK_UP_SECONDS):
            return self.resolve(text, profile, year)
        return found

    def books(self, text: str) -> list[Book]:
        """The records behind a scan, whether or not they get a label."""
        found = self._find(text, read_code(text), self.items.find(text))
        return [Book(match.record) for match in found.matches]

    def starting_label(self, text: str, kind: LabelType, profile: str = DEFAULT_PROFILE) -> Label:
        """What the records behind a scan know, and agree on, for a label made by hand."""
        choices = self.settings.profile(profile)
        found = self._find(text, read_code(text), self.items.find(text))
        kind = types.SISO_LONG if kind in types.SISO else kind
        books = [Book(match.record) for match in found.matches]
        labels = [known_label(book, kind, choices, volume_of(book, found.code)) for book in books]
        agreed = set.intersection(*(set(label.values) for label in labels)) if labels else set()
        return Label.of(kind, **dict(agreed))

    def shelf(self, profile: str) -> Shelf:
        """The catalogue as corrections see it; for one question, since it keeps its answers."""
        choices = self.settings.profile(profile)
        return Shelf(
            functools.cache(lambda code: [Book(m.record) for m in self.catalogue.find(code)]),
            lambda number: [Book(match.record) for match in self.catalogue.records(number)],
            lambda book: (e := editions.edition_of(book.record, choices)) and e.label,
            lambda code: [Book(match.record) for match in self.catalogue.once_had(code)],
        )

    def _find(self, text: str, scan: Code, item: Item | None) -> Found:
        if item:
            return Found(scan, item.code or item.barcode, self._of_item(item), item)
        if text.startswith(RECORD_PREFIX):
            return Found(scan, text, self.catalogue.records(text.removeprefix(RECORD_PREFIX)))
        # Anything but a book's number can still be one as a publisher misprinted it.
        codes = dict.fromkeys((scan.value, scan.printed))
        matches = next(filter(None, map(self.catalogue.find, codes)), [])
        return Found(scan, scan.value, matches)

    def _of_item(self, item: Item) -> list[Match]:
        """Its record number may be another system's, so an ISBN counts for more."""
        carriers = self.catalogue.find(item.code) if item.code else []
        if not item.record:
            return carriers
        if carriers:
            return [m for m in carriers if same_number(Book(m.record).id, item.record)] or carriers
        numbered = self.catalogue.records(item.record)
        return [match for match in numbered if not (item.code and identifiers(match.record))]

    def _by_hand(self, text: str, scan: Code, item: Item | None, profile: str) -> Resolution | None:
        keys = (item.barcode, item.code) if item else (scan.value,)
        for key in filter(None, dict.fromkeys((scan.printed, bound_key(scan), *keys))):
            if rows := self.corrections.find("label", key, profile):
                break
        else:
            return None
        choices = self.settings.profile(profile)
        rows = [row for row in rows if row.profile == rows[-1].profile]
        edition = editions.made_by_hand(rows, choices)
        kind = edition.label.type
        is_borrowed = profile != DEFAULT_PROFILE and rows[0].profile != profile
        is_usual = choices.prefers(kind) or (
            kind in types.SISO and choices.prefers(kind, youth=True)
        )
        edition = edition.judged(
            hidden=self._hidden_by(edition, text, profile),
            is_price=scan.is_price and not item and key == scan.value,
            is_borrowed_item=bool(item and item.doubtful and key == item.code),
            other_type=kind.name if is_borrowed and not is_usual else "",
        )
        edition = editions.located(edition, item.location if item else "", choices)
        return Resolution("ready", key, (edition,), title=edition.title)

    def _hidden_by(self, made: Edition, text: str, profile: str) -> tuple[Book, ...]:
        """The records that came after the label was made, and would give another."""
        try:
            books = self.books(text)
        except CatalogueDamaged:
            return ()
        label_of = self.shelf(profile).label_of
        arrived = (book for book in books if book.id not in made.others)
        return tuple(book for book in arrived if label_of(book) not in (None, made.label))

    def _catalogued(self, found: Found, profile: str, year: str, record: str) -> Resolution:
        matches = [m for m in found.matches if record in ("", Book(m.record).id, m.ref)]
        if not matches:
            return _unknown(found)
        shelf, labelled, unlabelled = self.shelf(profile), [], []
        for match in matches:
            if edition := self._edition(match, found, profile, shelf):
                labelled.append(edition)
            else:
                unlabelled.append(Book(match.record))
        year = year or (found.item.year if found.item else "")
        return decide(found.code, labelled, unlabelled, year, self.settings.profile(profile))

    def _edition(self, match: Match, found: Found, profile: str, shelf: Shelf) -> Edition | None:
        choices, book, item = self.settings.profile(profile), Book(match.record), found.item
        edition = editions.edition_of(match.record, choices, found.code)
        if edition is None:
            return None
        edition = editions.located(edition, item.location if item else "", choices)
        keys = author_keys(book.author) if editions.files_under_author(edition) else []
        # The later wins: the surname's rule, the full name's, then the title's own.
        rules = [rule for each in keys for rule in self.corrections.for_authors(each, profile)]
        own = own_corrections(book, found.code, self.corrections, profile, shelf)
        edition = editions.corrected(edition, (*rules, *own.corrections), choices)
        others = [Book(each.record) for each in found.matches if each is not match]
        evidence = replace(
            edition.evidence,
            is_inexact=not match.exact,
            is_price=found.scan.is_price and not item,
            item_code=item.code if item and not identifiers(match.record) else "",
            is_borrowed_item=bool(item and item.doubtful),
            lacks_series=match.outdated and editions.wants_series(edition),
            moved_from=own.moved_from,
            unplaced=own.unplaced,
        )
        # Two catalogues may give one number to two of these.
        record = match.ref if any(other.id == book.id for other in others) else book.id
        twins = tuple(other.id for other in others if other.edition_year == edition.year)
        return replace(edition, record=record, evidence=evidence, others=twins)


def _unknown(found: Found) -> Resolution:
    scan, item, code = found.scan, found.item, found.code
    if code.startswith(RECORD_PREFIX):
        reason = Message("no_such_record", number=code.removeprefix(RECORD_PREFIX)[:40])
        return Resolution("not_found", code, reason=reason)
    if item and not item.code:
        reason = Message("item_not_found", code=item.barcode, number=item.record)
        return Resolution("not_found", code, reason=reason, to_look_up=code)
    if item or found.matches or (scan.kind == "book" and not scan.may_be_item):
        reason = Message("not_found", code=code)
        return Resolution("not_found", code, reason=reason, to_look_up=code)
    reason = scan.problem or Message("not_a_code", code=scan.printed[:24])
    barcode = scan.printed if scan.kind in ("item", "book") else ""
    return Resolution("invalid", scan.printed, reason=reason, to_look_up=barcode)
