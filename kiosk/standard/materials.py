"""Labels for comics, films and other materials, on which the standard is silent."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from kiosk.standard import label as types
from kiosk.standard.genres import Genre
from kiosk.standard.label import Label, LabelType
from kiosk.standard.parts import numeral
from kiosk.standard.record import Book, text
from kiosk.standard.signature import signature
from kiosk.standard.top_line import top_line
from kiosk.standard.youth import age_colour


@dataclass(frozen=True)
class Material:
    """`names` is a pattern for the first word of 245 $h."""

    names: str
    type: LabelType
    icon: str


_MATERIALS = (
    Material("STRIPS?|STRIPVERHAAL|MANGA", types.COMIC, "STRIP"),
    Material("DVD(?!.?ROM)|BLU.?RAY|VIDEO\\w*|FILM", types.FILM, "DVD"),
    Material("GAME|CD.?ROM|DVD.?ROM", types.MEDIA, "GAME"),
    Material("CD|SACD|LP", types.MEDIA, "CD"),
    Material("SPEL\\w*|SPEELGOED", types.MEDIA, "SPEL"),
    Material("TIJDSCHRIFT|KRANT", types.MEDIA, "TIJDSCHRIFT"),
)
_ANY_OTHER = Material("", types.MEDIA, "ANDER")
# These have no spine, so they are never the thing in the operator's hand.
_INTANGIBLE = re.compile(r"E[- ]|EBOO?E?K|ARTIKEL|WEBSITE|ONLINE|DIGITA|STREAM")

# To offer in a form. `other_materials` takes any value.
COMMON = ("STRIP", "DVD", "BLU-RAY", "CD", "GAME", "SPEL")
WORDINGS = tuple(name.lower() for name in COMMON)


def material_of(book: Book) -> Material:
    found = (each for each in _MATERIALS if re.match(rf"({each.names})\b", book.material))
    return next(found, _ANY_OTHER)


def is_listed(book: Book, materials: Iterable[str]) -> bool:
    """Whether one of these names is the record's material. "DVD" covers "DVD-VIDEO" too."""
    names = {book.material}
    if material_of(book).type is types.FILM:
        names.add(re.sub(r"\W+(VIDEO|DISC)$", "", book.material))
    return not {_letters(name) for name in names}.isdisjoint(map(_letters, materials))


def is_tangible(book: Book) -> bool:
    return not _INTANGIBLE.match(book.material)


def material_label(book: Book, genre: Genre | None, kind: LabelType | None = None) -> Label:
    """The pictogram tells the material, and the wording its genre or else the material again."""
    material = material_of(book)
    kind = kind or material.type
    is_comic = kind is types.COMIC
    series = book.series if is_comic else book.marked_series
    return Label.of(
        kind,
        # The language of a film or a game is not the one that it is shelved by.
        top=top_line(book) if is_comic else "",
        icon=material.icon,
        wording=genre.wording if genre else book.material.lower(),
        part=numeral(text(series, "v") or book.first("245", "n")),
        signature=signature(book, kind=kind),
        colour=age_colour(book),
    )


def _letters(name: str) -> str:
    return re.sub(r"\W", "", name.upper())
