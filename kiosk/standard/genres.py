"""Genres: their wording and pictogram, and which one belongs on the label."""

import re
from dataclasses import dataclass

from pymarc import Field

from kiosk.standard.record import GENRE_LISTS, TODDLERS, Book, is_marked, text
from kiosk.standard.tables import read_table


@dataclass(frozen=True)
class Genre:
    """`list` is vge for adults and jge for youth."""

    list: str
    genre: str
    wording: str
    icon: str


GENRES = tuple(Genre(**row) for row in read_table("genres.tsv"))
TODDLER_GENRES = ("Voorleesverhalen", "Gedichten", "Sprookjes")

_BY_NAME = {(genre.list, genre.genre.casefold()): genre for genre in GENRES}
_MYTHS = "mythen, sagen en legenden"
_OLDER_NAMES = {
    "theaterteksten": "toneelteksten",
    "oorlogsromans": "oorlogsliteratuur",
    "verhalen": "verhalenbundels",
    "poëziebundels": "gedichten",
    "volksverhalen": _MYTHS,
    "mythen, sagen en volksverhalen": _MYTHS,
    "familie- en streekromans": "streek- en familieromans",
}
# The lowest rank wins. Genres about the content have rank 0.
_RANKS = {
    "vge": {"Toneelteksten": -1, "Gedichten": -1, "Verhalenbundels": 1, "Essays": 1},
    "jge": {
        "Sinterklaas": -4,
        "Kerstmis": -3,
        "Pasen": -3,
        "Voorleesverhalen": -2,
        "Toneelteksten": -1,
        "Gedichten": -1,
        "Verhalenbundels": 1,
    },
}
_BEATEN_BY = {"Romantische literatuur": "Chicklit", "Liefdesverhalen": "Chicklit"}
_NOTE_ABOUT_THE_MARK = re.compile(r"\bind\w*\W*9|etiket|genre", re.IGNORECASE)


def genre_named(genre_list: str, name: str) -> Genre | None:
    """The table's entry for a present or older name."""
    name = name.casefold().strip(" .")
    name = _MYTHS if name.endswith("legendes") else _OLDER_NAMES.get(name, name)
    return _BY_NAME.get((genre_list, name))


def genres_worded(wording: str) -> list[Genre]:
    """The entries, in either list, that have this wording or else this name."""
    worded = [genre for genre in GENRES if genre.wording.casefold() == wording.casefold()]
    return worded or [genre for each in GENRE_LISTS if (genre := genre_named(each, wording))]


def genre_of(field: Field) -> Genre | None:
    return genre_named(text(field, "9").lower(), text(field, "a"))


def marked_genre(book: Book) -> Genre | None:
    """The genre that the cataloguer chose."""
    return next(filter(None, map(genre_of, filter(is_marked, book.genre_fields))), None)


def leading_genres(book: Book) -> list[Genre]:
    """The record's genres that the cataloguers' precedence rules leave standing."""
    if not book.is_fiction or book.is_child:
        return []
    found = {genre.genre: genre for genre in filter(None, map(genre_of, book.genre_fields))}
    standing = [
        genre
        for name, genre in found.items()
        if _BEATEN_BY.get(name) not in found
        and (book.audience not in TODDLERS or name in TODDLER_GENRES)
    ]
    best = min(map(_rank, standing), default=0)
    return [genre for genre in standing if _rank(genre) == best]


def is_left_unmarked(book: Book) -> bool:
    """Whether no genre has indicator 9, and no cataloguer's note says that this is meant."""
    notes = (field.value() for field in book.fields("599"))
    noted = any(_NOTE_ABOUT_THE_MARK.search(note) for note in notes)
    return not noted and not any(map(is_marked, book.genre_fields))


def guessed_genre(book: Book) -> Genre | None:
    """The genre that a cataloguer would have marked, where the rules leave no choice."""
    leading = leading_genres(book)
    return leading[0] if len(leading) == 1 and is_left_unmarked(book) else None


def _rank(genre: Genre) -> int:
    return _RANKS[genre.list].get(genre.genre, 0)
