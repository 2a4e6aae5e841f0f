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
    words = [
        marker
        for marker, genres in MARKERS.items()
        if book.has_genre(*genres) and (marker != "AUDIO" or book.is_spoken)
    ]
    return fitted(" ".join([*words, LANGUAGES.get(book.language, "")]))


def fitted(line: str) -> str:
    """The line in capitals and cut to length, without a stump of its last word."""
    line = line.strip().upper()
    if len(line) <= LENGTH:
        return line
    before, _, last = line[:LENGTH].rpartition(" ")
    was_cut = line[LENGTH] != " "
    return before if was_cut and len(last) < _SHORTEST_LANGUAGE else line[:LENGTH]
