"""The reasons to sound "check it" in place of "done". No other code decides one.

Two more show only as a label is drawn: shortened text, and a pictogram file that is of no use.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kiosk.messages import Message
from kiosk.standard.contradictions import contradictions, pictogram_disagrees
from kiosk.standard.label import Label
from kiosk.standard.record import Book


@dataclass(frozen=True)
class Evidence:
    """How a label came about. Every default is the case that needs no second look."""

    book: Book | None = None
    # How the book was found.
    is_inexact: bool = False
    is_price: bool = False
    item_code: str = ""  # An item's ISBN, which its record lacks.
    is_borrowed_item: bool = False  # A server named the book, for a barcode that is not unique.
    year: str = ""
    rivals: tuple[Book, ...] = ()
    # Where the label comes from. `overruled` are the roles that are corrected or left off.
    stored: Label | None = None
    overruled: frozenset[str] = frozenset()
    is_derived: bool = False
    guessed: str = ""
    other_type: str = ""
    lacks_series: bool = False
    # What the library made.
    hidden: tuple[Book, ...] = ()
    moved_from: str = ""
    unplaced: str = ""


# Each reason gives the values for its message: once for each time that it applies.
Values = dict[str, object]
Reason = Callable[[Evidence], Iterator[Values]]


def _when(applies: object, **values: object) -> Iterator[Values]:
    if applies:
        yield values


def _other_year(case: Evidence) -> Iterator[Values]:
    own = case.book.edition_year if case.book and case.year else ""
    return _when(own and own != case.year, year=case.year, own=own)


def _contradicted(case: Evidence) -> Iterator[Values]:
    if case.stored and case.book:
        for role, wanted in contradictions(case.stored, case.book).items():
            if role not in case.overruled:
                stored = case.stored[role] or Message("empty_field")
                name = Message(f"field_{role}")
                yield {"field": name, "stored": stored, "wanted": wanted or Message("empty_field")}


def _mismatched(case: Evidence) -> Iterator[Values]:
    label = case.stored
    if label and case.overruled.isdisjoint(("icon", "wording")) and pictogram_disagrees(label):
        yield {}


# By the key of its text in wording/labels.toml.
DOUBTS: dict[str, Reason] = {
    "hides_record": lambda case: ({"title": book.title} for book in case.hidden[:1]),
    "other_year": _other_year,
    "contradicted": _contradicted,
    "pictogram_disagrees": _mismatched,
    "derived": lambda case: _when(case.is_derived),
    "guessed_genre": lambda case: _when(
        case.guessed and "wording" not in case.overruled, genre=case.guessed
    ),
    "lacks_series": lambda case: _when(case.lacks_series),
    "doubtful_number": lambda case: _when(case.is_inexact),
    "price_code": lambda case: _when(case.is_price),
    "item_code": lambda case: _when(case.item_code, code=case.item_code),
    "item_looked_up": lambda case: _when(case.is_borrowed_item),
    "other_type": lambda case: _when(case.other_type, type=case.other_type),
    "other_edition": lambda case: _when(case.rivals),
    "correction_moved": lambda case: _when(case.moved_from, title=case.moved_from),
    "correction_unplaced": lambda case: _when(case.unplaced, title=case.unplaced),
}


def doubts_about(case: Evidence) -> tuple[Message, ...]:
    return tuple(Message(key, **values) for key, why in DOUBTS.items() for values in why(case))
