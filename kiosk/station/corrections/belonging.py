"""Which corrections are a book's own, and on which types of label they have a place.

A record number proves little: two catalogues give one number to two books, and a catalogue that
changes systems gives a book a new one. Barcode, title, author and year must bear it out.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from anyascii import anyascii

from kiosk.catalogue.identifiers import carries, identifiers, notes_for
from kiosk.standard import label as types
from kiosk.standard.label import ALL_TYPES, LabelType
from kiosk.standard.parts import volume_in
from kiosk.standard.record import Book
from kiosk.standard.youth import AVI_LEVELS, FIRST_READERS
from kiosk.station.corrections.correction import Correction, author_keys
from kiosk.station.corrections.store import Corrections

# The roles that mean something else from one kind of label to the next, with the types in which
# they mean the same.
_WORDED_ALIKE = (types.FICTION, types.AVI, types.KLEUTER, types.YOUTH_NONFICTION)
_SHARED_BY = {
    "icon": (types.FICTION, types.KLEUTER, types.YOUTH_NONFICTION),
    "wording": _WORDED_ALIKE,
    "top": _WORDED_ALIKE,
}


class Fit(Enum):
    OWN = auto()
    # It applies, but the record is not quite the one that it was made for.
    MOVED = auto()
    # It does not apply, but may have been meant for this book.
    UNPLACED = auto()
    FOREIGN = auto()


@dataclass(frozen=True)
class Shelf:
    """What the catalogue holds now. `label_of` is a record's label before any correction."""

    with_code: Callable[[str], list[Book]]
    with_number: Callable[[str], list[Book]]
    label_of: Callable[[Book], object]
    # The records that lost this barcode in an update.
    once_with_code: Callable[[str], list[Book]]


@dataclass(frozen=True)
class Own:
    """A book's corrections, the later winning; and the titles of those that are in doubt."""

    corrections: list[Correction]
    moved_from: str = ""
    unplaced: str = ""


def own_corrections(book: Book, code: str, stored: Corrections, profile: str, shelf: Shelf) -> Own:
    """`code` is the one that the book was found by."""
    codes = list(dict.fromkeys((code, *identifiers(book.record))))
    standing: dict[str, tuple[Correction, Fit]] = {}
    applying, unplaced = [], {}
    for each in stored.near(book.id, codes, book.title, profile):
        if each.field == "part" and volume_of(book, each.code) != volume_of(book, code):
            continue
        verdict = fit(each, book, shelf)
        if verdict is Fit.UNPLACED:
            unplaced[each.field] = each
        elif verdict is not Fit.FOREIGN:
            applying.append(each)
            standing[each.field] = each, verdict
    # Correcting the field again settles either doubt.
    moved = (each for each, verdict in standing.values() if verdict is Fit.MOVED)
    lost = (each for field, each in unplaced.items() if field not in standing)
    return Own(applying, *(next((c.name or c.key for c in rows), "") for rows in (moved, lost)))


def fit(correction: Correction, book: Book, shelf: Shelf) -> Fit:
    if not correction.code:
        return _fit_without_barcode(correction, book, shelf)
    carriers = shelf.with_code(correction.code)
    heirs = [each for each in carriers if _may_inherit(correction, each)]
    namesakes = [each for each in heirs if _is_namesake(correction, each)]
    originals = [
        each
        for each in carriers
        if same_number(each.id, correction.key)
        and not _is_another_book(correction, each)
        and (each.edition_year == correction.year or not namesakes)
    ]
    originals = [each for each in originals if _has_its_title(correction, each)] or originals
    if _among(book, originals):
        # Its year was mended, or another edition now has its number.
        return Fit.OWN if correction.year in ("", book.edition_year) else Fit.MOVED
    if originals:
        # A copy of the record, from another catalogue or under its next number. Only a
        # correction that knows its label's type also knows which records it passed over.
        is_copy = _among(book, namesakes) and shelf.label_of(book) == shelf.label_of(originals[0])
        return Fit.OWN if is_copy and correction.label_type else Fit.FOREIGN
    if not _among(book, carriers):
        if heirs or not (same_number(book.id, correction.key) and _is_namesake(correction, book)):
            return Fit.FOREIGN
        return Fit.OWN if _among(book, shelf.once_with_code(correction.code)) else Fit.UNPLACED
    heirs = namesakes or heirs
    if not _among(book, heirs):
        is_orphan = not heirs and not _was_passed_over(correction, book)
        return Fit.UNPLACED if is_orphan and _has_its_title(correction, book) else Fit.FOREIGN
    if len({shelf.label_of(each) for each in heirs}) > 1:
        return Fit.UNPLACED
    # One that it passed over may be here under a new number too, or be this very record.
    of_that_year = [each for each in carriers if each.edition_year == correction.year]
    all_accounted_for = len(of_that_year) > len(correction.others.split())
    return Fit.OWN if namesakes and all_accounted_for else Fit.MOVED


def suits(correction: Correction, kind: LabelType) -> bool:
    """Whether the value means on this type what it meant on the one that was corrected."""
    made_on = ALL_TYPES.get(correction.label_type) or _evident_type(correction)
    if correction.field not in _SHARED_BY or made_on in (None, kind):
        return True
    return any(made_on in group and kind in group for group in _SHARED_BY[correction.field])


def lasting_code(book: Book, found_by: str) -> str:
    """The barcode by which a correction will find the book again, or "" if it has none."""
    if carries(book.record, found_by):
        return found_by
    codes = identifiers(book.record)
    return next((code for code, exact in codes.items() if exact and not volume_of(book, code)), "")


def volume_of(book: Book, code: str) -> str:
    """The number of the volume that has this ISBN to itself, or ""."""
    return volume_in(notes_for(book.record, code)) if code else ""


def same_number(one: str, other: str) -> bool:
    """A spreadsheet drops leading zeros, and so do some exports."""
    return one.lstrip("0") == other.lstrip("0")


def _fit_without_barcode(correction: Correction, book: Book, shelf: Shelf) -> Fit:
    has_its_number = same_number(book.id, correction.key)
    titled = [b for b in shelf.with_number(correction.key) if _has_its_title(correction, b)]
    unchanged = [b for b in titled if _is_namesake(correction, b) and not lasting_code(b, "")]
    if unchanged:
        return Fit.OWN if _among(book, unchanged) else Fit.FOREIGN
    if titled:
        return Fit.MOVED if _among(book, titled) else Fit.FOREIGN
    if has_its_number:
        return Fit.UNPLACED if _may_inherit(correction, book) else Fit.FOREIGN
    return Fit.MOVED if _is_namesake(correction, book) else Fit.FOREIGN


def _evident_type(correction: Correction) -> LabelType | None:
    """For a correction that does not say its type: a reading level gives it away."""
    if correction.value == FIRST_READERS:
        return types.AVI_NEW
    systems = (kind for kind, icons in AVI_LEVELS.items() if correction.value in icons.values())
    return next(systems, None)


def _among(book: Book, books: list[Book]) -> bool:
    return any(_facts(book) == _facts(each) for each in books)


def _facts(book: Book) -> tuple[str, ...]:
    numbers = (field.value() for field in book.fields("020", "024"))
    return book.id, book.control("003"), book.title, book.author, book.edition_year, *numbers


def _was_passed_over(correction: Correction, book: Book) -> bool:
    return any(same_number(book.id, other) for other in correction.others.split())


def _may_inherit(correction: Correction, book: Book) -> bool:
    return (
        book.edition_year == correction.year
        and not _was_passed_over(correction, book)
        and _titles_alike(correction, book)
        and not _authors_differ(correction, book)
    )


def _is_namesake(correction: Correction, book: Book) -> bool:
    return book.edition_year == correction.year and _has_its_title(correction, book)


def _has_its_title(correction: Correction, book: Book) -> bool:
    same_words = bool(correction.name) and _words(correction.name) == _words(book.title)
    return same_words and not _authors_differ(correction, book)


def _is_another_book(correction: Correction, book: Book) -> bool:
    return _authors_differ(correction, book) and not _titles_alike(correction, book)


def _authors_differ(correction: Correction, book: Book) -> bool:
    one, other = (author_keys(name)[0] for name in (correction.author, book.author))
    return bool(correction.author and book.author) and one != other


def _titles_alike(correction: Correction, book: Book) -> bool:
    """Half of the shorter title's longer words recur, and no number differs."""
    one, other = set(_words(correction.name)), set(_words(book.title))
    if not one or one == other:
        return True
    if any(word.isdecimal() for word in one ^ other):
        return False
    one, other = ({word for word in words if len(word) > 3} for words in (one, other))
    return 2 * len(one & other) >= max(1, min(len(one), len(other)))


def _words(title: str) -> list[str]:
    return re.findall(r"[a-z]+|[0-9]+", anyascii(title).lower())
