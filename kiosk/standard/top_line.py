"""The top line of a fiction label: markers, then the language."""

from kiosk.standard.record import Book
from kiosk.standard.tables import read_table

LENGTH = 10
_SHORTEST_LANGUAGE = 3

EASY_READING = "Makkelijk lezen"
# Marker -> the genres that give it, in the order they print.
MARKERS = {
    "AUDIO": ("Luisterboeken", "Hoorspelen"),
    "GL": ("Groteletterboeken",),
    "ML": (EASY_READING,),
    "DYSLEXIE": ("Lettertype Dyslexie",),
}
# Dutch, mul, und and zxx are not in the table: they give no language.
LANGUAGES = {row["code"]: row["name"] for row in read_table("languages.tsv")}


def top_line(book: Book) -> str:
    words = [marker for marker in MARKERS if _has_marker(book, marker)]
    return fitted(" ".join([*words, LANGUAGES.get(book.language, "")]))


def _has_marker(book: Book, marker: str) -> bool:
    if marker == "AUDIO" and not book.is_spoken:
        return False
    return book.has_genre(*MARKERS[marker]) or (marker == "GL" and book.is_large_print)


def is_standard_line(line: str) -> bool:
    """Whether the line is only markers and a language, which the standard cuts to fit."""
    words = line.upper().split()
    while words and words[0] in MARKERS:
        del words[0]
    return " ".join(words) in ("", *(name.upper() for name in LANGUAGES.values()))


def fitted(line: str) -> str:
    """The line in capitals and cut to length, without a stump of its last word."""
    line = line.strip().upper()
    if len(line) <= LENGTH:
        return line
    before, _, last = line[:LENGTH].rpartition(" ")
    was_cut = line[LENGTH] != " "
    return before if was_cut and len(last) < _SHORTEST_LANGUAGE else line[:LENGTH]
