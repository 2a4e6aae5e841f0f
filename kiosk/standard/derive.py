"""Deriving field 999 from the rest of a record."""

from collections.abc import Iterable

from pymarc import Field, Record

from kiosk.messages import Message
from kiosk.standard import label as types
from kiosk.standard.genres import TODDLER_GENRES, Genre, guessed_genre, marked_genre
from kiosk.standard.label import Label, LabelType
from kiosk.standard.materials import is_listed, material_label
from kiosk.standard.nonfiction import adult_nonfiction, zizo_code
from kiosk.standard.parts import numeral
from kiosk.standard.record import ADULT, KLEUTER_ZIZO, TODDLERS, YOUTH_ZIZO, Book, text
from kiosk.standard.signature import signature
from kiosk.standard.top_line import top_line
from kiosk.standard.youth import AVI_LEVELS, FIRST_READERS, age_colour, avi_icons

PRINTED_MATERIAL = ("BOEK", "GROTE LETTER", "GROTELETTER", "BLADMUZIEK")
_FEASTS = "feesten"


def derive(
    record: Record, guess_genre: bool = False, other_materials: Iterable[str] = ()
) -> list[Label]:
    """Every label that the standard gives this record, whatever 999 it holds.

    A record whose material is among `other_materials` gets one too.
    """
    book = Book(record)
    if out_of_scope(book, other_materials):
        return []
    genre = label_genre(book, guess_genre)
    if not is_book(book):
        return [material_label(book, genre)]
    if not book.audience:
        return []
    if book.audience != ADULT:
        return _youth(book, genre)
    if book.is_fiction:
        return [_fiction(types.VF, book, genre)]
    return adult_nonfiction(book, **shelf_fields(book))


def is_book(book: Book) -> bool:
    """Whether the standard covers its material."""
    return book.material in PRINTED_MATERIAL or book.is_spoken


def label_genre(book: Book, guess_genre: bool) -> Genre | None:
    return marked_genre(book) or (guessed_genre(book) if guess_genre else None)


def shelf_fields(book: Book) -> dict[str, str]:
    """The foot of a non-fiction label."""
    return {"year": book.label_year, "part": _part(book), "signature": signature(book)}


def out_of_scope(book: Book, other_materials: Iterable[str] = ()) -> Message | None:
    """Why the standard gives no label to this kind of record."""
    statuses = {status.lower() for status in book.every("STA", "a")}
    if not is_book(book) and not is_listed(book, other_materials):
        return Message("other_material" if book.material else "no_material", material=book.material)
    if book.is_child:
        return Message("child_record")
    if "precat" in statuses and "etiket" not in statuses:
        return Message("precat")
    return None


def why_no_label(book: Book, other_materials: Iterable[str] = ()) -> Message:
    """The reason, for a record from which `derive` gives nothing."""
    lack = Message("no_shelf" if book.audience else "no_audience")
    return out_of_scope(book, other_materials) or lack


def reading_book(book: Book, genre: Genre | None) -> Label:
    """The youth fiction label."""
    return _fiction(types.JF, book, genre, age_colour(book))


def _youth(book: Book, genre: Genre | None) -> list[Label]:
    is_toddler = book.audience in TODDLERS
    kleuter = book.zizo(KLEUTER_ZIZO) if is_toddler else None
    is_read_aloud = is_toddler and genre is not None and genre.genre in TODDLER_GENRES
    if kleuter is not None and (
        not is_read_aloud or not book.is_fiction or text(kleuter, "a").casefold() == _FEASTS
    ):
        return _kleuter(book, kleuter)
    zizo = book.zizo(YOUTH_ZIZO)
    if zizo is not None and not book.is_fiction:
        values = {"icon": zizo_code(zizo), "wording": youth_wording(zizo), "age": book.audience}
        return [Label.of(kind, **values) for kind in (types.JN_LYING, types.JN_STANDING)]
    if is_read_aloud:
        return [reading_book(book, genre)]
    return (_first_readers(book) or [reading_book(book, genre)]) if book.is_fiction else []


def youth_wording(zizo: Field) -> str:
    return text(zizo, "y") or text(zizo, "x")


def _fiction(kind: LabelType, book: Book, genre: Genre | None, colour: str = "") -> Label:
    return Label.of(
        kind,
        top=top_line(book),
        icon=genre.icon if genre else "",
        wording=genre.wording if genre else "",
        part=_part(book),
        signature=signature(book),
        colour=colour,
    )


def _kleuter(book: Book, zizo: Field) -> list[Label]:
    kind = "peuter" if book.audience == "0-2" else "" if book.is_fiction else "informatief"
    values = {
        "icon": zizo_code(zizo),
        "wording": text(zizo, "y"),
        "kind": kind,
        "letter": signature(book)[:1],
    }
    return [Label.of(size, **values) for size in (types.KLEUTER_LONG, types.KLEUTER_SHORT)]


def _first_readers(book: Book) -> list[Label]:
    together = book.has_genre("Samenleesboeken")
    levels = {system: icons for system in AVI_LEVELS if (icons := avi_icons(book, system))}
    grows = any(len(icons) > 1 for icons in levels.values())
    return [
        Label.of(
            system,
            top="samen" if together else "groei" if grows else "",
            icon=icons[0] if together else icons[-1],
            wording=FIRST_READERS,
            signature=signature(book),
            colour=age_colour(book),
        )
        for system, icons in levels.items()
    ]


def _part(book: Book) -> str:
    return numeral(text(book.marked_series, "v"))
