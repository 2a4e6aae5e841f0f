"""From a barcode to its label: catalogue, rules, profile and corrections, in that order."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from kiosk.catalogue.sources.lookups import look_up
from kiosk.catalogue.store import Catalogue, Match
from kiosk.messages import Message
from kiosk.settings import DEFAULT_PROFILE, Settings
from kiosk.standard.barcode import BadCode, compact, parse_code
from kiosk.standard.derive import derive, why_no_label
from kiosk.standard.label import TYPES, Label
from kiosk.standard.profile import Profile
from kiosk.standard.provenance import derived_from
from kiosk.standard.record import Book
from kiosk.standard.stored import stored_labels
from kiosk.station.corrections.store import TYPE_FIELD, Correction, Corrections, author_key
from kiosk.station.resolution import Edition, Resolution

# Longer than at the station: a command must first start the process that asks.
LOOK_UP_SECONDS = 5
# Reasons for no label that do not rule out a record being the book in the operator's hand.
_STILL_A_BOOK = ("precat", "no_audience", "no_shelf", "no_material")


class Resolver:
    """Holds both databases open; for one thread at a time."""

    def __init__(self, data_dir: Path, settings: Settings) -> None:
        self.settings = settings
        self.corrections = Corrections(data_dir)
        self.catalogue = Catalogue(data_dir)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.catalogue.close()
        self.corrections.close()

    def resolve(
        self, text: str, profile: str = DEFAULT_PROFILE, year: str = "", record: str = ""
    ) -> Resolution:
        """The label for a code. `record` picks an edition; `year` does so only where needed."""
        choices = self.settings.profile(profile)
        try:
            code, bad = parse_code(text), None
        except BadCode as error:
            code, bad = compact(text), error.message
        if made := self._made_by_hand(code, profile):
            return Resolution("ready", code, (made,), title=made.title)
        if bad:
            return Resolution("invalid", code, reason=bad)
        everything = self.catalogue.find(code)
        matches = [m for m in everything if not record or Book(m.record).id == record]
        if not matches:
            return Resolution("not_found", code, reason=Message("not_found", code=code))
        known = {Book(match.record).id for match in everything}
        renumbered = [c for c in self.corrections.for_code(code, profile) if c.key not in known]
        editions, unlabelled = [], []
        for match in matches:
            if edition := _catalogued(match, choices):
                editions.append(self._corrected(edition, profile, renumbered * match.exact))
            else:
                unlabelled.append(Book(match.record))
        return _decide(code, editions, unlabelled, year)

    def resolve_or_look_up(
        self, text: str, profile: str = DEFAULT_PROFILE, year: str = "", record: str = ""
    ) -> Resolution:
        """As `resolve`, but waits for the look-up sources if the code is unknown."""
        found = self.resolve(text, profile, year, record)
        unknown = found.status == "not_found" and not record
        if unknown and look_up(self.catalogue, self.settings.source, found.code, LOOK_UP_SECONDS):
            return self.resolve(text, profile, year)
        return found

    def _made_by_hand(self, code: str, profile: str) -> Edition | None:
        rows = self.corrections.find("label", code, profile)
        if not rows:
            return None
        values = {row.field: row.value for row in rows if row.profile == rows[-1].profile}
        label = Label.of(TYPES[values.pop(TYPE_FIELD)], **values)
        sources = {role: "made by hand" for role, _ in label.values}
        return Edition(label, "local", title=rows[-1].name, sources=sources)

    def _corrected(self, edition: Edition, profile: str, renumbered: list[Correction]) -> Edition:
        """Later corrections win: the surname's rule, the full name's, then the title's own."""
        find, name = self.corrections.find, author_key(edition.author)
        label, sources, origin = edition.label, dict(edition.sources), edition.origin
        omitted = self.settings.profile(profile).omit
        label = label.changed(**dict.fromkeys(omitted, ""))
        for correction in (
            *find("author", name.partition(",")[0], profile),
            *find("author", name, profile),
            *(each for each in renumbered if each.year == edition.year),
            *find("title", edition.record, profile),
        ):
            role, value = label.type.placed(correction.field, correction.value)
            if role in label.type.letters and role not in omitted:
                label, origin = label.changed(**{role: value}), "local"
                sources[role] = f"the library's correction for this {correction.kind}"
        return replace(edition, label=label, origin=origin, sources=sources)


def _catalogued(match: Match, profile: Profile) -> Edition | None:
    book, stored = Book(match.record), stored_labels(match.record)
    labels = stored or derive(match.record, profile.guess_genre)
    if not labels:
        return None
    label = next((each for each in labels if profile.prefers(each.type)), labels[0])
    doubts = {
        Message("derived"): not stored,
        Message("doubtful_number"): not match.exact,
        Message("other_type", type=label.type.name): not profile.prefers(label.type),
    }
    in_999 = {role: f"999 ${label.type.letters[role]}" for role, _ in label.values}
    return Edition(
        label,
        "stored" if stored else "derived",
        record=book.id,
        year=book.edition_year,
        title=book.title,
        author=book.author,
        detail=", ".join(filter(None, (book.material.lower(), book.first("250", "a")))),
        doubts=tuple(doubt for doubt, applies in doubts.items() if applies),
        sources=in_999 if stored else derived_from(book, label),
    )


def _decide(code: str, editions: list[Edition], unlabelled: list[Book], year: str) -> Resolution:
    """Narrow the editions down to one label, or say what is needed to."""
    rivals = [book for book in unlabelled if why_no_label(book).key in _STILL_A_BOOK]
    of_that_year = [edition for edition in editions if year and edition.year == year]
    rivals_of_that_year = [book for book in rivals if year and book.edition_year == year]
    if not editions or (rivals_of_that_year and not of_that_year):
        book = (rivals_of_that_year or unlabelled)[0]
        return Resolution("no_label", code, reason=why_no_label(book), title=book.title)
    if of_that_year:
        editions, rivals = of_that_year, rivals_of_that_year
    if len({edition.label for edition in editions}) > 1:
        return _question(code, editions, "" if of_that_year else year)
    best, *others = sorted(editions, key=lambda edition: len(edition.doubts))
    if rivals:
        best = replace(best, doubts=(*best.doubts, Message("other_edition")))
    return settled(code, (best, *others))


def settled(code: str, editions: Sequence[Edition]) -> Resolution:
    """The resolution for editions that share one label."""
    label, title = editions[0].label, editions[0].title
    if label.unfilled:
        reason = Message("needs_input", field=label.unfilled[0])
        return Resolution("needs_input", code, tuple(editions), reason, title)
    if not label.values:
        return Resolution("no_label", code, reason=Message("all_left_off"), title=title)
    return Resolution("ready", code, tuple(editions), title=title)


def _question(code: str, editions: list[Edition], unmatched_year: str) -> Resolution:
    ordered = tuple(sorted(editions, key=lambda edition: (edition.year, edition.record)))
    years = list(dict.fromkeys(edition.year or "?" for edition in ordered))
    title = editions[0].title
    if unmatched_year:
        reason = Message("wrong_year", year=unmatched_year)
    elif len(years) > 1:
        reason = Message("needs_year", years=", ".join(years))
        return Resolution("needs_year", code, ordered, reason, title)
    else:
        reason = Message("needs_choice", count=len(ordered))
    return Resolution("needs_choice", code, ordered, reason, title)
